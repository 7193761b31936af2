"""`#` and `%` in a table: comments, remarks, labels and failed formulas."""

import re

import numpy as np
import pytest

from abp_threshold.common import InvalidInput
from matrix_cases import G, lines

FAILURES = [
    "#N/B",
    "#¡VALOR!",
    "#ЗНАЧ!",
    "#NV",
    "#NOM?",
    "#DĚLENÍ_NULOU!",
    "#Num!",
    "###",
    "Err:502",
    "1.#INF",
]
delimiters = pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
places = pytest.mark.parametrize("row", [0, 2, 3])


@delimiters
@pytest.mark.parametrize("cell", FAILURES)
def test_a_failed_formula_is_named_wherever_it_stands(read, delimiter, cell):
    for matrix in G, np.sign(G), G[:1], G[:, :1], G[:, :2], np.tile(G[:, :3], (10, 1)):
        rows, columns = matrix.shape
        for row, column in {(0, 0), (rows - 1, 0), (0, columns - 1), (rows - 1, columns - 1)}:
            cells = [line.split(",") for line in lines(matrix, form="%g")]
            cells[row][column] = cell
            place = f"line {row + 1}, field {column + 1}: '{cell}'"
            with pytest.raises(InvalidInput, match=re.escape(place)):
                read("\n".join(map(delimiter.join, cells)))


@delimiters
@pytest.mark.parametrize("cell", FAILURES)
def test_a_whole_line_or_column_of_failures_is_no_label(read, delimiter, cell):
    rows = lines(G, delimiter)
    for damaged in (
        [delimiter.join([cell] * 10), *rows],
        [cell + delimiter + row for row in rows],
        [row + delimiter + cell for row in rows],
    ):
        with pytest.raises(InvalidInput, match="line 1, field"):
            read("\n".join(damaged))


@delimiters
@places
@pytest.mark.parametrize("mark", ["#", "# ", "%", "% ", "### ", "# old: "])
def test_a_row_that_is_commented_out_gets_a_note(read, delimiter, row, mark):
    for matrix in G, np.sign(G):
        rows = lines(matrix, delimiter, "%g")
        rows[row] = mark + rows[row]
        found, notes = read("\n".join(rows))
        assert found == np.delete(matrix, row, 0).tolist()
        assert re.fullmatch(f"line {row + 1} .* is commented out, and is left out", notes)


@delimiters
@places
@pytest.mark.parametrize("columns", [1, 10])
def test_an_empty_row_gets_a_note(read, delimiter, row, columns):
    rows = lines(G[:, :columns], delimiter)
    rows[row] = delimiter * (columns - 1)
    note = f"line {row + 1} is an empty row, and is left out"
    assert read("\n".join(rows) + "\n") == (np.delete(G[:, :columns], row, 0).tolist(), note)


def test_many_notes_of_one_kind_are_counted(read):
    _, notes = read("0.5,1.5\n,\n" * 50)
    assert notes.endswith(
        "each of 30 more line(s), up to line 100, is an empty row, and is left out"
    )


@delimiters
@pytest.mark.parametrize(
    "labels",
    [
        ["a", "b", "#c", "d"],
        ["%a", "b", "c", "#4"],
        ["#1", "#2", "#3", "#4"],
        ["a#1", "5%", "c", "#D"],
    ],
)
def test_a_label_may_have_a_mark(read, delimiter, labels):
    rows = [label + delimiter + row for label, row in zip(labels, lines(G, delimiter), strict=True)]
    for header in [], [delimiter.join(map(str, range(10)))]:
        assert read("\n".join(header + rows))[0] == G.tolist()


@delimiters
@places
@pytest.mark.parametrize(
    "remark", [" # redrawn", "#x", " % see 3, 4; 5", "%note", " # 1 2 3", ' # a "quote', " #TODO"]
)
def test_a_remark_after_a_row(read, delimiter, row, remark):
    for matrix in G, G[:, :1]:
        rows = lines(matrix, delimiter)
        rows[row] += remark
        assert read("\n".join(rows))[0] == matrix.tolist()


@delimiters
@pytest.mark.parametrize(
    "comment", ["% half", "#", "#TODO", "### Part 2", "# 4 10", "# M = 4, N = 10", "#" * 70, '# "']
)
def test_a_plain_comment_gets_no_note(read, delimiter, comment):
    rows = lines(G, delimiter)
    assert read("\n".join([comment, *rows[:2], comment, *rows[2:], comment])) == (G.tolist(), "")


@delimiters
def test_percentages_are_no_remarks(read, delimiter):
    for rows in lines(G, delimiter, "%.1f%%"), [row + "%" for row in lines(G, delimiter)]:
        with pytest.raises(InvalidInput, match=r"line 1, field \d+: '.*%' is not a number"):
            read("\n".join(rows))
