import os
from fractions import Fraction
from math import exp, log, pi

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abp_threshold import InvalidInput, NotProved, TableRow, certify_margin, verify_file
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.search import margin
from abp_threshold.search.bracket import MAX_KAPPA, MIN_KAPPA
from abp_threshold.search.threshold import MAX_DIGITS
from threshold_cases import made_up_row


def test_the_saved_brackets_prove_the_answer(tmp_path, shipped, precise):
    known = read_certificate((shipped / "table" / "kappa_1.json").read_bytes())
    alpha = Fraction(2 / pi / float(known.lower))  # so that κ* is 1, to 4 digits
    tasks = []
    found = certify_margin(alpha, 2, save=tmp_path, progress=lambda task, *_: tasks.append(task))
    assert found.kappa_lower < 1 < found.kappa_upper <= found.kappa_lower + Fraction(1, 100)
    assert tasks[0].startswith("locating")
    low, high = (verify_file(row.file) for row in found.rows)
    assert low and high and (low.kappa, high.kappa) == (found.kappa_lower, found.kappa_upper)
    assert (
        mpmath.mpf(float(low.claimed_upper))
        < 2 / (mpmath.pi * float(alpha))
        < float(high.claimed_lower)
    )
    assert len(os.listdir(tmp_path)) == 2


# 2/π = 0.6366197723675813…, so at α = 1 the bracket at the lower margin must end below that.
BELOW, ABOVE = "0.63661977236", "0.63661977237"


@pytest.mark.parametrize(
    ("low", "high", "proved"),
    [
        (("-0.81", "0.63", BELOW), ("-0.8", ABOVE, "0.64"), True),
        (("-0.81", "0.63", ABOVE), ("-0.8", ABOVE, "0.64"), False),
        (("-0.81", "0.63", BELOW), ("-0.8", BELOW, "0.64"), False),
        (("-0.8", ABOVE, "0.64"), ("-0.79", "0.63", BELOW), False),
        (("-0.8", "0.63", BELOW), ("-0.81", ABOVE, "0.64"), False),
        (("-0.8100001", "0.63", BELOW), ("-0.8", ABOVE, "0.64"), False),
    ],
)
def test_the_deduction_is_exact(low, high, proved, monkeypatch):
    monkeypatch.setattr(margin, "choose_margins", lambda *_: ([], 1))
    monkeypatch.setattr(
        margin, "certify_table", lambda *_, **__: [made_up_row(*low), made_up_row(*high)]
    )
    if proved:
        found = certify_margin(1, 2)
        assert (found.kappa_lower, found.kappa_upper) == (Fraction("-0.81"), Fraction("-0.8"))
        assert repr(found) == "<Margin at α = 1: -0.81 ≤ κ* ≤ -0.8>"
    else:
        with pytest.raises(NotProved):
            certify_margin(1, 2)


def test_floats_that_lie_prove_nothing(monkeypatch):
    monkeypatch.setattr(
        margin, "choose_margins", lambda *_: ([Fraction("0.45"), Fraction("0.55")], 2)
    )
    with pytest.raises(NotProved, match="either side"):
        certify_margin(1, 1, jobs=1)


@pytest.mark.parametrize("error", [NotProved("no luck"), InvalidInput("no luck")])
def test_a_failed_bracket_is_named(error, monkeypatch):
    rows = [made_up_row("-0.81", "0.63", BELOW), TableRow(Fraction("-0.8"), error=error)]
    monkeypatch.setattr(margin, "choose_margins", lambda *_: ([], 1))
    monkeypatch.setattr(margin, "certify_table", lambda *_, **__: rows)
    with pytest.raises(type(error), match=r"no bracket at κ = -0\.8: no luck"):
        certify_margin(1, 2)


def log_energy(kappa):
    """Shaped like log E*, and unlike the search's first guess."""
    return (
        margin.rough_log_energy(kappa) + 0.7 * (1 / (1 + exp(-kappa)) - 1) + 0.35 * exp(-(kappa**2))
    )


@given(
    st.floats(MIN_KAPPA + 1e-4, MAX_KAPPA - 1e-3),
    st.integers(1, 6),
    st.randoms(use_true_random=False),
)
def test_the_chosen_margins_leave_room_for_the_worst_brackets(kappa, digits, random):
    def lopsided(at, width):
        """The middle of a bracket that has the true value at one of its ends."""
        lower = exp(log_energy(at)) * (1 - width * random.randint(0, 1))
        return log(lower * (1 + width / 2))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(margin, "MAX_DIGITS", 12)
        (low, high), bracket_digits = margin.choose_margins(log_energy(kappa), digits, lopsided)
    assert MIN_KAPPA <= low < high <= min(MAX_KAPPA, low + Fraction(1, 10**digits))
    width = log(1 + 10**-bracket_digits)
    assert log_energy(float(low)) + width < log_energy(kappa) < log_energy(float(high)) - width


@pytest.mark.parametrize("alpha", [0, -1, "1e-3", "1e-299", "1e15", "1e299"])
def test_a_density_out_of_range_gets_the_range(alpha, tmp_path):
    with pytest.raises(
        InvalidInput, match=rf"0\.00\d+ ≤ α ≤ \d+, .* {MIN_KAPPA} ≤ κ ≤ {MAX_KAPPA}"
    ):
        certify_margin(alpha, save=tmp_path / "unmade")
    assert not os.listdir(tmp_path)


def test_the_end_of_the_stated_range_is_within_reach():
    found = certify_margin(margin.density_range().lower, 1)
    assert MAX_KAPPA - Fraction(1, 4) < found.kappa_lower < found.kappa_upper <= MAX_KAPPA


def test_too_many_digits_are_refused_with_the_most(monkeypatch):
    monkeypatch.setattr(margin, "MAX_DIGITS", 4)
    with pytest.raises(
        InvalidInput, match="4 digits are out of reach at this density; the most is 3"
    ):
        certify_margin("0.37", 4)


@pytest.mark.parametrize(
    "arguments",
    [
        {"alpha": "many"},
        {"alpha": float("inf")},
        {"digits": 0},
        {"digits": MAX_DIGITS + 1},
        {"jobs": 0},
        {"save": ""},
    ],
)
def test_bad_arguments(arguments, monkeypatch):
    monkeypatch.setattr(margin, "find_bracket", lambda *_, **__: pytest.fail("searched"))
    with pytest.raises(InvalidInput):
        certify_margin(**{"alpha": 1, **arguments})
