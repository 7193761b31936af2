import json
import re
import sys
from fractions import Fraction

import mpmath
import pytest

from abp_threshold.cli import threshold as command
from abp_threshold.common import InvalidInput, NotProved
from abp_threshold.search import limit, threshold
from abp_threshold.search.bracket import MAX_KAPPA, MIN_KAPPA
from abp_threshold.search.threshold import MAX_DIGITS
from cli_cases import abp, finish, start
from threshold_cases import refuse_workers

ENDS = ("lower", "upper", "alpha_lower", "alpha_upper")


def test_text_json_and_the_saved_file_agree(tmp_path):
    path = tmp_path / "kept.json"
    run = abp("threshold", "-3/2", "--digits", 2, "--json", "--save", path)
    report = json.loads(run.out)
    assert (run.status, run.err, report["proved"], report["kappa"]) == (0, "", True, "-1.5")
    lower, upper, least, most = (Fraction(report[end]) for end in ENDS)
    assert lower < Fraction("0.23764") < upper <= lower * Fraction(101, 100)
    assert least < Fraction("2.6789") < most <= least * Fraction(101, 100)

    checked = json.loads(abp("verify", path, "--json").out)["results"][0]
    assert checked["verdict"] == "accepted"
    assert lower <= Fraction(checked["lower"]) < Fraction(checked["upper"]) <= upper

    text = abp("threshold", "-1.5", "--digits", 2).out
    density, energy = (re.fullmatch(r"(\S+) ≤ \S+ ≤ (\S+)", line) for line in text.split("\n")[:2])
    assert "α_on(-1.5)" in density[0] and "E*(-1.5)" in energy[0]
    assert [*map(Fraction, energy.groups() + density.groups())] == [lower, upper, least, most]
    assert "beyond the paper and is not refereed" in text
    assert "closed forms" not in text

    longer = abp("threshold", "-1.5", "--digits", 2, "--closed-forms").out
    assert longer.startswith(text)
    assert len(report["closed_forms"]) >= 4
    for form in report["closed_forms"]:
        assert form["reference"] in longer and form["label"] not in longer


@pytest.mark.parametrize(
    "arguments", [["--kappa", "–31"], ["--digits", "2", "-31"], ["--kappa=-31"]]
)
def test_the_margin_may_be_named(arguments):
    assert json.loads(abp("threshold", *arguments, "--json").out)["kappa"] == "-31"


def test_a_closed_form_keeps_its_exponent_in_json():
    elementary = json.loads(abp("threshold", "1e3", "--json").out)["closed_forms"][0]
    assert (elementary["lower"], elementary["upper"]) == (
        "1.00000e+6",
        "1.00567e+6",
    )  # (1000 + √8)²


def test_a_small_value_is_printed_in_full():
    report = json.loads(abp("threshold", "-5", "--digits", 1, "--json").out)
    assert re.fullmatch(r"0\.00000\d+", report["lower"])
    assert Fraction(report["upper"]) / Fraction(report["lower"]) <= Fraction(11, 10)


@pytest.mark.parametrize(
    "arguments", [[MAX_KAPPA + 1], [MIN_KAPPA - 1], ["1e200"], ["0", "--digits", MAX_DIGITS + 1]]
)
def test_out_of_reach_gives_the_closed_forms_and_no_success(arguments, tmp_path):
    run = abp("threshold", *arguments, "--save", tmp_path / "kept.json")
    assert run.status == 2
    assert "outside the range" in run.err
    assert "Lemma 2.3" in run.out
    assert "Proved" not in run.out
    assert not list(tmp_path.iterdir())

    report = json.loads(abp("threshold", *arguments, "--json").out)
    assert (report["proved"], report["stages"]) == (False, None)
    assert 0 < Fraction(report["lower"]) < Fraction(report["upper"])
    assert 0 < Fraction(report["alpha_lower"]) < Fraction(report["alpha_upper"])


@pytest.mark.parametrize("kappa", ["-8.001", "-40", "-1500"])
def test_far_below_zero_the_law_is_given_as_no_bound(kappa):
    run = abp("threshold", kappa, "--json")
    report, K = json.loads(run.out), -mpmath.mpf(kappa)
    law, energy = report["asymptotic"], mpmath.mpf("0.5211") * K**2 * mpmath.ncdf(-K)
    assert (run.status, report["proved"], law["constant"]) == (2, False, "0.5211")
    assert abs(mpmath.mpf(law["energy"]) / energy - 1) < 6e-4
    assert abs(mpmath.mpf(law["alpha"]) * mpmath.pi * energy / 2 - 1) < 6e-4
    assert mpmath.mpf(report["lower"]) < energy / 2 < 2 * energy < mpmath.mpf(report["upper"])
    assert law["note"].startswith("Asymptotic, and no bound")


def test_the_law_is_marked_in_text_and_shown_only_below_the_range():
    text = abp("threshold", -10).out
    assert "Asymptotic, and no bound" in text
    assert "  E*(-10) ≈ 3.971e-22\n  α_on(-10) ≈ 1.603e+21\n" in text
    for arguments in [MAX_KAPPA + 1], [MIN_KAPPA, "--digits", MAX_DIGITS + 1]:
        assert json.loads(abp("threshold", *arguments, "--json").out)["asymptotic"] is None


def test_a_missing_limit_certificate_costs_only_the_law(tmp_path, monkeypatch):
    monkeypatch.setattr(limit, "shipped_folder", lambda: tmp_path)
    run = abp("threshold", -10)
    assert (run.status, "≈" in run.out, "≤ E*(-10) ≤" in run.out) == (2, False, True)
    assert "limit.json: cannot read" in run.err


def test_a_margin_past_the_closed_forms_too_is_refused():
    run = abp("threshold", "-1e9")
    assert (run.status, run.out) == (2, "")
    assert "outside the range" in run.err


def test_a_failed_search_exits_with_1(monkeypatch):
    def search(*_, **__):
        raise NotProved("no luck")

    refuse_workers(monkeypatch)
    monkeypatch.setattr(threshold, "find_bracket", search)
    run = abp("threshold", 0)
    assert run.status == 1
    assert "no luck" in run.err
    assert "1.73639 ≤ E*(0) ≤ 1.944" in run.out


def test_an_unwritable_file_is_refused_before_the_search(tmp_path, monkeypatch):
    refuse_workers(monkeypatch)
    monkeypatch.setattr(threshold, "find_bracket", lambda *_, **__: pytest.fail("searched"))
    run = abp("threshold", 0, "--save", tmp_path / "absent" / "kept.json")
    assert (run.status, run.out) == (2, "")
    assert "cannot write" in run.err


def test_a_write_that_fails_late_does_not_cost_the_result(tmp_path, monkeypatch):
    def write(*_):
        raise InvalidInput("cannot write: the disk is full")

    monkeypatch.setattr(command, "write_output", write)
    run = abp("threshold", 1, "--digits", 1, "--save", tmp_path / "kept.json")
    assert run.status == 2
    assert "≤ E*(1) ≤" in run.out
    assert "Wrote" not in run.out


@pytest.mark.parametrize(
    "arguments",
    [[], ["nan"], ["1/0"], ["0", "--digits", "0"], ["0", "--digits", "1.5"], ["0", "--kappa", "1"]],
)
def test_bad_usage(arguments):
    run = abp("threshold", *arguments)
    assert (run.status, run.out) == (2, "")


ABORT = """
import os, resource
from abp_threshold.search import generation, threshold
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
generation.find_bracket = threshold.find_bracket = lambda *_, **__: os.abort()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs forked workers")
@pytest.mark.parametrize(
    "words",
    [
        "threshold 0 --json",
        "table 0 --json",
        "margin 0.5 --digits 1 --json",
        "generate bracket --stages 3 -o out.json",
    ],
)
def test_an_abort_for_want_of_memory_is_exit_2_with_valid_json(words, tmp_path):
    run = finish(start(*words.split(), prelude=ABORT, cwd=tmp_path))
    assert run.status == 2
    assert "out of memory" in " ".join(run.err.split())
    assert "--json" not in words or json.loads(run.out)["proved"] is False
