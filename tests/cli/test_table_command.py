import csv
import json
import re
import shutil
import subprocess
from fractions import Fraction

import pytest

from abp_threshold import NotProved, TableRow
from abp_threshold.cli import table as command
from abp_threshold.cli.table import FORMATS
from cli_cases import abp, saved
from threshold_cases import LONGEST, made_up_row

ENDS = ["lower", "upper", "alpha_lower", "alpha_upper"]
FAILED = TableRow(Fraction(3), error=NotProved("no luck"))
SHORT = [
    made_up_row("-4", "0.0003017358", "0.0003017638"),
    made_up_row("1/3", "2.4", "2.40024"),
    FAILED,
]


def numbers(text):
    text = re.sub(r"\\times10\^\{(-?\d+)\}", r"e\1", text)
    return [Fraction(number) for number in re.findall(r"\d+\.\d+(?:e-?\d+)?|\d{9,}", text)]


def test_a_range_is_saved_and_read_again_in_another_format(tmp_path):
    arguments = ["table", "-1:1:1", "–1/3", "--digits", 1, "--save", tmp_path]
    first = abp(*arguments, "--format", "csv")
    assert (first.status, first.err, first.out.isascii()) == (0, "", True)
    rows = list(csv.DictReader(first.out.splitlines()))
    assert list(rows[0]) == ["kappa", *ENDS]
    assert [row["kappa"] for row in rows] == ["-1", "0", "1", "-1/3"]
    assert float(rows[1]["lower"]) < 1.737068 < float(rows[1]["upper"])
    assert float(rows[1]["alpha_lower"]) < 0.366491 < float(rows[1]["alpha_upper"])

    report = json.loads(abp(*arguments, "--json").out)
    assert (report["digits"], report["proved"]) == (1, True)
    assert [{key: row[key] for key in rows[0]} for row in report["rows"]] == rows
    assert report["rows"][0]["file"] == str(tmp_path / "kappa_-1.json")
    assert all(row["reused"] for row in report["rows"])

    saved(tmp_path, b"{", "kappa_0.json")
    third = abp(*arguments)
    assert third.status == 0
    assert "1 new, 3 found there and rechecked" in third.out
    assert "is now kappa_0.json.1.bak" in third.err
    assert abp("verify", tmp_path).status == 0


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    "rows", [SHORT, [LONGEST, *SHORT], [FAILED]], ids=["short", "long", "none"]
)
def test_every_format_prints_the_ends_exactly(name, rows):
    text = re.sub(r"Theorem 1\.1", "", FORMATS[name](rows, 4))
    wanted = [getattr(row.threshold, end) for row in rows if row for end in ENDS]
    assert sorted(numbers(text)) == sorted(wanted)
    assert text.isascii() or name == "text"


def test_both_ends_have_as_many_places():
    assert FORMATS["csv"](SHORT, 4).splitlines()[2].startswith("1/3,2.40000,2.40024,")


@pytest.mark.parametrize("name", FORMATS)
def test_a_margin_that_fails_is_named(name, monkeypatch):
    monkeypatch.setattr(command, "certify_table", lambda *_, **__: SHORT)
    run = abp("table", 0, "--format", name)
    assert (run.status, run.err) == (1, "abp: κ = 3: no luck\n")
    assert "0.0003017358" in run.out


def test_a_margin_out_of_range_is_bad_input():
    run = abp("table", 1, 99, "--digits", 1, "--json")
    report = json.loads(run.out)
    assert (run.status, report["proved"]) == (2, False)
    assert [(row["proved"], row["lower"] is None) for row in report["rows"]] == [
        (True, False),
        (False, True),
    ]
    assert "κ = 99: this margin is outside the range" in run.err


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_and_fits_the_page(tmp_path):
    powers = [
        made_up_row(-8, "2.1372e-14", "2.1545e-14", 2),
        made_up_row("-7/3", "0.045665", "0.046075", 2),
    ]
    tables = "\n\n".join(
        FORMATS["latex"](rows, 4) for rows in (SHORT, [LONGEST, *SHORT], powers, [FAILED])
    )
    preamble = r"\documentclass{article}\usepackage{booktabs}\parindent=0pt"
    page = f"{preamble}\\begin{{document}}\n{tables}\n\\end{{document}}"
    (tmp_path / "page.tex").write_text(page)
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "page"],
        cwd=tmp_path,
        capture_output=True,
        check=False,
    )
    if b"booktabs.sty' not found" in run.stdout:
        pytest.skip("needs booktabs")
    assert run.returncode == 0
    assert b"Overfull" not in run.stdout


@pytest.mark.parametrize(
    "words", ["", "0,1", "0:1", "1:0:1", "0:1:0", "0:1:1e-9", "0 --format x", "0 --digits 99"]
)
def test_bad_usage(words):
    run = abp("table", *words.split())
    assert (run.status, run.out) == (2, "")
