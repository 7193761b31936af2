import hashlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import flint
import gmpy2
import pytest

from abp_threshold.checker import verdict
from abp_threshold.checker.core.backend import ArbBackend, MpfrBackend
from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.outcome import Check
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.statement import Bounds
from abp_threshold.checker.verdict import (
    Result,
    overall_verdict,
    verify_bytes,
    verify_file,
    withdraw_contradictions,
)
from cli_cases import BRACKET, LIMIT, LOWER, UPPER, edited, saved


def test_the_result_describes_the_file():
    result, certificate = verify_file(BRACKET), read_certificate(BRACKET.read_bytes())
    assert (result.file, result.kind, result.verdict, result.reason) == (
        str(BRACKET),
        "bracket",
        "accepted",
        None,
    )
    assert result.sha256 == hashlib.sha256(BRACKET.read_bytes()).hexdigest()
    assert result.kappa == certificate.schedule.kappa
    assert (result.claimed_lower, result.claimed_upper) == (certificate.lower, certificate.upper)
    assert certificate.lower <= result.lower < result.upper <= certificate.upper


def test_a_limit_has_keys_of_its_own_and_bounds_no_energy():
    result = verify_file(LIMIT)
    assert (result.verdict, result.kind, result.kappa, result.beyond_paper) == (
        "accepted",
        "limit",
        None,
        True,
    )
    assert result.claim == result.bounds == Bounds()
    assert result.limit_bounds == Bounds(result.limit_lower, result.limit_upper)
    assert (
        Fraction("0.15")
        <= result.limit_lower
        < Fraction("0.5211")
        < result.limit_upper
        <= Fraction("1.665")
    )


def test_a_rejected_limit_bounds_no_energy_either():
    result = verify_bytes(edited(LIMIT, ("claim", "lower", "0.6")), "limit.json")
    assert (result.verdict, result.claim, result.bounds) == ("rejected", Bounds(), Bounds())
    assert result.limit_lower < Fraction("0.5211") < result.limit_upper


@pytest.mark.parametrize(
    ("sample", "method", "claim", "beyond_paper"),
    [
        (UPPER, "trapezoid", Bounds(upper=Fraction("2.5")), False),
        (LOWER, "envelope", Bounds(Fraction("1.55"), strict_lower=True), False),
        (LOWER, "trapezoid", Bounds(Fraction("1.55"), strict_lower=True), True),
        (BRACKET, "envelope", Bounds(Fraction("2.6"), Fraction("7.53")), True),
    ],
)
def test_the_other_kinds_bound_the_energy_and_no_limit(sample, method, claim, beyond_paper):
    result = verify_file(sample, method=method)
    assert (result.claim, result.beyond_paper, result.limit_bounds) == (
        claim,
        beyond_paper,
        Bounds(),
    )
    assert result.bounds == Bounds(result.lower, result.upper) and result.bounds.implies(claim)
    assert result.checks and all(check.passed for check in result.checks)


@pytest.mark.parametrize(
    ("error", "reason"), [(ZeroDivisionError, "internal error"), (MemoryError, "memory")]
)
def test_a_verifier_that_breaks_proves_nothing(monkeypatch, error, reason):
    def broken(*_):
        raise error

    monkeypatch.setattr(verdict, "verify_certificate", broken)
    result = verify_bytes(BRACKET.read_bytes(), "bracket.json")
    assert (result.verdict, result.kind, result.bounds) == ("invalid", "bracket", Bounds())
    assert reason in result.reason


def test_only_an_accepted_result_is_true(tmp_path):
    assert verify_file(LOWER)
    assert not verify_file(saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2))))
    assert not verify_file(tmp_path / "missing.json")


@pytest.mark.parametrize("sample", [LOWER, BRACKET, LIMIT], ids=lambda path: path.stem)
@pytest.mark.parametrize("method", ["envelope", "trapezoid"])
@pytest.mark.parametrize(("name", "other"), [("arb", MpfrBackend), ("mpfr", ArbBackend)])
def test_one_back_end_never_calls_the_other(sample, method, name, other, monkeypatch):
    monkeypatch.setattr(other, "_evaluate", None)
    assert verify_file(sample, method=method, backend=name).accepted


def test_the_method_is_obeyed():
    """Only the envelope pays for the sample's coarse grid."""
    assert verify_file(LOWER).lower < verify_file(LOWER, method="trapezoid").lower


@pytest.mark.parametrize("options", [{"method": "simpson"}, {"backend": "float"}])
def test_unknown_options(options):
    with pytest.raises(InvalidInput, match="unknown"):
        verify_file(LOWER, **options)


def test_unreadable_files(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    for path, cause in (
        (tmp_path, "folder"),
        (tmp_path / "missing.json", "No such file"),
        (tmp_path / "loop", "symbolic links"),
        ("nul\0.json", "null"),
        (os.devnull, "empty"),
    ):
        result = verify_file(path)
        assert result.verdict == "invalid"
        assert cause in result.reason


def test_an_endless_file_is_refused_and_gets_no_hash():
    result = verify_file("/dev/zero")
    assert (result.verdict, result.sha256) == ("invalid", None)
    assert "limit" in result.reason


def energy(kappa, lower, upper):
    return Result(
        f"{lower} to {upper}", "accepted", kind="bracket", kappa=kappa, lower=lower, upper=upper
    )


def limit(lower, upper):
    return Result(
        f"{lower} to {upper}", "accepted", kind="limit", limit_lower=lower, limit_upper=upper
    )


@pytest.mark.parametrize(
    "results",
    [
        [energy(0, 1, 2), energy(0, 2, 3)],
        [energy(0, 1, 2), energy(1, 3, 4)],
        [energy(0, 1, 9), energy(1, 2, 3)],
        [energy(0, 3, None), energy(0, 1, None), energy(-1, None, 2)],
        [limit(1, 2), limit(2, 3)],
        [limit(3, 4), energy(-20, 1, 2), energy(20, 1, 2)],
        [limit(1, 2), energy(-20, 3, 4), energy(20, 3, 4)],
        [Result("missing", "invalid"), energy(0, 1, 2)],
    ],
)
def test_results_that_agree_are_left_alone(results):
    for order in permutations(results):
        assert withdraw_contradictions(order) == list(order)


@pytest.mark.parametrize(
    "results",
    [
        [energy(0, 3, 4), energy(0, 1, 2)],
        [energy(-1, 3, 4), energy(1, 1, 2)],
        [energy(0, 3, None), replace(energy(0, None, 2), verdict="rejected")],
        [energy(0, 2, 1)],
        [limit(3, 4), limit(1, 2)],
        [limit(2, 1)],
    ],
)
def test_a_contradiction_withdraws_every_result(results):
    missing = Result("missing", "invalid", "no such file")
    blamed = (
        f"the lower bound from {results[0].file} exceeds the upper bound from {results[-1].file}"
    )
    for order in permutations([*results, energy(-9, 0, 9), limit(0, 9)]):
        last, *others = withdraw_contradictions([missing, *order])
        assert last == missing and [result.file for result in others] == [
            result.file for result in order
        ]
        for result in others:
            assert (result.verdict, result.bounds, result.limit_bounds) == (
                "rejected",
                Bounds(),
                Bounds(),
            )
            assert blamed in result.reason


def test_the_worst_verdict_counts_and_none_proves_nothing():
    verdicts = ["accepted", "rejected", "invalid"]
    assert [verdict.EXIT_STATUS[name] for name in verdicts] == [0, 1, 2]
    for count in 1, 2, 3:
        for order in permutations(verdicts[:count]):
            assert overall_verdict([Result("file", name) for name in order]) == verdicts[count - 1]
    assert overall_verdict([]) == "invalid"


def test_bytes_get_the_verdict_of_their_file():
    for data in LOWER.read_bytes(), bytearray(LOWER.read_bytes()):
        result = verify_bytes(data, name=str(LOWER), method="trapezoid", backend="mpfr")
        expected = verify_file(LOWER, method="trapezoid", backend="mpfr")
        assert result.accepted and result.seconds > 0
        assert replace(result, seconds=0) == replace(expected, seconds=0)
    assert (verify_bytes(b"{").verdict, verify_bytes(b"{").file) == ("invalid", "<bytes>")


def test_a_path_and_a_certificate_are_not_confused():
    for data in LOWER.read_bytes(), bytearray(b"{}"), LOWER.read_text().encode("utf-16"):
        with pytest.raises(InvalidInput, match="use verify_bytes"):
            verify_file(data)
    for path in LOWER, str(LOWER):
        with pytest.raises(InvalidInput, match="use verify_file"):
            verify_bytes(path)
    with pytest.raises(InvalidInput, match="unknown method"):
        verify_bytes(LOWER.read_bytes(), method="simpson")
    assert verify_file(os.fsencode(LOWER)).accepted


def test_results_print_their_bounds_rounded_outward():
    third = Fraction(1, 3)
    assert repr(replace(energy(third, third, 2 * third), file="a.json")) == (
        "<Result accepted: 'a.json'; proves 0.333333333333 ≤ E*(1/3) ≤ 0.666666666667>"
    )
    assert "; proves 1 ≤ limit points of E*(−K)/(K²Φ(−K)) ≤ 2>" in repr(limit(1, 2))
    assert repr(Result("b", "invalid", "no such file")) == "<Result invalid: 'b'; no such file>"
    assert repr(Bounds(third, strict_lower=True)) == "<Bounds: x > 0.333333333333>"
    check = Check("C > 0", "eq:mu-bounds", False, -2 * third, "")
    assert repr(check) == "<Check FAILED: C > 0 [(47)], slack -0.667>"


@pytest.mark.parametrize("backend", ["arb", "mpfr"])
def test_threads_get_the_same_results_and_leave_the_callers_precision(backend, monkeypatch):
    def verify(path):
        with gmpy2.context(precision=7, round=gmpy2.RoundUp):
            before = repr(gmpy2.get_context())
            result = verify_file(path, backend=backend)
            assert repr(gmpy2.get_context()) == before
        return replace(result, seconds=0)

    paths = [LOWER, BRACKET, LIMIT, UPPER]
    expected = [replace(verify_file(path, backend=backend), seconds=0) for path in paths]
    monkeypatch.setattr(flint.ctx, "prec", 11)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            results = list(pool.map(verify, paths * 2))
    finally:
        sys.setswitchinterval(interval)
    assert results == expected * 2
    assert flint.ctx.prec == 11
