import io

import pytest

from abp_threshold.common import InvalidInput
from abp_threshold.files.text import as_text, open_text

ENCODINGS = [
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "utf-32-le",
    "utf-32-be",
]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("start", ["", "−", "Матрица\n", "一月\n", "行列" * 60 + "\n"])
@pytest.mark.parametrize("rows", [20, 500])
def test_an_encoding_is_found_whatever_the_text_begins_with(tmp_path, encoding, start, rows):
    text = start + "0.5,-1.25\n" * rows
    (tmp_path / "file").write_bytes(text.encode(encoding))
    with open_text(tmp_path / "file") as stream:
        assert stream.read() == text


def test_a_pipe_that_gives_a_byte_at_a_time(tmp_path):
    class Trickle(io.RawIOBase):
        content = io.BytesIO("1,2\n".encode("utf-16"))

        def readable(self):
            return True

        def readinto(self, target):
            return self.content.readinto(memoryview(target)[:1])

    assert as_text(io.BufferedReader(Trickle()), tmp_path).read() == "1,2\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"PK\x03\x04", "zip"), (bytes(range(256)), "binary"), (bytes(99), "binary")],
)
def test_what_is_not_text_is_named(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InvalidInput, match=message), open_text(tmp_path / "file"):
        pass
