"""H, L and e against independent quadrature."""

import marshal
import random
from fractions import Fraction

import mpmath
import pytest
from abp_threshold.checker.core.scalars import Interval

from abp_threshold.checker.bracket.backward import Stage, bound_start, enclose_backward, enclose_factors
from abp_threshold.checker.bracket.forward import check_windows, enclose_costs, lattice_sum, multiply
from abp_threshold.checker.bracket.plan import Lattice
from abp_threshold.checker.bracket.theorem import enclose_energies
from abp_threshold.checker.bracket.trapezoid import HeatStep, check_lattices
from abp_threshold.checker.core.backend import Enclosure
from abp_threshold.checker.core.outcome import Ledger, conclude, silent
from bracket_cases import UNEVEN, reference, schedule_of
from reference_backend import EXTREME_BACKENDS, ReferenceBackend, real

pytestmark = pytest.mark.usefixtures("precise")
REFERENCE_ERROR = 1e-16

# Spacing, the window's reach left and right of κ, the kernel's reach, bits: each makes one error the largest.
SETTINGS = {
    "fine": (Fraction(1, 6), 6, 6, 6, 60),
    "coarse lattice": (Fraction(1, 2), 8, 8, 9, 90),
    "short on the left": (Fraction(1, 8), 1, 8, 9, 90),
    "short on the right": (Fraction(1, 8), 8, 1, 9, 90),
    "short kernel": (Fraction(1, 8), 8, 8, 2, 90),
    "few bits": (Fraction(1, 8), 8, 8, 9, 14),
}


def lattices_for(schedule, spacing, left, right, reach, bits):
    lattices = [Lattice(spacing, 0, 0, bits, 0)]
    for i in range(1, len(schedule.lengths)):
        h = spacing / i
        ends = round((schedule.kappa - left) / h), round((schedule.kappa + right) / h)
        lattices.append(Lattice(h, *ends, bits + i, round(reach / h)))
    return lattices


def contains(interval, value):
    return real(interval.lower) <= value <= real(interval.upper)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("schedule", UNEVEN)
def test_H_L_and_e_are_enclosed(backend, schedule, setting):
    true, lattices = reference(schedule), lattices_for(schedule, *SETTINGS[setting])
    errors = check_lattices(schedule, lattices, backend, Ledger())
    start, stages = enclose_backward(schedule, lattices, errors, backend, silent)
    check_windows(start, stages, Ledger())
    costs = enclose_costs(schedule, start, stages, errors, backend, silent)
    energies = enclose_energies(schedule, costs)
    alone = bound_start(schedule, lattices, errors, backend, silent)

    assert contains(start, true.start) and true.start <= real(alone)
    assert all(contains(*pair) for pair in zip(costs + energies, true.L + true.e, strict=True))
    for i, (stage, lattice) in enumerate(zip(stages, lattices[1:], strict=True), 1):
        assert true.H(i, real(lattice.first * lattice.spacing)) <= real(stage.beta) + REFERENCE_ERROR
        assert true.H(i, real(lattice.last * lattice.spacing)) >= real(stage.gamma) - REFERENCE_ERROR
        r, (damping, cost) = real(schedule.ratios[i - 1]), stage.damping_and_cost()
        middle = len(lattice.nodes) // 2
        H = true.H(i, real(lattice.nodes[middle] * lattice.spacing))
        for enclosure, value in (damping, H ** (r - 1)), (cost, -(H**r) * mpmath.log(H)):
            lower, upper = (mpmath.ldexp(side[middle], -lattice.bits) for side in enclosure)
            assert lower - REFERENCE_ERROR <= value <= upper + REFERENCE_ERROR
    if setting == "fine":
        assert max(e.upper - e.lower for e in energies) < 1e-5 and abs(alone - start.upper) < 1e-12


def test_the_trapezoid_error_shows_on_the_coarse_lattice(backend):
    """So the test above does depend on ε."""
    schedule = UNEVEN[0]
    lattices = lattices_for(schedule, *SETTINGS["coarse lattice"])
    start, _ = enclose_backward(schedule, lattices, [Fraction(0)] * 2, backend, silent)
    assert not contains(start, reference(schedule).start)


@pytest.mark.parametrize(
    "r", [Fraction(1), Fraction(1001, 1000), Fraction(10, 7), Fraction(2), Fraction(23, 3)]
)
def test_powers_and_costs_cover_every_value_between_the_bounds(r):
    draw = random.Random(4)
    for source in EXTREME_BACKENDS:
        for bits in 4, 7, 12:
            one = 1 << bits
            upper = (
                [1, one, one, one] + [draw.randint(1, one) for _ in range(40)] + [one - 1, one - 2, one - 5]
            )
            lower = [0, 0, one - 1, one] + [
                max(0, u - draw.choice([0, 0, 0, 1, 5, u // 2])) for u in upper[4:]
            ]
            enclosures = enclose_factors(Enclosure(lower, upper), r, bits, source)
            for j, (low, high) in enumerate(zip(lower, upper, strict=True)):
                for H in max(real(low), real("1e-9")) / one, real(low + high) / (2 * one), real(high) / one:
                    values = H ** real(r), H ** real(r - 1), -(H ** real(r)) * mpmath.log(H)
                    for enclosure, value in zip(enclosures, values, strict=True):
                        assert 0 <= enclosure.lower[j] <= value * one <= enclosure.upper[j]


def test_a_lower_bound_alone_rounds_the_exponent_down():
    exponents = []

    class Spy(ReferenceBackend):
        def power(self, values, exponent, bits):
            exponents.append(Fraction(exponent, 2**bits))
            return super().power(values, exponent, bits)

    schedule = schedule_of(0, [1, 1], [3, 4])
    bound_start(
        schedule, lattices_for(schedule, Fraction(1, 2), 2, 2, 2, 3), [Fraction(0)] * 2, Spy(), silent
    )
    assert exponents == [Fraction(21, 16)]


def test_products_round_outward():
    assert multiply(Enclosure([3, 0], [5, 7]), Enclosure([3, 9], [5, 9]), 2) == ([2, 0], [7, 16])


def stage_with(beta, gamma, cost=((0,), (0,))):
    lattice = Lattice(Fraction(1, 4), 0, len(cost[0]) - 1, 40, 1)
    step = HeatStep(ReferenceBackend(), Fraction(1, 2), lattice, lattice)
    return Stage(step, Fraction(beta), Fraction(gamma), marshal.dumps((cost, cost)))


def test_the_sum_for_L_adds_both_sides_of_the_window():
    one, stage = 2**40, stage_with("1/5", "6/7")
    G, cost = Enclosure([one, 2 * one], [2 * one, 3 * one]), Enclosure([one, 5 * one], [3 * one, 7 * one])
    lower, upper = lattice_sum(G, cost, stage, Fraction(6), ReferenceBackend())
    assert lower == Fraction(11, 4)
    assert 0 <= real(upper) - (real("27/4") + 2.5 * (mpmath.log(5) / 5 + mpmath.log(real("7/6")))) < 1e-11


def test_the_costs_carry_the_trapezoid_error_and_the_doubt_in_H_0():
    schedule, one = schedule_of(0, [1, 1], [1, 3]), 2**40
    stage, start = stage_with("1/5", "6/7", ((one,), (2 * one,))), Interval(Fraction(1, 5), Fraction(1, 4))
    errors = [Fraction(0), Fraction(1, 9)]
    first, second = enclose_costs(schedule, start, [stage], errors, ReferenceBackend(), silent)
    peak, ceiling = mpmath.npdf(0, 0, mpmath.sqrt(0.5)), mpmath.log(5) / 3
    error = (ceiling + 6 * mpmath.sqrt(ceiling)) / 9
    outside = (1 + peak / 4) * (mpmath.log(5) / 5 + mpmath.log(real("7/6")))
    for (lower, upper), (least, most) in (
        (first, (mpmath.log(4), mpmath.log(5))),
        (second, (peak - error, 5 * (peak / 2 + outside) + error)),
    ):
        assert 0 <= least - real(lower) < 1e-10 and 0 <= real(upper) - most < 1e-10


@pytest.mark.parametrize(
    ("beta", "gamma", "start", "check"),
    [
        ("0.368", "1/2", "1/9", "β ≤ 1/e left of each window"),
        ("1/5", "0", "1/9", "γ > 0 right of each window"),
        ("1/5", "1/2", "0", "H_0(0) is bounded away from 0"),
    ],
)
def test_a_bad_window_is_rejected(beta, gamma, start, check):
    stages = [stage_with("1/9", "8/9"), stage_with(beta, gamma), stage_with("1/9", "8/9")]
    outcome = conclude(lambda ledger: check_windows(Interval(Fraction(start), Fraction(1)), stages, ledger))
    assert not outcome.accepted and outcome.checks[-1].name == check
