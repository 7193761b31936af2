"""Section 3 of proofs/bracket.md: the code against the formulas, and those against the true q."""

import random
from fractions import Fraction
from itertools import product

import mpmath
import pytest

from abp_threshold.checker.bracket.moments import enclose_moments, rho_above
from abp_threshold.checker.bracket.theorem import enclose_control
from abp_threshold.checker.core.interval import enclose
from abp_threshold.checker.core.outcome import Ledger
from bracket_cases import between, contains, is_close, schedule_of, stages_of
from moment_cases import enclosed, formulas, kernel_integrals
from reference_backend import real

pytestmark = pytest.mark.usefixtures("precise")
PARTS = 12
SCHEDULES = [
    schedule_of(0, [3, 1, 4, 2, 9], [4, 5, 5, 7, 12]),
    schedule_of("3/2", [2, 3, 1, 2, 1, 6], [10, 11, 14, 15, 19, 20]),
    schedule_of(-1, [1, 2, 1, 8], [2, 3, 3, 7]),
]


def energies(schedule, costs):
    L, ratios = [*map(real, costs), 0], [*map(real, schedule.ratios), 0]
    return [
        2 * (L[i] - ratios[i] * L[i + 1]) / real(length)
        for i, length in enumerate(schedule.lengths)
    ]


def costs_for(schedule, energies):
    spent = [
        a * length * Fraction(e) / 2
        for a, length, e in zip(schedule.weights, schedule.lengths, energies, strict=True)
    ]
    return [sum(spent[i:]) / a for i, a in enumerate(schedule.weights)]


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_the_moments_are_the_formulas(schedule):
    costs = [cost.lower for cost in enclosed(schedule).L]
    moments, expected = (
        enclose_moments(stages_of(schedule), [*map(enclose, costs)]),
        formulas(schedule, energies(schedule, costs)),
    )
    assert any(stage.rho_below for stage in expected)
    for found, stage in zip(moments, expected, strict=True):
        for name in found._fields:
            assert is_close(getattr(found, name), getattr(stage, name) or 0, 1e-90), name


@pytest.mark.parametrize("schedule", SCHEDULES[::2])
@pytest.mark.parametrize("doubt", [Fraction(1, 10**4), Fraction(1, 10**6)])
def test_doubt_in_the_costs_reaches_every_moment(schedule, doubt):
    ends = [(cost.lower - doubt, cost.lower + doubt) for cost in enclosed(schedule).L]
    moments = enclose_moments(stages_of(schedule), [between(*pair) for pair in ends])
    for costs in product(*ends):
        for found, stage in zip(
            moments, formulas(schedule, energies(schedule, costs)), strict=True
        ):
            assert contains(found.e, stage.e, 1e-90) and contains(found.V, stage.V or 0, 1e-90)
            assert found.rho_below.high == 0 or contains(found.rho_below, stage.rho_below, 1e-90)


def test_a_stage_whose_floor_may_be_zero_gets_no_lower_bound():
    """Here V_0 = e_1 − e_0, so that n_0 = (3e_0 − e_1)/2."""
    schedule = schedule_of(0, [1, 1, 1], [1, 1, 1])
    for e, has_bound in ("2.999", True), ("3.001", False), ("3", False):
        costs = [
            between(L - Fraction(1, 10**6), L + Fraction(1, 10**6))
            for L in costs_for(schedule, [1, e, 5])
        ]
        below = enclose_moments(stages_of(schedule), costs)[0].rho_below
        assert ((below.low, below.high) != (0, 0)) == has_bound


def test_rho_above_holds_for_every_energy_and_slope_in_its_intervals():
    """The affine q has the least slope that σ⁻ allows."""
    draw = random.Random(1)
    for _ in range(60):
        e, sigma = Fraction(draw.randint(10, 99), 10), Fraction(draw.randint(1, 199), 100)
        doubt = draw.choice([0, Fraction(1, 100), 2, 20])
        bound = rho_above(
            between(e - doubt, e), between(sigma * e - draw.choice([0, 1, 30]), sigma * e + doubt)
        )
        half = real(sigma) / 2
        assert real(bound.upper) >= mpmath.sqrt(real(e)) * (
            (1 + half) ** 1.5 - (1 - half) ** 1.5
        ) / (3 * half)


def test_beta_stops_at_one():
    """Past 2, the function h would change sign."""
    assert is_close(rho_above(enclose(1), enclose(6)), mpmath.sqrt(real("5/9")), 1e-90)


def true_shapes(schedule):
    """q on each stage but the last two, as a polynomial with the right mean on each equal part.

    Cutting a stage into parts of the same weight leaves the process as it is.
    """
    stages = list(zip(schedule.lengths, schedule.weights, strict=True))
    parts = [(length / PARTS, a) for length, a in stages[:-2] for _ in range(PARTS)] + stages[-2:]
    means = [
        real(x.e.lower)
        for x in enclosed(schedule_of(schedule.kappa, *zip(*parts, strict=True))).moments
    ]
    powers = range(PARTS, 0, -1)
    system = mpmath.matrix(
        [
            [real(Fraction((j + 1) ** n - j**n, n * PARTS ** (n - 1))) for n in powers]
            for j in range(PARTS)
        ]
    )
    return [
        list(mpmath.lu_solve(system, means[i * PARTS : (i + 1) * PARTS]))
        for i in range(len(stages) - 2)
    ]


def integral(function, end=1):
    with mpmath.workprec(60):
        return mpmath.quad(function, [0, end], method="gauss-legendre", maxdegree=3)


def measure(coefficients):
    """The rise, ρ, σ, ‖w‖ and E R²/Δ², each from its definition."""

    def q(x):
        return mpmath.polyval(coefficients, x)

    e, rho = integral(q), integral(lambda x: mpmath.sqrt(q(x)))
    sigma = 12 * integral(lambda x: q(x) * (x - 0.5))
    w = mpmath.sqrt(integral(lambda x: (q(x) - e - sigma * (x - 0.5)) ** 2))

    def f(x):
        return 1 - e / rho / mpmath.sqrt(q(x))

    debt = 2 * integral(lambda later: f(later) * integral(lambda x: f(x) * q(x), later))
    return q(1) - q(0), rho, sigma, w, debt


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_the_formulas_hold_inside_every_stage(schedule):
    moments = enclosed(schedule).moments
    bounds = formulas(schedule, [real(stage.e.lower) for stage in moments])
    assert any(stage.rho_above**2 < stage.e - 1e-6 for stage in bounds)  # so that (B3) is in play
    for i, coefficients in enumerate(true_shapes(schedule)):
        (rise, rho, sigma, w, debt), stage = measure(coefficients), bounds[i]
        assert (
            0 < rise < real(moments[i].V.upper) and stage.least < sigma < stage.most and w < stage.w
        )
        assert 0 < real(moments[i].rho_below.lower) < rho < real(moments[i].rho_above.upper)
        delta = enclose_control(stages_of(schedule), moments, {i}, Ledger()).delta[-1]
        repayment = debt * real(schedule.lengths[i] / sum(schedule.lengths[i + 1 :])) ** 2
        assert repayment < real(delta.upper) < 20 * repayment


@pytest.mark.parametrize("lam", ["0.01", "0.3", "0.5", "0.99"])
@pytest.mark.parametrize("earlier", ["0.01", "0.6", "0.99"])
def test_the_kernels_behind_the_slope(lam, earlier):
    lam, earlier, thetas = real(lam), real(earlier), [real(j) / 50 for j in range(1, 50)]
    mu = 1 - lam
    A = [x**2 * (2 - 2 * x + mu) for x in thetas] + [mu * (1 - x) ** 2 for x in thetas]
    B = [lam * x**2 for x in thetas] + [(1 - x) ** 2 * (2 * x + lam) for x in thetas]
    before, hinge = (
        [(1 - x) ** 2 * (2 * x + earlier) for x in thetas],
        [(x * (1 - x)) ** 1.5 for x in thetas],
    )
    for top, bottom in (B, A), (A, before), (B, hinge):
        ratios = [x / y for x, y in zip(top, bottom, strict=False)]
        assert ratios == sorted(ratios)
    upsilon, omega = kernel_integrals(lam, mu, 2, 3)
    assert mpmath.almosteq(upsilon, lam * (3 - 2 * lam) / 12 + mu * mu / 9)
    assert mpmath.almosteq(omega, lam * lam / 6 + mu * (3 - 2 * mu) / 18)


@pytest.mark.parametrize("c", [0.1, 0.5, 0.8])
def test_the_distance_of_a_hinge_from_the_affine_functions(c):
    mean, slope = (1 - c) ** 2 / 2, 12 * mpmath.quad(lambda x: (x - c) * (x - 0.5), [c, 1])
    assert abs((1 - c) ** 3 / 3 - mean**2 - slope**2 / 12 - (c * (1 - c)) ** 3 / 3) < 1e-15
    assert mpmath.beta(2.5, 2.5) / mpmath.sqrt(3) < real("1/23")
