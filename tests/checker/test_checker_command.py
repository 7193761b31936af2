"""python -m abp_threshold.checker, in this process. test_trust_boundary.py runs a copy."""

import io
import re
import runpy
import sys
from contextlib import redirect_stdout
from fractions import Fraction

import pytest

from abp_threshold.checker import __main__ as command
from abp_threshold.checker import verdict
from cli_cases import BRACKET, LIMIT, LOWER, UPPER, edited, saved


@pytest.fixture
def run(monkeypatch):
    def checker(*arguments, encoding="utf-8"):
        monkeypatch.setattr(sys, "argv", ["checker", *map(str, arguments)])
        with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as out:
            return command.main(), out.buffer.getvalue().decode(encoding)

    return checker


def test_each_file_has_its_verdict_and_its_claim(run):
    status, out = run(UPPER, LOWER, BRACKET)
    assert status == 0
    assert out.split("\n\n")[:4] == [
        f"{UPPER}: ACCEPTED\n  E*(0) ≤ 2.5",
        f"{LOWER}: ACCEPTED\n  E*(0) > 1.55",
        f"{BRACKET}: ACCEPTED\n  2.6 ≤ E*(0.5) ≤ 7.53",
        "Verdict: ACCEPTED. Every claim is proved.",
    ]
    assert "as claimed  1.55 < E*(0) ≤ 2.5\n" in out and "Theorem 1.2 does not follow" in out


def test_a_limit_is_stated_as_a_liminf_and_a_limsup_and_no_more(run):
    status, out = run(LIMIT)
    assert status == 0
    assert "ACCEPTED\n  0.15 ≤ liminf R ≤ limsup R ≤ 1.665\n" in out
    low, high = map(
        Fraction, re.search(r"best bound  (\S+) ≤ liminf R ≤ limsup R ≤ (\S+)", out).groups()
    )
    assert Fraction("0.15") <= low < Fraction("0.5211") < high <= Fraction("1.665")
    assert "≤ liminf A ≤ limsup A ≤" in out and "not refereed" in out
    assert "Theorem 5.13  0.039 ≤ liminf R ≤ limsup R ≤ 4\n" in out
    assert not re.search(
        r"exist|converge|tends|\blim\b|\blimit\b|E\*\([-\d]", out.replace(str(LIMIT), "")
    )


def test_the_status_is_that_of_the_worst_file_and_a_false_claim_is_not_printed(run, tmp_path):
    false = saved(tmp_path, edited(LOWER, ("claim", "strict_lower", "1.9876")))
    status, out = run(false, LOWER)
    assert status == 1 and f"{false}: REJECTED\n  the claimed lower end" in out
    assert "1.9876" not in out and "Every claim" not in out
    status, out = run(false, tmp_path / "missing.json", LOWER)
    assert status == 2 and "missing.json: INVALID\n  cannot read" in out


def test_the_options_reach_the_verifier(run, monkeypatch):
    seen = []
    monkeypatch.setattr(
        verdict,
        "verify_file",
        lambda name, **how: seen.append(how) or verdict.Result(name, "invalid"),
    )
    run("a"), run("a", "--method", "trapezoid", "--backend", "mpfr")
    assert seen == [
        {"method": "envelope", "backend": "arb"},
        {"method": "trapezoid", "backend": "mpfr"},
    ]


@pytest.mark.parametrize(
    "arguments", [[], ["a", "--method", "simpson"], ["a", "--backend", "float"]]
)
def test_bad_usage_exits_with_2(run, arguments):
    with pytest.raises(SystemExit, match="2"):
        run(*arguments)


def test_results_that_contradict_each_other_prove_nothing(run, monkeypatch):
    def faulty(name, **_):
        return verdict.Result(
            name, "accepted", kind="bracket", kappa=0, lower=int(name), upper=int(name) + 1
        )

    monkeypatch.setattr(verdict, "verify_file", faulty)
    status, out = run(1, 3)
    assert status == 1 and out.count("contradiction") == 2 and "≤" not in out


def test_a_file_name_cannot_forge_a_line_and_any_encoding_will_do(run):
    status, out = run("x\nVerdict: ACCEPTED.\x1b[0m", LOWER, encoding="ascii")
    assert status == 2 and "\nVerdict: ACCEPTED" not in out and "\x1b" not in out
    assert r"E*(0) \N{GREATER-THAN OR EQUAL TO} 1.5" in out


@pytest.mark.parametrize("error", [KeyboardInterrupt, BrokenPipeError])
def test_a_run_that_is_cut_short_exits_with_2(monkeypatch, capsys, error):
    def stopped(*_, **__):
        raise error

    monkeypatch.setattr(verdict, "verify_file", stopped)
    monkeypatch.setattr(sys, "argv", ["checker", "a"])
    monkeypatch.delitem(sys.modules, command.__name__)
    with pytest.raises(SystemExit, match="2"):
        runpy.run_module(command.__name__, run_name="__main__")
    out, err = capsys.readouterr()
    assert out == "" and "did not finish" in err
