"""Labels that are numbers."""

import numpy as np
import pytest

from abp_threshold import InvalidInput
from matrix_cases import G, lines

WIDE = np.random.default_rng(5).standard_normal((12, 12)).round(3)
NUMBERINGS = {
    "from 0": range(12),
    "sparse": [2, 3, 7, 11, 12, 15, 20, 21, 30, 31, 32, 40],
    "shuffled": [3, 0, 2, 1, 9, 4, 11, 5, 7, 6, 10, 8],
    "years": range(2001, 2013),
}
numberings = pytest.mark.parametrize("labels", NUMBERINGS.values(), ids=NUMBERINGS)
matrices = pytest.mark.parametrize("matrix", [G, np.sign(G)], ids=["Gaussian", "signs"])


def table(matrix, labels=None, header=None, delimiter=","):
    rows = lines(matrix, delimiter, "%g")
    if labels is not None:
        rows = [f"{label}{delimiter}{row}" for label, row in zip(labels, rows, strict=False)]
    return "\n".join(([delimiter.join(map(str, header))] if header is not None else []) + rows)


@numberings
@pytest.mark.parametrize("matrix", [WIDE, np.sign(WIDE)], ids=["Gaussian", "signs"])
def test_many_identifiers_are_labels(read, labels, matrix):
    for text, flag in (
        (table(matrix, labels), "--no-row-labels"),
        (table(matrix, header=labels), "--no-header"),
    ):
        found, notes = read(text)
        assert found == matrix.tolist()
        assert flag in notes


@numberings
@matrices
@pytest.mark.parametrize("size", [2, 3, 4])
def test_a_few_identifiers_are_left_out_or_reported(read, labels, matrix, size):
    part, labels = matrix[:size, :size], list(labels)[:size]
    for text, choice in (table(part, labels), "row_labels"), (table(part, header=labels), "header"):
        found, notes = read(text)
        assert found == part.tolist() or f"(--{choice.replace('_', '-')} leaves it out)" in notes
        assert read(text, **{choice: True})[0] == part.tolist()
        assert np.size(read(text, **{choice: False})[0]) == size * (size + 1)


@numberings
@matrices
def test_the_form_of_a_header_or_of_quotes_marks_labels(read, labels, matrix):
    names, numbers = [f"V{k}" for k in range(1, 11)], list(labels)[:10]
    for text in (
        table(matrix, labels, names, " "),  # R
        table(matrix, [f'"{label}"' for label in labels], None, " "),
        table(matrix, labels, ["", *numbers]),  # pandas
        table(matrix, labels, numbers),
        table(matrix, map(float, labels), ["", *map(float, range(10))]),
        table(matrix, labels, ["Zeile", *numbers]),
        table(matrix, labels, ["Nr", *names]),
        table(matrix, [f"a,{label}" for label in labels], ["", "", *numbers]),
    ):
        assert read(text)[0] == matrix.tolist()


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (table(G, [0.0, 0.1, 0.2, 0.3]), "--row-labels"),
        (table(G, [7, 7, 9, 9]), "--row-labels"),
        (table(G[:1], [0]), "--row-labels"),
        (table(G, header=np.arange(10) / 4), "--header"),
        (table(G[:, :1], header=[0]), "--header"),
        ("a,a,b,b\n" + table(G[:, :4], header=[0, 1, 0, 1]), "line 2"),
        (table(np.column_stack([WIDE, range(12)])), "field 13"),
        (table(np.vstack([WIDE, range(12)])), "last line"),
        ("1,1,0.5\n1,2,-0.5\n2,1,0.25\n2,2,1.5", "a row, a column and a value"),
        (table(np.vstack([G, G.sum(0)]), [*"abcd", "Summe"]), "last row may be the sum"),
        (table(np.vstack([G, G.mean(0).round(3)])), "last row may be the mean"),
        (
            table(np.column_stack([G, G.sum(1)]), header=[*"abcdefghij", "合計"]),
            "field 11 may be the sum",
        ),
    ],
)
def test_other_labels_are_reported(read, text, note):
    assert note in read(text)[1]


@pytest.mark.parametrize("form", ["%d", "%.1f"])
@pytest.mark.parametrize("values", [[-1, 1], [0, 1], [-1, 0, 1], range(-3, 4)])
def test_small_whole_numbers_are_entries(read, form, values):
    generator = np.random.default_rng(0)
    for _ in range(40):
        matrix = generator.choice(values, generator.choice([1, 2, 3, 4, 12], 2))
        found, notes = read("\n".join(lines(matrix, ",", form)))
        assert found == matrix.tolist()
        assert not notes or values != [-1, 1]


def test_large_labels_cast_no_doubt_on_the_first_row(read):
    notes = read(table(G, [1990, 1995, 2001, 2020]))[1]
    assert "--row-labels" in notes and "--header" not in notes


@matrices
@pytest.mark.parametrize("form", ["{};", "{}\\\\", "{{{}}}", "{{{}", "[{}];"])
def test_an_entry_with_punctuation_is_no_label_and_no_remark(read, matrix, form):
    with pytest.raises(InvalidInput, match=r"line 1, field 10?: .* is not a number"):
        read("\n".join(map(form.format, lines(matrix, " ", "%g"))))


@matrices
def test_numbered_entries_are_no_remarks(read, matrix):
    rows = ["1 " + " ".join(f"{k}:{entry:g}" for k, entry in enumerate(row, 1)) for row in matrix]
    with pytest.raises(InvalidInput, match=r"line 1, field 2: '1:"):
        read("\n".join(rows))
    assert read(table(matrix, ["9:45", "10:00", "10:15.5", "10:30:05"]))[0] == matrix.tolist()


def test_a_starred_column_is_not_dropped(read):
    with pytest.raises(InvalidInput, match="line 1, field 10"):
        read("\n".join(f"{line}*" for line in lines(G)))


def test_full_width_commas_separate(read):
    assert read("\n".join(lines(G, "\uff0c"))) == (G.tolist(), "")
