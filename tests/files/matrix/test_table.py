import tracemalloc
from random import Random

import pytest

from abp_threshold.common import InvalidInput
from abp_threshold.files.matrix import Choices, open_matrix

MATRIX = [[0.5, -1.25, 0.001], [-0.75, 2.5, 1.5], [1.125, 0.25, -0.5]]
CSV = "0.5,-1.25,1e-3\n-0.75,2.5,1.5\n1.125,0.25,-0.5\n"


def prefixed(labels, text=CSV):
    return "".join(label + line for label, line in zip(labels, text.splitlines(True), strict=True))


@pytest.mark.parametrize(
    "content",
    [
        *(
            CSV.encode(code)
            for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(
            CSV.replace(",", mark)
            for mark in ("\t", ";", " ", "   ", ", ", " ; ", ",\t", "|", "\u00a0")
        ),
        *(CSV.replace("\n", end) for end in ("\r\n", "\r", "\n\n", " \n", "\n# remark\n")),
        CSV.rstrip(),
        CSV.replace("-", "−"),
        CSV.replace("-1.25", "－１．２５"),
        CSV.replace("1e-3", "+1.0D-03"),
        CSV.replace("0.5,", '"0.5" ,'),
        "sep=;\n" + CSV.replace(",", ";"),
        f"```csv\n{CSV}```\n",
    ],
)
def test_plain_forms(read, content):
    assert read(content) == (MATRIX, "")


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("a,b,c\n" + CSV, "line 1"),
        ("a,b,c\nm,-,s\n" + CSV, "line 2"),
        ("Run 5 of 8 today\n" + CSV.replace(",", " "), "line 1"),
        ("a,b,c,remark\n" + CSV.replace("\n", ",\n").replace("1.5,", "1.5,odd"), "line 3 has text"),
        ("My matrix\n\nx1,x2,x3\n" + CSV, "line 3"),
        (("é,è,ü\n" + CSV).encode("cp1252"), "line 1"),
        ("0,1,2\n" + CSV, "numbers the columns"),
        (",0,1,2\n" + prefixed(["0,", "1,", "2,"]), "labels the rows"),
        ("id,a,b,c\n" + prefixed(["17,", "4,", "9,"]), "labels the rows"),
        (
            '"V1" "V2" "V3"\n' + prefixed(['"1" ', '"2" ', '"3" '], CSV.replace(",", " ")),
            "labels the rows",
        ),
        (prefixed(["1,", "2,", "3,"]), "numbers the rows"),
        (prefixed(['"a, b",', "c,", "d,"]), "labels the rows"),
        (prefixed(["row 7\t", "row 3\t", "row 9\t"], CSV.replace(",", "\t")), "labels the rows"),
        (",a,b,c\n" + prefixed([","] * 3), "are empty"),
        ("a,b,c,remark\n" + CSV.replace("\n", ",fine\n"), "is text"),
        (CSV.replace("\n", ",\n"), "empty fields after field 3"),
        *((CSV.replace(",", mark).replace(".", ","), "decimal marks") for mark in ";\t "),
        ('"0,5","-1,25","0,001"\n"-0,75","2,5","1,5"\n"1,125","0,25","-0,5"\n', "decimal marks"),
    ],
)
def test_what_is_left_out_or_guessed_is_noted(read, content, note):
    matrix, notes = read(content)
    assert matrix == MATRIX
    assert note in notes


@pytest.mark.parametrize(
    ("content", "options", "matrix", "note"),
    [
        ("1,2,3\n4,5,6\n", {}, [[1, 2, 3], [4, 5, 6]], "--header"),
        ("1,2,3\n4,5,6\n", {"header": True}, [[4, 5, 6]], "the header"),
        ("a,b\n4,5\n", {"header": True}, [[4, 5]], "line 1"),
        ("0,1,2\n" + CSV, {"header": False}, [[0, 1, 2], *MATRIX], ""),
        ("0,-1\n1,1\n", {}, [[0, -1], [1, 1]], "--row-labels"),
        ("5,-1\n9,1\n", {"row_labels": True}, [[-1], [1]], "labels"),
        ("1,.5\n2,.5\n3,.5\n", {"row_labels": False}, [[1, 0.5], [2, 0.5], [3, 0.5]], ""),
        ("0,1,2,3,4,5,6,7\n1,1,1,1,1,1,1,-1\n", {}, [[1] * 7 + [-1]], "numbers the columns"),
        ("0,52\n-1,25\n", {}, [[0, 52], [-1, 25]], "not as decimal marks"),
        ("0.5\n-1\n", {}, [[0.5], [-1]], ""),
        ("0.5 -1", {}, [[0.5, -1]], ""),
    ],
)
def test_small_and_ambiguous_files(read, content, options, matrix, note):
    found, notes = read(content, **options)
    assert found == matrix
    assert note in notes if note else not notes


@pytest.mark.parametrize(
    "cell", ["nan", "-inf", "NA", "#N/A", "#DIV/0!", "", "abc", "1_0", "1e999", "1.2.3", "١", "5%"]
)
@pytest.mark.parametrize(("line", "field"), [(1, 1), (1, 2), (2, 1), (40, 1), (40, 2)])
def test_a_bad_cell_is_named_by_its_place(read, cell, line, field):
    cells = [["0.5", "-0.5", "1.5"] for _ in range(40)]
    cells[line - 1][field - 1] = cell
    with pytest.raises(InvalidInput, match=f"line {line}, field {field}"):
        read("\n".join(map(",".join, cells)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\ufeff\n \n", "empty"),
        ("a,b\n", "only text"),
        (CSV + "\n1,2\n", "line 5 has 2 field.*line 1 has 3"),
        (CSV + "1,2,3,4\n", "line 4 has 4"),
        (CSV + "a,b,c\n", "line 4, field 1"),
        ("NA,NA,NA\n" + CSV, "line 1, field 1"),
        ("nan,0.5\nnan,0.5\n", "line 1, field 1"),
        ("abc,0.5,0.5\n", "line 1, field 1"),
        ("0.5\t\t1.5\n\t0.5\t1.5\n", "line 1, field 2 is empty"),
        ("a,b,c,d\n" + CSV.replace("\n", ",\n"), "line 2, field 4 is empty"),
        ("0.5 1.5\t2.5\n0.5 1.5\t2.5\n", "line 1, field 1"),
        ("1,234;0.5\n2;0.5\n", "both points"),
        (prefixed(["a,", "b,", "Total,"]), "summary"),
        ('0.5,"1\n0.5,1\n', "line 1: bad quoting"),
        ("0,1,2\n" + CSV * 9 + "0,1,2\n" + CSV, "line 29 repeats the header"),
        ("0,05,-1,25\n-0,75,2,5\n", "both between the numbers and as decimal marks"),
        (b"PK\x03\x04rest", "zip"),
        (bytes(range(256)), "binary"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InvalidInput, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "choice", "matrix", "note"),
    [
        ("-0,007\n1,046\n2\n", None, [[-0.007], [1.046], [2]], "read as decimal marks"),
        ("0,5\n-1,25\n", None, [[0, 5], [-1, 25]], "--decimal-comma"),
        ("0,5\n-1,25\n", True, [[0.5], [-1.25]], ""),
        ("-3,05\n-1,02\n", False, [[-3, 5], [-1, 2]], ""),
        ("a,b\n-3,05\n-1,02\n", None, [[-3, 5], [-1, 2]], "line 1"),
        ("1,1\n-1,1\n", None, [[1, 1], [-1, 1]], ""),
        ('"0,5","1,5"\n', True, [[0.5, 1.5]], ""),
    ],
)
def test_a_comma_that_may_be_a_decimal_mark(read, content, choice, matrix, note):
    found, notes = read(content, decimal_comma=choice)
    assert found == matrix
    assert note in notes if note else not notes


def test_a_comma_that_is_declared_no_decimal_mark(read):
    with pytest.raises(InvalidInput, match="line 1, field 1: '1,234' has a comma"):
        read("1,234;2\n", decimal_comma=False)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("seed", range(8))
def test_the_quick_way_reads_what_the_slow_way_reads(read, delimiter, seed):
    def outcome(text):
        try:
            return read(text)
        except InvalidInput as error:
            return str(error)

    random = Random(seed)
    row = (["a"] if seed & 1 else []) + ["0.5", "-1.25", "2"] + ([""] if seed & 2 else [])
    row = [cell.replace(".", ",") for cell in row] if seed & 4 and delimiter != "," else row
    oddities = [
        "",
        "#",
        "%",
        "#a",
        "# 1",
        '"',
        '"7"',
        "nan",
        "1e999",
        "1_0",
        "0x1",
        "7",
        "1.5",
        "Total",
        "3 4",
    ]
    rows = [[*row[:k], odd, *row[k + random.randrange(2) :]] for odd in oddities for k in (0, 1, 3)]
    texts = [
        (delimiter.join(row) + "\n") * 32 + delimiter.join(last) + "\n"
        for last in random.sample(rows, 12)
    ]
    # A comment sends its whole batch the slow way.
    assert [outcome(text) for text in texts] == [outcome(text + "# end\n") for text in texts]


def test_a_table_takes_little_more_memory_than_its_doubles(tmp_path):
    (tmp_path / "G").write_text(("0.5," * 199 + "-1.5\n") * 5000)
    tracemalloc.start()
    with open_matrix(tmp_path / "G", None, Choices()) as (matrix, _):
        peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert matrix.shape == (5000, 200)
    assert peak < 1.5 * 8 * 5000 * 200
