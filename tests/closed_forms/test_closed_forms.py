from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import pytest
from flint import arb, ctx
from scipy.integrate import fixed_quad

from abp_threshold.closed_forms import (
    alpha_bounds,
    carry_bounds,
    closed_form_bounds,
    i0_bounds,
    integrals,
)
from abp_threshold.common import InvalidInput, NotProved
from reference_backend import real

ELEMENTARY, LIPSCHITZ, LARGE = "lem:elementary-E-bounds", "lem:estar-lipschitz", "prop:large-margin"
NEGATIVE_LOWER, NEGATIVE_UPPER = "eq:large-negative-E-lower-pre", "prop:large-negative-upper"
fp = mpmath.fp


def forms_at(kappa):
    return {form.label: form for form in closed_form_bounds(Fraction(kappa))}


def just_below(bound, exact):
    return 0 <= 1 - real(bound) / exact < 3e-11


def just_above(bound, exact):
    return 0 <= real(bound) / exact - 1 < 3e-11


def test_alpha_swaps_the_ends_and_rounds_outward(precise):
    lower, upper = alpha_bounds(Fraction("1.73639"), Fraction("1.944"))
    assert just_below(lower, 2 / (mpmath.pi * real("1.944")))
    assert just_above(upper, 2 / (mpmath.pi * real("1.73639")))


def test_alpha_takes_the_worse_end_of_pi():
    with mpmath.workprec(3100):
        below, above = (
            Fraction(int(mpmath.ldexp(2 / mpmath.pi, 3000)) + k, 2**3000) for k in (0, 1)
        )
    assert alpha_bounds(None, above)[0] == 1 - Fraction(1, 10**12)
    assert alpha_bounds(below, None)[1] == 1 + Fraction(1, 10**11)


@pytest.mark.parametrize("nothing", [None, Fraction(0), Fraction(-1)])
def test_alpha_is_missing_where_nothing_follows(nothing):
    lower, upper = alpha_bounds(Fraction(1), Fraction(2))
    assert alpha_bounds(nothing, Fraction(2)) == (lower, None)
    assert alpha_bounds(Fraction(1), nothing) == (None, upper)


@pytest.mark.parametrize("kappa", ["-5", "-1/3", "0", "2/7", "4"])
def test_the_elementary_bounds(kappa):
    form = forms_at(kappa)[ELEMENTARY]
    with mpmath.workprec(100):
        k = real(kappa)
        exact = mpmath.quad(lambda y: y * y * mpmath.npdf(k - y), [0, 2, 4, 8, 25])
        assert just_below(form.lower, exact)
        assert just_above(form.upper, k * k * (k > 0) + 2 * max(k, 0) * mpmath.sqrt(8) + 8)


def test_the_large_margin_bound_names_its_source(precise):
    form = forms_at("10/3")[LARGE]
    assert just_below(form.lower, real("100/9"))
    assert just_above(form.upper, (real("10/3") + mpmath.sqrt(real("243/125"))) ** 2)
    assert "243/125" in form.name


def test_a_bracket_is_carried_both_ways(precise):
    start, lower, upper = Fraction(1), Fraction(5), Fraction(6)
    assert carry_bounds(start, lower, upper, start) == (lower, upper)
    right, left = (
        carry_bounds(start, lower, upper, start + step) for step in (Fraction(2), Fraction(-2))
    )
    assert right[0] == lower and just_above(right[1], (mpmath.sqrt(6) + 2) ** 2)
    assert left[1] == upper and just_below(left[0], (mpmath.sqrt(5) - 2) ** 2)
    assert carry_bounds(start, lower, upper, Fraction(-2)) == (None, upper)
    assert carry_bounds(start, Fraction(-1), None, Fraction(0)) == (None, None)
    assert carry_bounds(start, None, None, Fraction(2)) == (None, None)


def test_carrying_rounds_its_roots_outward():
    hair = Fraction(1, 10**60)
    assert carry_bounds(Fraction(0), 4 - hair, None, Fraction(-1))[0] < 1
    assert carry_bounds(Fraction(0), None, 4 + hair, Fraction(1))[1] > 9


@pytest.mark.parametrize(("lower", "upper"), [(None, Fraction(0)), (Fraction(2), Fraction(1))])
def test_an_impossible_bracket_is_refused(lower, upper):
    with pytest.raises(InvalidInput, match="upper bound"):
        carry_bounds(Fraction(0), lower, upper, Fraction(1))


@pytest.mark.parametrize("margin", ["1e-9", "1/3", "1", "7/2", "6"])
def test_the_follmer_bound_matches_quadrature_of_the_test_function(margin):
    with mpmath.workprec(130):
        K = real(margin)
        c = -mpmath.expm1(-K * K)

        def mean(function, left, right):
            cuts = mpmath.linspace(left, right, 5)
            return mpmath.quad(
                lambda x: function(x) ** 2 * mpmath.npdf(x), cuts, method="gauss-legendre"
            )

        energy = mean(lambda x: K * mpmath.exp(-K * (x + K)), -K, 0) + mean(lambda x: c, K, K + 1)
        mass = mean(lambda x: mpmath.expm1(-K * (x + K)), -K, 0) + mean(lambda x: c, 0, K)
        mass += mean(lambda x: c * (K + 1 - x), K, K + 1)
        assert just_above(forms_at(-Fraction(margin))[NEGATIVE_UPPER].upper, 4 * energy / mass)


def martingale_bound(K):
    """From the definition ‖M_t‖² = E Φ((−K − B_t)/√(1−t))², in doubles, with t = cos²θ."""

    def norm(angle):
        known, left = fp.cos(angle), fp.sin(angle)
        cuts = sorted(
            {-K - 9, -K, 0, 9, *(max(-K - 9, min(9, (k * left - K) / known)) for k in (-8, 0, 8))}
        )
        square = fp.quad(
            lambda z: fp.npdf(z) * (fp.ncdf((-K - known * z) / left) / fp.ncdf(-K)) ** 2, cuts
        )
        return fp.sqrt(square) * 2 * known * left

    J = fixed_quad(np.vectorize(norm), 0, fp.pi / 2, n=48)[0]
    return ((fp.npdf(K) / fp.ncdf(-K) - K) / J) ** 2


@pytest.mark.parametrize("margin", ["1e-9", "3/4", "3"])
def test_the_martingale_bound_matches_quadrature_of_its_definition(margin):
    exact = martingale_bound(float(Fraction(margin)))
    assert float(forms_at(-Fraction(margin))[NEGATIVE_LOWER].lower) == pytest.approx(
        exact, rel=3e-11
    )


def test_the_part_of_J_beyond_the_cut_is_counted():
    whole, short = (
        integrals.martingale_test(Fraction(3)),
        integrals.martingale_test(Fraction(3), cut=2),
    )
    assert short.lower < whole.lower <= whole.upper < short.upper
    assert forms_at(-3)[NEGATIVE_LOWER].lower <= whole.lower


def test_i0_to_fifteen_digits():
    with mpmath.workprec(90):
        exact = mpmath.quad(
            lambda s: mpmath.sqrt(2 * mpmath.ncdf(-mpmath.sqrt(s / 2))), [0, 4, 30, 100, 250, 600]
        )
        for lower, upper in (i0_bounds(), integrals.i0(), integrals.i0(cut=2)):
            assert real(lower) < exact < real(upper)
    lower, upper = i0_bounds()
    assert Fraction("5.06296006456") < lower < upper < lower + Fraction(1, 10**14)


def test_far_negative_margins_approach_the_constants_of_the_theorem(precise):
    forms = forms_at(-1000)

    def scaled(x):
        return mpmath.exp(mpmath.log(x.numerator) - mpmath.log(x.denominator)) / (
            1e6 * mpmath.ncdf(-1000)
        )

    assert abs(scaled(forms[NEGATIVE_LOWER].lower) * real(i0_bounds().lower) ** 2 - 1) < 1e-4
    assert abs(scaled(forms[NEGATIVE_UPPER].upper) - 4) < 1e-4
    assert abs(scaled(forms[ELEMENTARY].lower) * 10**12 - 2) < 1e-4


def test_the_bounds_apply_where_they_should_and_never_cross():
    margins = [
        Fraction(k)
        for k in ("-40", "-6", "-1", "-1e-9", "-1e-1000", "0", "1e-9", "1", "1000", "1e1000")
    ]
    table = {kappa: forms_at(kappa) for kappa in margins}
    for kappa, forms in table.items():
        extra = {LARGE} if kappa > 0 else {NEGATIVE_LOWER, NEGATIVE_UPPER} if kappa < 0 else set()
        assert set(forms) == {ELEMENTARY, LIPSCHITZ} | extra
    for kappa, other in product(margins, repeat=2):
        if kappa <= other:
            lower = max(form.lower for form in table[kappa].values() if form.lower is not None)
            assert (
                0
                < lower
                < min(form.upper for form in table[other].values() if form.upper is not None)
            )
    assert (table[0][LIPSCHITZ].lower, table[0][LIPSCHITZ].upper) == (
        Fraction("1.73639"),
        Fraction("1.944"),
    )


@pytest.mark.parametrize("kappa", ["-1501", "-1e100", "1e1001", "1e-1001", "-1e-1001"])
def test_absurd_margins_are_refused(kappa):
    with pytest.raises(InvalidInput, match="limited to"):
        closed_form_bounds(Fraction(kappa))


@pytest.mark.parametrize(
    "ball", [arb("nan"), arb("inf"), arb(1, 2)], ids=["nan", "infinite", "wide"]
)
def test_a_useless_ball_is_no_bound(ball):
    with pytest.raises(NotProved):
        integrals.positive_ends(ball)


def test_the_global_precision_is_restored():
    before = ctx.prec
    closed_form_bounds(Fraction(-1))
    assert ctx.prec == before


def test_an_integer_margin_is_exact():
    assert closed_form_bounds(-20) == closed_form_bounds(Fraction(-20))


def test_other_numbers_are_read_as_decimals():
    assert (
        closed_form_bounds(0.1) == closed_form_bounds("1/10") == closed_form_bounds(Fraction(1, 10))
    )
    assert alpha_bounds(1.7, "1.9") == alpha_bounds(Fraction("1.7"), Fraction("1.9"))


@pytest.mark.parametrize("bad", ["1/0", "abc", float("inf")])
def test_what_is_no_number_is_refused(bad):
    for call in closed_form_bounds, lambda x: alpha_bounds(x, None):
        with pytest.raises(InvalidInput):
            call(bad)


def test_crossed_bounds_give_no_threshold():
    with pytest.raises(InvalidInput, match="exceeds"):
        alpha_bounds(Fraction(2), Fraction(1))


def test_the_repr_is_rounded_outward():
    assert repr(forms_at("1/3")[LARGE]).endswith(": 0.111111111111 ≤ E* ≤ 2.98462711421>")
    assert len(repr(closed_form_bounds(-200))) < 400  # the exact ends have 9,000 digits
