"""What holds for every format."""

import bz2
import gzip
import lzma
import os
import pickle
import threading
from contextlib import suppress
from random import Random

import numpy as np
import pytest
from scipy import io as scipy_io

from abp_threshold.common import InvalidInput
from abp_threshold.files import arrays
from abp_threshold.online import solve_file
from matrix_cases import FILES, PLAIN, G, octave, written

pytestmark = pytest.mark.filterwarnings("error")

SEVERAL = {
    "npz": written(np.savez, G=G, other=G.T),
    "mat": written(scipy_io.savemat, {"other": G.T, "G": G}, do_compression=True),
    "mat 4": written(scipy_io.savemat, {"other": G.T, "G": G}, format="4"),
    "octave": octave("other", G.T) + octave("G", G),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_matrix(read, monkeypatch, name):
    monkeypatch.setattr(arrays, "BLOCK_ENTRIES", 12)
    assert read(FILES[name]) == (G.tolist(), "")


@pytest.mark.parametrize("name", FILES)
def test_each_format_comes_through_a_pipe(tmp_path, name):
    (tmp_path / "file").write_bytes(PLAIN["npy"])
    os.mkfifo(tmp_path / "pipe")
    writer = threading.Thread(
        target=(tmp_path / "pipe").write_bytes, args=[FILES[name]], daemon=True
    )
    writer.start()
    piped, stored = solve_file(tmp_path / "pipe"), solve_file(tmp_path / "file")
    assert (piped.signs.tolist(), piped.score) == (stored.signs.tolist(), stored.score)


@pytest.mark.parametrize("name", SEVERAL)
def test_one_of_several_arrays_is_picked_by_name(read, name):
    assert read(SEVERAL[name], "G")[0] == G.tolist()
    assert read(SEVERAL[name], "other")[0] == G.T.tolist()
    for variable, cause in (None, "--variable"), ("H", "no array named 'H'"):
        with pytest.raises(InvalidInput, match=cause) as refusal:
            read(SEVERAL[name], variable)
        assert "'G' (4×10)" in str(refusal.value)
        assert "'other' (10×4)" in str(refusal.value)


@pytest.mark.parametrize("name", ["csv", "npy", "dense mtx"])
def test_a_flag_that_cannot_apply_is_refused(read, name):
    with pytest.raises(InvalidInput, match="no names for --variable"):
        read(PLAIN[name], "G")
    if name != "csv":
        with pytest.raises(InvalidInput, match="no header line"):
            read(PLAIN[name], header=True)


@pytest.mark.parametrize("name", [name for name in FILES if name != "csv"])
def test_a_truncated_file_is_refused(read, name):
    for length in range(70, len(FILES[name]) - 12, 23):
        with pytest.raises(InvalidInput):
            read(FILES[name][:length])


@pytest.mark.parametrize("name", PLAIN)
def test_a_corrupt_file_is_read_or_refused_but_never_crashes(read, name):
    random, refusals = Random(name), 0
    for _ in range(100):
        content = bytearray(PLAIN[name])
        content[random.randrange(min(len(content), 400))] = random.choice([0, 1, 14, 35, 127, 255])
        refusals += 1
        with suppress(InvalidInput):
            read(bytes(content))
            refusals -= 1
    assert refusals


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 9\n", "Git LFS"),
        ("<!DOCTYPE html>\n<p>404</p>\n", "web page"),
        ("[[1, 2], [3, 4]]", "JSON"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(384) + b"\x89HDF", r"v7\.3.*-v7"),
        (b"\x89HDF\r\n", "HDF5"),
        (b"Octave-1-L\0", "Octave's binary"),
        (gzip.compress(b"X\n\0\0\0\3"), "R data"),
        (pickle.dumps(G), "pickle"),
        (bz2.compress(PLAIN["csv"]), "bzip2"),
        (lzma.compress(PLAIN["csv"]), "xz"),
        (gzip.compress(FILES["csv in gzip"]), "gzip"),
        (b"# remark\n" * 200 + PLAIN["coordinate mtx"], "Matrix Market"),
        (b"# remark\n" * 200 + PLAIN["sparse octave"], "Octave"),
        (b"\x1b[1m" + PLAIN["coordinate mtx"].replace(b"\n", b"\x1b[0m\n", 1), "Matrix Market"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_format_that_is_not_read_is_named(read, content, name):
    with pytest.raises(InvalidInput, match=name):
        read(content)


def test_a_comment_may_give_a_name_and_a_type(read):
    assert read(b"# name: G\n# type: matrix\n" + PLAIN["csv"]) == (G.tolist(), "")
