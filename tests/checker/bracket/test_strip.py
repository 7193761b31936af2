"""Section 5 of proofs/bracket.md: growth off the real line, and the error that follows."""

from fractions import Fraction

import mpmath
import pytest

from abp_threshold.checker.bracket.strip import C2_CONSTANT, enclose_strips
from abp_threshold.checker.bracket.trapezoid import Lattice, enclose_epsilons
from abp_threshold.checker.core.outcome import Ledger
from bracket_cases import UNEVEN, is_close, reference, schedule_of, stages_of
from reference_backend import real

pytestmark = pytest.mark.usefixtures("precise")
RISING = schedule_of(
    0, [9, 1, 2, 7, 3], [1, 1, 20, 21, 30]
)  # c_1 < c_2, so that b_2 is the running minimum


def variances(schedule):
    """c_i, in closed form, and d_i."""
    D, a = [*map(real, schedule.lengths)], [*map(real, schedule.weights)]
    c = [
        a[i] * sum(length / weight for length, weight in zip(D[i:], a[i:], strict=True))
        for i in range(len(D))
    ]
    d = {1: D[0]}
    for i in range(1, len(D)):
        d[i + 1] = D[i] + d[i] * c[i] / (c[i] + d[i] * (a[i] / a[i - 1] - 1))
    return c, d


@pytest.mark.parametrize("schedule", [*UNEVEN, RISING])
def test_the_strips_are_the_formulas(schedule):
    (c, d), strips = variances(schedule), enclose_strips(stages_of(schedule))
    assert len(strips) == len(c) - 1 and (schedule != RISING or c[1] < c[2])
    for i, (b, g) in enumerate(strips, 1):
        assert is_close(b, mpmath.sqrt(4 * min(c[1 : i + 1]) / 3), 1e-90)
        shorter, r = real(min(schedule.lengths[i - 1 : i + 1])), real(schedule.ratios[i - 1])
        assert is_close(g, 1 / shorter + 1 / d[i] + r / c[i], 1e-90)


@pytest.mark.parametrize("schedule", UNEVEN)
def test_the_strip_lemma_at_complex_points(schedule):
    true, (c, d), tiny = reference(schedule), variances(schedule), mpmath.mpf(2) ** -40
    for i, strip in enumerate(enclose_strips(stages_of(schedule)), 1):
        for x in (real(schedule.kappa) + step for step in (-1.5, -0.5, 0, 0.4, 1, 2.5)):
            H = true.H(i, x)
            slope = true.H(i, mpmath.mpc(x, tiny)).imag / tiny / H
            assert slope**2 <= -2 * mpmath.log(H) / c[i]
            for y in (real(strip.b.lower) * share for share in (-1, 0.2, 0.6, 1)):
                z, exponent = mpmath.mpc(x, y), mpmath.mpc(y * y / (2 * c[i]), y * slope)
                W = true.H(i, z) / (H * mpmath.exp(exponent))
                assert abs(W) <= 1 and abs(W - 1) <= mpmath.expm1(exponent.real) < 1
                assert abs(mpmath.log(H) + exponent + mpmath.log(W)) <= -2 * mpmath.log(H) + real(
                    C2_CONSTANT
                )
                assert abs(true.G(i, z)) <= mpmath.exp(y * y / (2 * d[i])) * true.G(i, x) * (
                    1 + 1e-12
                )


def test_the_allowance_covers_the_three_terms_of_the_logarithm():
    assert real("4/3") - mpmath.log(2 - mpmath.exp(real("2/3"))) < real(C2_CONSTANT)


@pytest.mark.parametrize("schedule", [*UNEVEN, RISING])
@pytest.mark.parametrize("spacing", [Fraction(1, 4), Fraction(1, 12)])
def test_epsilon_is_at_least_the_formula(backend, schedule, spacing):
    lattices = [
        Lattice(spacing / 2 ** max(0, i - 1), range(1), 1000, 1)
        for i in range(len(schedule.lengths))
    ]
    strips = enclose_strips(stages_of(schedule))
    errors = enclose_epsilons(strips, lattices[1:], backend, Ledger())
    for (widest, g), lattice, error in zip(strips, lattices[1:], errors, strict=True):
        g, frequency = real(g.lower), 2 * mpmath.pi / real(lattice.h)  # noqa: PLW2901
        b = min(real(widest.lower), frequency / g)
        chi = mpmath.exp(g * b * b / 2 - frequency * b)
        assert 2 * mpmath.exp(g * b * b / 2) / mpmath.expm1(frequency * b) <= real(error.upper) * (
            1 + real("1e-90")
        )
        assert is_close(error, 2 * chi / (1 - chi), 1e-80 * chi)
