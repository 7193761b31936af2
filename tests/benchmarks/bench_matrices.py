"""`abp online solve` on large tables, and on small files that expand past the limit. Linux only.

python tests/benchmarks/bench_matrices.py refusals   each should take under 2 s and 200 MB
python tests/benchmarks/bench_matrices.py tables     3 and 30 million entries; needs 1 GB of disk
"""

import argparse
import gzip
import io
import multiprocessing
import resource
import struct
import tempfile
import zipfile
import zlib
from pathlib import Path

import numpy as np
from timing import run_abp

MEGABYTE = 2**20


def repeated(unit, megabytes=2000, start=b""):
    """gzip allows one member after another, which saves packing it all."""
    return gzip.compress(start) + gzip.compress(unit * (10 * MEGABYTE // len(unit))) * (
        megabytes // 10
    )


def npy_header(shape):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        stream, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return stream.getvalue()


def npz(shape):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("G.npy", "w") as member,
    ):
        member.write(npy_header(shape) + bytes(300 * MEGABYTE))
    return stream.getvalue()


def mat(shape, length):
    declaration = struct.pack("<8I2H4s2I", 6, 8, 6, 0, 5, 8, *shape, 1, 1, b"G", 9, length)
    packed = zlib.compress(
        struct.pack("<2I", 14, length + 48) + declaration + bytes(300 * MEGABYTE)
    )
    return (
        b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + struct.pack("<2I", 15, len(packed)) + packed
    )


def write_refusals(folder):
    market = b"%%MatrixMarket matrix coordinate real general\n"
    octave = b"# name: S\n# type: sparse matrix\n# nnz: 0\n"
    files = {
        "rows of zeros": repeated(b"0," * 9999 + b"0\n"),
        "just too many rows": gzip.compress((b"0.5 " * 9999 + b"0.5\n") * 10_001),
        "long numbers": repeated(b"1.000000000000000000e+00," * 999 + b"0\n", 4000),
        "one column": repeated(b"1\n"),
        "one line": repeated(b"1,"),
        "UTF-16": repeated(("0.5," * 999 + "0.5\n").encode("utf-16-le")),
        "blank lines": repeated(b"\n", start=b"1,2\n"),
        "spaces": repeated(b" "),
        "one number": repeated(b"1"),
        "comments": repeated(b"# a comment\n"),
        "mtx shape": market + b"1000000 1000000 1\n1 1 1\n",
        "mtx entries": repeated(b"1 1 1\n", start=market + b"4 10 40\n"),
        "mtx comments": repeated(b"% a\n", start=market),
        "Octave shape": octave + b"# rows: 1000000\n# columns: 1000000\n",
        "npy in gzip": repeated(b"\0", start=npy_header((10_000, 25_000))),
        "npz": npz((10_000, 25_000)),
        "npz, too long": npz((4, 10)),
        "mat": mat((10_000, 25_000), 2 * 10**9),
        "mat, too long": mat((4, 10), 2 * 10**9),
        "mat in gzip": repeated(b"\0", start=mat((4, 10), 320)),
    }
    for name, content in files.items():
        (folder / name).write_bytes(content)


def write_tables(folder):
    entries = np.random.default_rng(0).standard_normal((100, 10_000))
    short, full = (
        "".join(",".join(form % entry for entry in row) + "\n" for row in entries)
        for form in ("%.6f", "%.18e")
    )
    labelled = "".join(
        f'"row";{line}\n' for line in short.replace(",", ";").replace(".", ",").splitlines()
    )
    for name, text, millions in [
        ("6 decimals", short, 3),
        ("6 decimals", short, 30),
        ("labels, decimal commas", labelled, 3),
        ("19 digits", full, 3),
    ]:
        (folder / f"{name}, {millions} million").write_text(text * millions)
    (folder / "gzip, 30 million").write_bytes(gzip.compress(short.encode()) * 30)


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["refusals", "tables"])
    write = {"refusals": write_refusals, "tables": write_tables}[parser.parse_args().kind]
    with tempfile.TemporaryDirectory() as name:
        writer = multiprocessing.Process(
            target=write, args=[Path(name)]
        )  # a child inherits our peak memory
        writer.start()
        writer.join()
        for path in sorted(Path(name).iterdir()):
            before = children_seconds()
            run = run_abp("online", "solve", path, "-o", Path(name) / "signs")
            cost = f"{children_seconds() - before:5.2f} s of CPU {run.megabytes:4.0f} MB"
            cause = run.output.replace(str(path), "").strip() if run.status == 2 else ""
            print(f"{path.name:34} {cost}  exit {run.status}  {cause}")
