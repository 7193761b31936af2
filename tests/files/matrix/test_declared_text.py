"""Matrix Market and Octave's text."""

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

from abp_threshold.common import InvalidInput
from matrix_cases import PLAIN, G, octave, written

SQUARE = G[:, :4]
COORDINATE = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (SQUARE + SQUARE.T, b"real symmetric"),
        (SQUARE - SQUARE.T, b"real skew-symmetric"),
        (G.astype(int), b"integer general"),
    ],
)
def test_what_scipy_writes(read, form, matrix, words):
    content = written(mmwrite, form(matrix))
    assert words in content
    assert read(content) == (matrix.tolist(), "")


def dense(symmetry, values):
    size = f"%%MatrixMarket matrix array real {symmetry}\n4 4\n"
    return size + "".join(f"{value}\n" for value in values)


def test_a_symmetric_matrix_may_store_more_than_it_must(read):
    skew, symmetric = SQUARE - SQUARE.T, SQUARE + SQUARE.T
    lower = skew.T[np.triu_indices(4)]
    assert read(dense("skew-symmetric", lower)) == (skew.tolist(), "")
    assert read(dense("skew-symmetric", skew.T.flat)) == (skew.tolist(), "")
    assert read(dense("symmetric", symmetric.flat)) == (symmetric.tolist(), "")
    for content, message in (
        (dense("skew-symmetric", lower + 1), "diagonal is not zero"),
        (dense("symmetric", SQUARE.flat), "lack the declared symmetry"),
        (dense("symmetric", range(11)), "11 entries: more than are declared"),
        (dense("symmetric", range(9)), "truncated"),
    ):
        with pytest.raises(InvalidInput, match=message):
            read(content)


@pytest.mark.parametrize("name", ["dense mtx", "coordinate mtx", "octave", "sparse octave"])
def test_as_editors_save_them(read, name):
    text = PLAIN[name].decode()
    for content in (
        text.encode("utf-16"),
        text.encode("utf-8-sig"),
        "\n" + text.replace("\n", "\r\n"),
        text.rstrip() + " % the last\n% the end",
        text.replace("E-", "D-").replace(" -", " −"),
    ):
        assert read(content) == (G.tolist(), "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (COORDINATE + "2 2 2\n1 2 0.5\n1 2 0.5\n", "row 1, column 2 more than once"),
        (COORDINATE.replace("general", "symmetric") + "2 2 2\n1 2 1\n2 1 1\n", "more than once"),
        (COORDINATE.replace("general", "symmetric") + "2 3 0\n", "not square"),
        (COORDINATE.replace("general", "skew-symmetric") + "2 2 1\n1 1 1\n", "diagonal"),
        (COORDINATE.replace("real", "complex") + "1 1 1\n1 1 1 1\n", "complex"),
        (COORDINATE.replace("real", "pattern") + "1 1 1\n1 1\n", "pattern"),
        (COORDINATE + "2 2 1\n0 1 0.5\n", "no row 0"),
        (COORDINATE + "2 2 1\n1 3 0.5\n", "no column 3"),
        (COORDINATE + "2 2 1\n1.5 1 0.5\n", "no row 1.5"),
        (COORDINATE + "2 2 1\n1 1 1,5\n", "line 3 has a comma"),
        (COORDINATE + "2 2 1\n1 1 1.5E", "line 3, field 3"),
        (COORDINATE + "2 2 1\n\n1 1 nan\n", "line 4, field 3"),
        (COORDINATE + "2 2 1\n1 1 1 7\n", "line 3 has 4"),
        (COORDINATE + "2 2 1\n1 1 1\n2 2 1\n", "line 4: there are more"),
        (COORDINATE + "2 2 2\n1 1 1\n% 2 2 1\n", "truncated"),
        (COORDINATE + "2 2\n", "line 2 should give"),
        (COORDINATE + "0 2 0\n", "empty"),
        (octave("G", G, "complex matrix"), "complex matrix"),
        (octave("G", G).replace("rows: 4", "rows: 3"), "line 8: there are more"),
        (octave("G", G).replace("rows: 4", "rows: four"), "bad size"),
        ("# name: G\n# type: matrix\n# ndims: 3\n 1 1 1\n 1\n", "two dimensions"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(read, content, message):
    with pytest.raises(InvalidInput, match=message):
        read(content)


@pytest.mark.parametrize(
    ("declaration", "matrix"),
    [
        ("scalar\n0.5", [[0.5]]),
        ("global float matrix\n# rows: 1\n# columns: 2\n 0.5 1", [[0.5, 1]]),
        ("int8 matrix\n# ndims: 2\n 2 2\n 1\n 2\n 3\n 4", [[1, 3], [2, 4]]),
        ("diagonal matrix\n# rows: 2\n# columns: 3\n1\n2", [[1, 0, 0], [0, 2, 0]]),
        ("sparse matrix\n# nnz: 0\n# rows: 1\n# columns: 2", [[0, 0]]),
    ],
)
def test_octaves_types(read, declaration, matrix):
    assert read(f"# name: G\n# type: {declaration}\n")[0] == matrix


def test_a_field_of_a_struct_is_no_variable(read):
    struct = "# name: s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n" + octave("G", -G)
    assert read(struct + octave("G", G), "G")[0] == G.tolist()
