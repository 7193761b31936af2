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
    *(r"$5\times10^{-3}$", r"7\cdot10^{-3}", r"1\times10^{-3}", r"x=1\times10^3", "1f-3", "1f0"),
    *("1Е-03", "1е-3", "1b-3", "1s-3", "1@-3", "12345e1f", "100e3f64", "5.kg", "5.mol", "Rs.5"),
    *("Rs.1.50", "USD.75", "3L", "1_000", "5u8", "1_dp", "1_int64", "0x1F", "1E¯3"),
    *("¯1", "_1", "~1", "1r3", "1//2", "½", "10⁻³", "5‰", "€5", "5€", "R$5", "5kg", "2^^101"),
    *("Float(1)", "Float32(1f0)", "Rational[1,2]", "Sqrt[2]", "sqrt(2)", r"\frac{1}{2}", "1+2im"),
    *(r"1\over2", "<td>1</td>", "1⏨3", "1&-3", "x=1f-3", "1E-0003f", "5times10^3", "1234567f"),
    *("USD1e3", "USD1d-3", "USD1e-0003", "USD5.", "x10^-3", "1d3volts", "100_f32"),
]
NAMES = [
    *("a.1", "7.png", "img_07.jpg", "s1e3", "x1^2", "m²", "Q1'24", "y(1)", "G[0]", "2nd", "S-1"),
    *("31.12.2024", "2024-12-31T10:00:00.5Z", "10:15.5", "3e41b07", "1. Quartal"),
    *("2024Q1", "2024-Q1", "2024M01", "01.02.24", "1/2/24", "31-Dec-24", "31Dec2024", "beta[1,1]"),
    *("TCGA-3E-0001", "TCGA-A1-A0SB-01A-11R", "1007_s_at", "3 months", "No.5", "Dim.1", "$x_1$"),
    *("n=10", "chr1:100-200", "run-1.log", "conv 3x3", "2024年1月", "factor(g)2", "...1"),
    *("CYP2E1", "1-Jan", "1_S1", "x_1^2", "poly(x, 2)1", "data/1.flac"),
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


@pytest.mark.parametrize(
    "cell",
    ["2.75f", "1f-3", "12345e1f", r"5\cdot10^3", "2.75 kg", "about 2.75", "3 x 10^4", "2,75 €"],
)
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
    assert_refused(read, [[*row, "16#F#E1"] for row in cells_of()], 1, 4)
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


@pytest.mark.parametrize("title", ["3×10 Matrix{Float64}:", "3x10 matrix", "3D data"])
@pytest.mark.parametrize("delimiter", ", ")
def test_a_title_may_begin_with_a_digit(read, title, delimiter):
    assert read("\n".join([title, *lines(G, delimiter)]))[0] == G.tolist()


def test_a_flag_makes_them_names(read):
    names = ",".join(f"t={k / 4}" for k in range(10))
    assert read("\n".join([names, *lines(G)]), header=True)[0] == G.tolist()
    assert read("\n".join(f"v1.5,{row}" for row in lines(G)), row_labels=True)[0] == G.tolist()


@pytest.mark.parametrize("minus", "\u2010\u2011")
def test_a_typeset_hyphen_is_a_minus(read, minus):
    assert read(f"{minus}1,{minus}2\n0.5,1.5\n")[0] == [[-1, -2], [0.5, 1.5]]


@pytest.mark.parametrize(
    "header", ["X1 X2 X1.1", "Q1 Q1.1 Q1.2", "lp__ b.1.1 b.2.1", "Mu[1,1] Mu[2,1] s", "a b 5HT"]
)
def test_the_other_names_of_a_header_explain_a_name(read, header):
    assert read(text_of([header.split(), *cells_of()]))[0] == [[0.5, -1.25, 1.5]] * ROWS


@pytest.mark.parametrize("form", ["t={}.5", "PM{}.5", "Q1.{}", "ENSG0000014151{}.11", "dose {}.5"])
def test_likely_names_get_the_flag_that_reads_them(read, form):
    names = [form.format(k + 1) for k in range(ROWS)]
    entries = [[0.5, -1.25, 1.5]] * ROWS
    headed = [names[:3], *cells_of()]
    assert "names the columns, give --header" in assert_refused(read, headed, 1, 1)
    assert read(text_of(headed), header=True)[0] == entries
    labelled = [[name, *row] for name, row in zip(names, cells_of(), strict=True)]
    assert "labels the rows, give --row-labels" in assert_refused(read, labelled, 1, 1)
    assert read(text_of(labelled), row_labels=True)[0] == entries
    assert "remove" in assert_refused(read, [row[::-1] for row in labelled], 1, 4)


@pytest.mark.parametrize(
    "form", ["{}*^-3", "np.float64({})", "USD{}", "Rs. {}", "{}f", "x={}", "x = {}", "about {}"]
)
def test_likely_entries_get_no_flag(read, form):
    cells = [form.format(value) for value in (1.5, -0.25, -0.75)]
    assert "--" not in assert_refused(read, [cells, *cells_of()], 1, 1)
    assert "--" not in assert_refused(read, [[cell, "0.5", "1.5"] for cell in cells], 1, 1)


@pytest.mark.parametrize("delimiter", ",\t ")
def test_text_after_the_entries_hides_no_fault_in_a_late_row(read, delimiter):
    cells = [[*row, '"a"'] for row in cells_of()]
    assert read(text_of(cells, delimiter))[0] == [[0.5, -1.25, 1.5]] * ROWS
    for last in ["1", "2", "a"], ["1", "2", "3", "4.5"], ["1", "2", "3", "4.5", "a"]:
        with pytest.raises(InvalidInput, match=f"line {ROWS + 1}"):
            read(text_of([*cells, last], delimiter))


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
