import json
import re
from fractions import Fraction

import pytest

from cli_cases import abp


def test_text_and_json_agree(tmp_path):
    run = abp("margin", "0.3665", "--digits", 2, "--save", tmp_path, "--json")
    report = json.loads(run.out)
    assert (run.status, run.err, report["alpha"], report["digits"]) == (0, "", "0.3665", 2)
    lower, upper = Fraction(report["kappa_lower"]), Fraction(report["kappa_upper"])
    assert lower < 0 < upper <= lower + Fraction(1, 100)  # α_on(0) = 0.36649…
    low, high = report["rows"]
    assert (low["kappa"], high["kappa"]) == (report["kappa_lower"], report["kappa_upper"])
    assert Fraction(high["alpha_upper"]) < Fraction("0.3665") < Fraction(low["alpha_lower"])

    text = abp("margin", "0.3665", "--digits", 2, "--save", tmp_path).out
    assert f"  {report['kappa_lower']} ≤ κ* ≤ {report['kappa_upper']}\n" in text
    (least, _), (_, most) = re.findall(r"(\S+) ≤ α_on\(\S+\) ≤ (\S+)", text)
    assert Fraction(most) < Fraction("0.3665") < Fraction(least)
    assert "not refereed" in text
    assert "0 new, 2 found there and rechecked" in text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "required"),
        ("0,5", "comma"),
        ("-1", "≤ α ≤"),
        ("1e20", "≤ α ≤"),
        ("1 --digits 99", "digits"),
    ],
)
def test_bad_usage(words, cause):
    run = abp("margin", *words.split())
    assert (run.status, run.out) == (2, "")
    assert cause in run.err
