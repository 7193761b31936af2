import io
import struct
import zipfile

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from abp_threshold.common import InvalidInput
from matrix_cases import PLAIN, G, written


class Unpickled:
    def __reduce__(self):
        return pytest.fail, ("a member was unpickled",)


def zipped(members, method=zipfile.ZIP_STORED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def csr(**changes):
    parts = {
        "format": "csr",
        "shape": [2, 2],
        "data": [1.0, 2.0],
        "indices": [0, 1],
        "indptr": [0, 1, 2],
    }
    return written(np.savez, **parts | changes)


def with_word(content, place, word):
    return content[:place] + struct.pack("<i", word) + content[place + 4 :]


@pytest.mark.parametrize("dtype", ["f4", ">f8", "i1", "u2", "i8"])
def test_real_types(read, dtype):
    matrix = np.abs(G * 10).astype(dtype)
    for content in written(np.savez_compressed, matrix), written(savemat, {"G": matrix}):
        assert read(content)[0] == matrix.tolist()


def test_other_members_are_not_touched(read):
    assert read(written(np.savez, G=G, code=np.array([Unpickled()])), "G")[0] == G.tolist()
    assert (
        read(written(savemat, {"title": "text", "options": {"seed": 1}, "G": G}), "G")[0]
        == G.tolist()
    )


def test_scipy_defines_that_duplicates_add_up(read):
    matrix, notes = read(written(sparse.save_npz, sparse.coo_array(([1.0, 2.0], ([0, 0], [1, 1])))))
    assert matrix == [[0, 3]]
    assert "added up" in notes


def sparse_mat(reserved, stored):
    """A 1 × 2 matrix with one entry, which declares room for `reserved`, and writes `stored`."""

    def tag(kind, data):
        return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)

    parts = [
        tag(6, struct.pack("<2I", 5, reserved)),
        tag(5, struct.pack("<2i", 1, 2)),
        tag(1, b"S"),
        tag(5, bytes(4 * stored)),
        tag(5, struct.pack("<3i", 0, 0, 1)),
        tag(9, struct.pack("<d", -2.5).ljust(8 * stored, b"\0")),
    ]
    return PLAIN["mat"][:128] + tag(14, b"".join(parts))


def test_a_sparse_matrix_may_have_more_room_than_entries(read):
    for stored in 1, 50:
        assert read(sparse_mat(50, stored)) == ([[0, -2.5]], "")
    assert read(sparse_mat(2**31 - 1, 1))[0] == [[0, -2.5]]
    assert read(csr(data=[1.0, 2.0, *[9.0] * 7], indices=[0, 1, *[0] * 7]))[0] == [[1, 0], [0, 2]]
    with pytest.raises(InvalidInput, match="more numbers than its shape"):
        read(sparse_mat(50, 51))


REFUSALS = [
    (written(np.savez, G=np.array([[Unpickled()]])), "type object"),
    (csr(data=np.array([Unpickled()] * 2)), "type object"),
    (written(np.savez, G=G + 1j), "complex"),
    (written(np.savez, G=G[0]), r"shape \(10,\)"),
    (written(np.savez), "no array"),
    (zipped({"xl/workbook.xml": ""}), "xlsx"),
    (zipped({"G.npy": PLAIN["npy"]}, zipfile.ZIP_BZIP2), "not packed as NumPy packs"),
    (zipped({"G.npy": PLAIN["npy"] + bytes(8)}), "more follow"),
    (PLAIN["npz"].replace(G.tobytes()[:8], bytes(8)), "CRC"),
    (csr(indices=[0, 99]), "damaged"),
    (csr(indptr=[0, 10**8, 0]), "decrease"),
    (written(sparse.save_npz, sparse.dia_array(G)), "'dia'"),
    (written(savemat, {"G": G + 1j}), "complex"),
    (written(savemat, {"G": G + 1j}, format="4"), "complex"),
    (written(savemat, {"G": G > 0}), "logical"),
    (written(savemat, {"G": {"field": G}}), "struct"),
    (written(savemat, {"G": np.array([[G, "a"]], object)}), "cell array"),
    (written(savemat, {"G": "text"}), "is text"),
    (written(savemat, {"G": G.reshape(2, 2, 10)}), "two dimensions"),
    (written(savemat, {"G": G[:0]}), "empty"),
    (written(savemat, {}), "no array"),
    (PLAIN["mat"] + PLAIN["mat"][128:], "2 arrays"),
    (with_word(PLAIN["mat"], 176, 0), "unknown type 0"),  # crashes loadmat
    (with_word(PLAIN["mat"], 180, 2**31 - 8), "more numbers than its shape"),
    (with_word(PLAIN["sparse mat"], 184, 10**8), "damaged"),
    (with_word(PLAIN["mat 4"], 4, -1), "past the end"),
]


@pytest.mark.parametrize(("content", "message"), REFUSALS, ids=[message for _, message in REFUSALS])
def test_refusals(read, content, message):
    with pytest.raises(InvalidInput, match=message):
        read(content)
