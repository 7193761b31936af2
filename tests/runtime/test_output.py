import os

import pytest

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.runtime.output import write_output


def test_a_file_is_replaced_whole_and_through_a_link(tmp_path):
    (tmp_path / "file").write_bytes(b"old and longer")
    (tmp_path / "link").symlink_to("file")
    write_output(tmp_path / "link", b"new")
    assert (tmp_path / "file").read_bytes() == b"new"
    assert sorted(os.listdir(tmp_path)) == ["file", "link"]


@pytest.mark.parametrize(
    ("fault", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "full"), InvalidInput)]
)
def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch, fault, raised):
    def fail(_):
        raise fault

    (tmp_path / "file").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_output(tmp_path / "file", b"new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"file": b"old"}


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InvalidInput, match=r"cannot write .*nowhere.*No such file"):
        write_output(tmp_path / "nowhere" / "file", b"")


def test_a_pipe_is_not_replaced_by_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InvalidInput, match="not a regular file"):
        write_output(tmp_path / "pipe", b"")
    assert (tmp_path / "pipe").is_fifo()
