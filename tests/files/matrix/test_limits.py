import gzip
import struct
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from abp_threshold.common import InvalidInput
from abp_threshold.files import arrays, text
from matrix_cases import FILES, PLAIN, G, lines, written

HUGE = sparse.csc_array((10**6, 10**3))
MARKET = b"%%MatrixMarket matrix coordinate real general\n"


def bomb(unit, start=b""):
    """4 GB in all."""
    return gzip.compress(start) + gzip.compress(unit * (2**22 // len(unit))) * 1000


@pytest.mark.parametrize(
    "name", [name for name in FILES if name not in ("csv", "npy", "npy by columns", "octave")]
)
def test_the_limit_is_exact(read, monkeypatch, name):
    is_counted = name.endswith("octave in gzip")  # with its header and its indices
    monkeypatch.setattr(arrays, "MAX_ENTRIES", 150 if is_counted else 40)
    assert read(FILES[name])[0] == G.tolist()
    monkeypatch.setattr(arrays, "MAX_ENTRIES", 38 if name == "csv in gzip" else 39)
    with pytest.raises(InvalidInput, match=r"past the limit of 3[89] entries"):
        read(FILES[name])


@pytest.mark.parametrize("name", ["csv", "npy", "octave"])
def test_a_file_that_does_not_expand_has_no_limit(read, monkeypatch, name):
    monkeypatch.setattr(arrays, "MAX_ENTRIES", 1)
    assert read(PLAIN[name])[0] == G.tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("delimiter", "mark"), [(", ", "."), (" , ", "."), ("   ", ","), (" ; ", ","), ("\t", ",")]
)
def test_entries_are_counted_alike_in_every_style(read, monkeypatch, encoding, delimiter, mark):
    content = gzip.compress("\r\n".join(lines(G, delimiter)).replace(".", mark).encode(encoding))
    monkeypatch.setattr(arrays, "MAX_ENTRIES", 40)
    assert read(content)[0] == G.tolist()
    monkeypatch.setattr(arrays, "MAX_ENTRIES", 38)
    with pytest.raises(InvalidInput, match="limit"):
        read(content)


BOMBS = {
    "rows": lambda: bomb(b"0," * 999 + b"0\n"),
    "one line": lambda: bomb(b"0.5 "),
    "blank lines": lambda: bomb(b"\n", b"1,2\n"),
    "spaces": lambda: bomb(b" "),
    "one number": lambda: bomb(b"1"),
    "mtx entries": lambda: bomb(b"1 1 1\n", MARKET + b"4 10 40\n"),
    "mtx header": lambda: bomb(b"%", MARKET),
    "mat in gzip": lambda: bomb(b"\0", PLAIN["mat"]),
    "octave": lambda: bomb(b" 0", PLAIN["octave"]),
    "mtx shape": lambda: MARKET + b"1000000 99999999999999999999 0\n",
    "mtx count": lambda: MARKET + b"4 10 99999999999\n",
    "octave shape": lambda: PLAIN["sparse octave"].replace(b"columns: 10", b"columns: 99999999999"),
    "npy shape": lambda: gzip.compress(
        PLAIN["npy"].replace(b"10), }" + b" " * 9, b"10000000000), }")
    ),
    "npz shape": lambda: written(sparse.save_npz, HUGE),
    "mat shape": lambda: written(savemat, {"S": HUGE}, do_compression=True),
    "mat 4 shape": lambda: written(savemat, {"S": HUGE}, format="4"),
    "dense mat shape": lambda: PLAIN["mat"].replace(
        struct.pack("<2i", 4, 10), struct.pack("<2i", 4, 10**9)
    ),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_small_file_that_would_expand_is_refused_in_little_memory(read, monkeypatch, name):
    monkeypatch.setattr(text, "SURVEYED_BYTES", 2**23)
    content = BOMBS[name]()
    tracemalloc.start()
    try:
        with pytest.raises(InvalidInput, match="past the limit"):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_extrapolation_tells_a_file_just_below_the_limit_from_one_just_above(read, monkeypatch):
    matrix = np.random.default_rng(0).standard_normal((300, 500)).round(3)
    content = gzip.compress("\n".join(lines(matrix)).encode())
    monkeypatch.setattr(text, "SURVEYED_BYTES", 1)
    monkeypatch.setattr(arrays, "MAX_ENTRIES", 150_500)
    assert read(content)[0] == matrix.tolist()
    monkeypatch.setattr(arrays, "MAX_ENTRIES", 149_500)
    with pytest.raises(InvalidInput, match="limit"):
        read(content[:-100] + bytes(92) + content[-8:])  # the damage is never reached
