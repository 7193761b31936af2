"""A cell that holds a decimal number or an exponent is never taken for a name."""

import re

import pytest

from abp_threshold.common import InvalidInput
from matrix_cases import G, lines

SPELLINGS = [
    *("2.75f", "2.75L", "2.75_dp", "2.75q0", "2.75`16", "2.75*^-3", "3.*^4", "3*^4", "2.75m"),
    *("2.75×10^3", "3×10³", "3x10^-4", "3·10⁻⁴", "10**-4", "2^{-4}", "3e-4f", "3e4f", "3Q+00"),
    *("np.float64(2.75)", "tensor(3.)", "tensor(-1)", "np.int64(1)", "Decimal('2.75')", "-1L"),
    *("(2.75+0j)", "2.75+0im", "0x1.ap3", "0xbp-3", "$2.75$", "\\num{2.75}", "2{,}75", "<b>2.75"),
    *("٢٫٧٥", "२.७५kg", "𝟐.𝟕𝟓", "2·75", "2。75", "2¾", "2.75kg", "USD2.75", "€.75", "2.75±0.1"),
    *("2.75(3)", "~2.75", "x=2.75", "2.75!", "Some(2.75)", "2.75°C", "b'2.75'", "e+04"),
]
NAMES = [
    *("a.1", "7.png", "img_07.jpg", "s1e3", "x1^2", "m²", "Q1'24", "y(1)", "G[0]", "2nd", "S-1"),
    *("31.12.2024", "2024-12-31T10:00:00.5Z", "10:15.5", "3e41b07", "1. Quartal"),
    "123e4567-3e45-12d3-a456-426614174000",
]
ROWS = 40  # more than the lines that settle the layout


def cells_of(columns=3):
    return [["0.5", "-1.25", "1.5", "0.25"][:columns] for _ in range(ROWS)]


def text_of(cells, delimiter="\t"):
    return "".join(delimiter.join(row) + "\n" for row in cells)


def assert_refused(read, cells, line, field, delimiter="\t"):
    place = f"line {line}, field {field}: {cells[line - 1][field - 1]!r}"
    with pytest.raises(InvalidInput, match=re.escape(place)) as refusal:
        read(text_of(cells, delimiter))
    return str(refusal.value)


@pytest.mark.parametrize("cell", SPELLINGS)
def test_a_row_or_a_column_in_an_unknown_spelling_is_refused_without_advice(read, cell):
    rows = cells_of()
    for delimiter in "\t;" if "," in cell else "\t;, ":
        for cells, line, field in (
            ([[cell] * 3, *rows], 1, 1),
            ([["a", "b", "c"], [cell] * 3, *rows], 2, 1),
            ([[cell] * 3] * 2, 1, 1),
            ([[cell], *cells_of(1)], 1, 1),
            ([[cell, *row] for row in rows], 1, 1),
            ([[*row, cell] for row in rows], 1, 4),
            ([["a", cell, *row] for row in rows], 1, 2),
        ):
            if "," in cell and len(cells[0]) == 1:
                continue  # nothing shows that its comma is no delimiter
            assert "--" not in assert_refused(read, cells, line, field, delimiter)


@pytest.mark.parametrize("cell", ["2.75f", "2.75 kg", "about 2.75", "3 x 10^4", "2,75 €"])
@pytest.mark.parametrize("line", [1, 3, ROWS])
def test_one_such_cell_among_names_is_refused(read, cell, line):
    before = [["a", *row] for row in cells_of()]
    before[line - 1][0] = cell
    assert_refused(read, before, line, 1)
    after = [[*row, "a"] for row in cells_of()]
    after[line - 1][3] = cell
    assert_refused(read, after, line, 4)


@pytest.mark.parametrize("cell", ["2.75f", "tensor(2.75)", "USD 2.75", "Mass(value=2.75, unit=g)"])
def test_a_short_first_row_is_no_title(read, cell):
    with pytest.raises(InvalidInput, match="line 1, field 1"):
        read(text_of([[cell] * 2, *cells_of()]))


def test_a_mark_in_a_number_starts_no_remark(read):
    assert_refused(read, [["2.75#"] * 3] * 2, 1, 1, ",")
    assert_refused(read, [[*row, "#i2.75"] for row in cells_of()], 1, 4)


def test_a_decimal_comma_before_a_unit_is_no_delimiter(read):
    with pytest.raises(InvalidInput, match="line 1, field 2: '5 kg'"):
        read("0,5 kg\n1,25 kg\n")


@pytest.mark.parametrize("name", NAMES)
def test_a_name_may_have_digits(read, name):
    rows = [f"{name};{row};{name}" for row in lines(G, ";")]
    assert read("\n".join([";".join([name] * 12), *rows]))[0] == G.tolist()


@pytest.mark.parametrize("title", ["Gaussian, α = 0.35", "N=10, alpha=0.4", "Table 3.1: run 2"])
def test_a_title_may_mention_a_number(read, title):
    found, notes = read("\n".join([title, *lines(G)]))
    assert found == G.tolist()
    assert "it is a title" in notes


def test_a_flag_makes_them_names(read):
    names = ",".join(f"t={k / 4}" for k in range(10))
    assert read("\n".join([names, *lines(G)]), header=True)[0] == G.tolist()
    assert read("\n".join(f"v1.5,{row}" for row in lines(G)), row_labels=True)[0] == G.tolist()


def test_a_flag_is_advised_only_for_words(read):
    assert "give --header" in assert_refused(read, [["a", "b", "t=0.5"], *cells_of()], 1, 3)
    assert "--" not in assert_refused(read, [["abc", "0.5", "0.5"], *cells_of()], 1, 1)
    with pytest.raises(InvalidInput, match=r"save it with semicolons$"):
        read("0,05,-1,25\n-0,75,2,5\n")


@pytest.mark.parametrize(
    "factor", ["   1.0e+04 *", "1e-3*", "1000 *", "× 10^4", "Common factor 1.0e+04"]
)
@pytest.mark.parametrize("choices", [{}, {"header": True}, {"row_labels": True}])
def test_a_common_factor_is_never_left_out(read, factor, choices):
    with pytest.raises(InvalidInput, match=r"line 3: .* may be a common factor"):
        read(f"G =\n\n{factor}\n\n" + text_of(cells_of(4), "  "), **choices)


def test_a_number_among_dates_is_found_after_the_first_lines(read):
    cells = [["2024-05-17 10:30:00.5", *row] for row in cells_of()]
    assert len(read(text_of(cells))[0]) == ROWS
    cells[-1][0] = "3x10^4"
    assert_refused(read, cells, ROWS, 1)


def test_a_name_may_have_a_line_break_but_hides_no_row(read):
    assert read('"first\nname",b\n0.5,1.5\n')[0] == [[0.5, 1.5]]
    with pytest.raises(InvalidInput, match="line 2: bad quoting"):
        read('a,0.5,1.5\n"b,2.5,3.5\nc",4.5,5.5\n')
