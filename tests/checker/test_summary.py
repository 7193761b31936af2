"""Every line that states a result, from made-up results whose digits can be checked by eye."""

import decimal
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abp_threshold.checker import summary
from abp_threshold.checker.formats.certificates import LimitCertificate
from abp_threshold.checker.statement import Bounds
from abp_threshold.checker.summary import (
    best_by_margin,
    claim_text,
    conclusions,
    proved_text,
    theorem_zero,
)
from abp_threshold.checker.verdict import Result
from reference_backend import real


def exact(ends):
    return [None if end is None else Fraction(end) for end in ends]


def result(kind, claim, proved=None, kappa=0, verdict="accepted", **more):
    ends = [*exact(claim), *exact(proved or claim)]
    made = Result(
        "file", verdict, None, None, kind, Fraction(kappa), *ends, beyond_paper=kind == "bracket"
    )
    return replace(made, **more)


def limit(claim, proved, verdict="accepted"):
    (lower, upper), certificate = exact(proved), LimitCertificate((), (), *exact(claim))
    return Result(
        "file", verdict, kind="limit", limit_lower=lower, limit_upper=upper, certificate=certificate
    )


def rejected(accepted):
    return replace(accepted, verdict="rejected")


LOWER = result("lower", ("1.73639", None), ("1.73640000000099", None))
UPPER = result("upper", (None, "1.944"), (None, "1.87330000000001"))
BRACKET = result("bracket", ("1.737", "1.738"), ("1.7370666666666666", "1.7371111111111111"))
LIMIT = limit(("1/2", "6/11"), ("0.5210999999999999", "0.5211000111111111"))
INVALID = Result("missing", "invalid")


def test_the_papers_route():
    assert conclusions([UPPER, LOWER])[:2] == [
        ["Verdict: ACCEPTED. Every claim is proved."],
        [
            "Proved from the paper's theorems and, in part, our own unrefereed arguments:",
            "    as claimed  1.73639 < E*(0) ≤ 1.944",
            "            so  0.327479306 ≤ α_on(0) < 0.366634093",
            "    best bound  1.73640000000 ≤ E*(0) ≤ 1.87330000001",
            "            so  0.339838665 ≤ α_on(0) ≤ 0.366631982",
        ],
    ]


def test_one_sided_results_bound_the_other_side_of_alpha():
    assert [
        line.split("  ")[-1] for line in conclusions([LOWER])[1][1:] + conclusions([UPPER])[1][1:]
    ] == [
        *(
            "E*(0) > 1.73639",
            "α_on(0) < 0.366634093",
            "E*(0) ≥ 1.73640000000",
            "α_on(0) ≤ 0.366631982",
        ),
        *(
            "E*(0) ≤ 1.944",
            "α_on(0) ≥ 0.327479306",
            "E*(0) ≤ 1.87330000001",
            "α_on(0) ≥ 0.339838665",
        ),
    ]


def test_a_bracket_never_sharpens_what_is_said_to_follow_from_the_paper():
    _, paper, bracket, _ = conclusions([BRACKET, UPPER, LOWER])
    assert paper == conclusions([UPPER, LOWER])[1]
    assert bracket == [
        "Proved by the two-sided bracket (beyond the paper, and not refereed):",
        "    as claimed  1.737 ≤ E*(0) ≤ 1.738",
        "            so  0.366294460 ≤ α_on(0) ≤ 0.366505339",
        "    best bound  1.73706666666 ≤ E*(0) ≤ 1.73711111112",
        "            so  0.366481895 ≤ α_on(0) ≤ 0.366491273",
    ]


def test_one_use_of_the_trapezoid_rule_is_owned_up_to():
    heading = conclusions([UPPER, replace(LOWER, beyond_paper=True)])[1][0]
    assert heading == "Proved, in part by the trapezoid rule (beyond the paper, and not refereed):"


def test_a_bound_that_is_not_positive_says_nothing_of_alpha():
    assert conclusions([result("lower", (-1, None), (0, None), kappa=1)])[1][1:] == [
        "    as claimed  E*(1) > -1",
        "    best bound  E*(1) ≥ 0",
    ]


def test_margins_are_kept_apart_and_in_order():
    high, low = (
        result("bracket", (3, 5), kappa="1/3"),
        result("bracket", ("0.1", "0.3"), kappa="-1.5"),
    )
    results = [high, LIMIT, low, result("bracket", (2, 4), kappa="1/3"), rejected(BRACKET), INVALID]
    assert list(best_by_margin(results).items()) == [
        (low.kappa, low.bounds),
        (high.kappa, Bounds(3, 4)),
    ]
    assert [paragraph[1::2] for paragraph in conclusions(results)[1:3]] == [
        ["    as claimed  0.1 ≤ E*(-1.5) ≤ 0.3", "    best bound  0.1 ≤ E*(-1.5) ≤ 0.3"],
        ["    as claimed  3 ≤ E*(1/3) ≤ 4", "    best bound  3 ≤ E*(1/3) ≤ 4"],
    ]


def test_only_accepted_results_are_concluded_from():
    false = [result("bracket", (3, 4)), result("lower", (3, None)), limit((3, 4), (3, 4))]
    unproved, proved = [*map(rejected, false), INVALID], [LOWER, BRACKET, LIMIT]
    assert conclusions(unproved) == [["Verdict: INVALID (3 rejected, 1 invalid of 4)."]]
    assert conclusions(unproved + proved)[1:] == conclusions(proved)[1:]
    assert summary.verdict_line([LOWER, rejected(UPPER)]) == "Verdict: REJECTED (1 rejected of 2)."
    assert "INVALID" in summary.verdict_line([])


def test_the_limit_states_a_liminf_and_a_limsup_beside_the_papers_constants():
    assert conclusions([LIMIT, limit((0, 1), ("0.4", "0.6"))])[1:] == [
        [
            "Proved for κ = −K → −∞ (beyond the paper, and not refereed):",
            "          with  R(K) = E*(−K)/(K²Φ(−K)) and A(K) = α_on(−K)·K²Φ(−K)",
            "    best bound  0.521099999999 ≤ liminf R ≤ limsup R ≤ 0.521100011112",
            "            so  1.2216844344 ≤ liminf A ≤ limsup A ≤ 1.2216844606",
            "  Theorem 5.13  0.039 ≤ liminf R ≤ limsup R ≤ 4",
        ]
    ]


def test_the_limit_and_the_bounds_on_the_energy_leave_each_other_alone():
    alone = conclusions([LOWER, UPPER, BRACKET])
    assert conclusions([LOWER, LIMIT, UPPER, BRACKET]) == [
        *alone[:3],
        conclusions([LIMIT])[1],
        alone[3],
    ]
    assert best_by_margin([LIMIT]) == {}


@pytest.mark.parametrize(
    ("checked", "claim", "proved"),
    [
        (LOWER, "E*(0) > 1.73639", "E*(0) ≥ 1.73640000000"),
        (UPPER, "E*(0) ≤ 1.944", "E*(0) ≤ 1.87330000001"),
        (
            result("bracket", ("1/3", "2/3"), ("1/3", "2/3"), kappa="-1/7"),
            "1/3 ≤ E*(-1/7) ≤ 2/3",
            "0.333333333333 ≤ E*(-1/7) ≤ 0.666666666667",
        ),
        (result("lower", (2, None), (None, None), verdict="rejected"), "E*(0) > 2", ""),
        (
            LIMIT,
            "0.5 ≤ liminf R ≤ limsup R ≤ 6/11",
            "0.521099999999 ≤ liminf R ≤ limsup R ≤ 0.521100011112",
        ),
        (limit((1, 2), (None, None), "rejected"), "1 ≤ liminf R ≤ limsup R ≤ 2", ""),
        (INVALID, "", ""),
    ],
)
def test_a_claim_is_exact_and_what_is_proved_is_rounded_outward(checked, claim, proved):
    assert (claim_text(checked), proved_text(checked)) == (claim, proved)


@given(st.fractions(1, 10, max_denominator=10**20), st.integers(-90, 3), st.integers(0, 16))
def test_printed_ends_hold_and_do_not_blur_a_narrow_bracket(size, decade, digits):
    lower = size * Fraction(10) ** decade
    energy = Bounds(lower, lower * (1 + Fraction(1, 3 * 10**digits)))
    with mpmath.workprec(400):
        alpha = [2 / (mpmath.pi * real(end)) for end in (energy.upper, energy.lower)]
        for text, (least, most) in (
            (summary.energy_text(Fraction(0), energy), map(real, (energy.lower, energy.upper))),
            (summary.limit_text(energy), map(real, (energy.lower, energy.upper))),
            (summary.alpha_text(Fraction(0), energy), alpha),
            (summary.limit_alpha_text(energy), alpha),
        ):
            low, *_, high = text.split(" ≤ ")
            slack = (most - least) / 100
            assert least - slack <= real(low) <= least and most <= real(high) <= most + slack


def test_bounds_far_below_every_float():
    energy = Bounds(Fraction(1, 3 * 10**490000), Fraction(2, 3 * 10**490000))
    assert (
        summary.energy_text(Fraction(-1500), energy, 3) == "3.33e-490001 ≤ E*(-1500) ≤ 6.67e-490001"
    )


def test_a_hostile_decimal_context_changes_no_line(monkeypatch):
    results = [LOWER, UPPER, BRACKET, LIMIT]
    expected = conclusions(results)
    for name, value in ("prec", 1), ("rounding", decimal.ROUND_UP), ("Emax", 0), ("Emin", 0):
        monkeypatch.setattr(decimal.DefaultContext, name, value)
    monkeypatch.setitem(decimal.DefaultContext.traps, decimal.Inexact, True)
    with decimal.localcontext(decimal.DefaultContext):
        assert conclusions(results) == expected


FOLLOWS = "The accepted claims imply Theorem 1.2 of the paper. "
RESTS = "The proof rests on the paper's {} and, for α_on, Theorem 1.1, which no program checks."
RECURSION = RESTS.format("Lemma 5.1, Theorem 5.3")
ALL_THREE = RESTS.format("Lemma 5.1, Theorem 5.3, Proposition 5.8")
OURS = " Parts of {} use arguments of our own, which are not refereed ({})."
OUR_LOWER = OURS.format("the lower verifier", "proofs/lower.md")
OUR_UPPER = OURS.format("the upper verifier", "proofs/upper.md")
OUR_BOTH = OURS.format("both verifiers", "proofs/lower.md, proofs/upper.md")
OUR_BRACKET = " It also rests on proofs/bracket.md, which is not refereed."
HALVES = {"lower": "E*(0) > 1.73639", "upper": "E*(0) ≤ 1.944"}
HAIR = Fraction(1, 10**40)


@pytest.mark.parametrize(
    ("results", "text"),
    [
        ([LOWER, UPPER], ALL_THREE + OUR_BOTH),
        ([LOWER, UPPER, BRACKET], ALL_THREE + OUR_BOTH),
        ([BRACKET], RECURSION + OUR_BRACKET),
        ([LOWER, BRACKET], RECURSION + OUR_LOWER + OUR_BRACKET),
        ([result("upper", (None, 2)), LOWER, BRACKET], RECURSION + OUR_LOWER + OUR_BRACKET),
        ([UPPER, BRACKET], ALL_THREE + OUR_UPPER + OUR_BRACKET),
        ([UPPER, replace(LOWER, beyond_paper=True)], ALL_THREE + OUR_UPPER + OUR_BRACKET),
        ([result("bracket", (LOWER.claimed_lower + HAIR, "1.944"))], RECURSION + OUR_BRACKET),
    ],
)
def test_theorem_zero_names_what_it_rests_on(results, text):
    assert theorem_zero(results) == FOLLOWS + text
    lines = conclusions(results)[-1]
    assert " ".join(lines) == FOLLOWS + text and max(map(len, lines)) <= 80


@pytest.mark.parametrize(
    ("results", "proved"),
    [
        ([LOWER], "lower"),
        ([UPPER], "upper"),
        ([LOWER, rejected(UPPER)], "lower"),
        ([rejected(LOWER), rejected(BRACKET), UPPER], "upper"),
        ([replace(LOWER, claimed_lower=LOWER.claimed_lower - HAIR), UPPER], "upper"),
        ([LOWER, replace(UPPER, claimed_upper=UPPER.claimed_upper + HAIR)], "lower"),
        ([replace(LOWER, kappa=HAIR), UPPER], "upper"),
        ([result("bracket", ("1.73639", "1.944"), ("1.737", "1.738"))], "upper"),  # ≤ is not <
        ([LOWER, LIMIT], "lower"),
    ],
)
def test_one_half_of_theorem_zero_is_named(results, proved):
    (other,) = set(HALVES) - {proved}
    assert theorem_zero(results).startswith(
        f"The accepted claims prove the {proved} half of Theorem 1.2, {HALVES[proved]}. "
        f"They leave open its {other} half, {HALVES[other]}. The proof rests on"
    )


def test_a_half_names_only_what_it_rests_on_itself():
    assert theorem_zero([LOWER]).endswith(RECURSION + OUR_LOWER)
    assert theorem_zero([UPPER]).endswith(RESTS.format("Proposition 5.8") + OUR_UPPER)


def test_theorem_zero_is_judged_by_the_claims_and_not_by_the_best_bounds():
    assert theorem_zero([result("bracket", (1, 2), ("1.737", "1.738"))]) == (
        "Theorem 1.2 does not follow from these claims: they miss "
        "its lower half, E*(0) > 1.73639, and its upper half, E*(0) ≤ 1.944."
    )


def test_theorem_zero_is_not_mentioned_without_an_accepted_claim_at_zero():
    assert (
        theorem_zero([rejected(BRACKET), replace(BRACKET, kappa=Fraction(1)), LIMIT, INVALID]) == ""
    )


@pytest.mark.parametrize("change", [{"verdict": "rejected"}, {"kappa": 1}], ids=str)
def test_only_an_accepted_claim_at_zero_proves_a_half_of_the_theorem(change):
    upper = result("upper", (None, "1.944"))
    other = result("lower", ("1.8", None), **change)
    assert list(summary.proved_halves([upper, other]).values()) == [[upper]]
