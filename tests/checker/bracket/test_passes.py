"""H, L and e against independent quadrature."""

import random
from fractions import Fraction

import mpmath
import pytest

from abp_threshold.checker.bracket.passes import (
    SavedStage,
    Start,
    backward_pass,
    enclose_powers,
    forward_pass,
    multiply,
    pack,
    sum_inside,
    sum_outside,
    unpack,
    value_at,
)
from abp_threshold.checker.bracket.plan import plan_lattices
from abp_threshold.checker.bracket.strip import enclose_strips
from abp_threshold.checker.bracket.trapezoid import HeatStep, Lattice, enclose_epsilons, heat_step
from abp_threshold.checker.bracket.verifier import bracket_start
from abp_threshold.checker.core.backend import ArbBackend, Enclosure
from abp_threshold.checker.core.gaussian import gaussian_cdf
from abp_threshold.checker.core.interval import enclose
from abp_threshold.checker.core.outcome import Ledger, conclude, silent
from bracket_cases import UNEVEN, between, contains, failed_check, reference, schedule_of, stages_of
from moment_cases import enclosed
from reference_backend import EXTREME_BACKENDS, real

pytestmark = pytest.mark.usefixtures("precise")
REFERENCE_ERROR = 1e-16

# h, the window left and right of κ, the cut of the kernel, bits. Each makes one error the largest.
SETTINGS = {
    "fine": (Fraction(1, 6), 6, 6, 6, 60),
    "coarse lattice": (Fraction(1, 2), 8, 8, 9, 90),
    "short on the left": (Fraction(1, 8), 1, 8, 9, 90),
    "short on the right": (Fraction(1, 8), 8, 1, 9, 90),
    "short kernel": (Fraction(1, 8), 8, 8, 2, 90),
    "few bits": (Fraction(1, 8), 8, 8, 9, 14),
}


def lattices_for(schedule, spacing, left, right, reach, bits):
    lattices = [Lattice(spacing, range(1), bits, 0)]
    for i in range(1, len(schedule.lengths)):
        h = spacing / i
        ends = round((schedule.kappa - left) / h), round((schedule.kappa + right) / h) + 1
        lattices.append(Lattice(h, range(*ends), bits + i, round(reach / h)))
    return lattices


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("schedule", UNEVEN)
def test_H_L_and_e_are_enclosed(backend, schedule, setting):
    true, lattices = reference(schedule), lattices_for(schedule, *SETTINGS[setting])
    found = enclosed(schedule, backend, lattices=lattices)
    energies = [stage.e for stage in found.moments]

    assert contains(found.H, true.start)
    assert all(contains(*pair) for pair in zip(found.L + energies, true.L + true.e, strict=True))
    for i, (stage, lattice) in enumerate(zip(found.saved, lattices[1:], strict=True), 1):
        for interval, end in (stage.H_first, 0), (stage.H_last, -1):
            assert contains(
                interval, true.H(i, real(lattice.window[end] * lattice.h)), REFERENCE_ERROR
            )
        r = real(schedule.ratios[i - 1])
        multiplier, cost = unpack(stage.multiplier), unpack(stage.cost)
        middle = len(lattice.window) // 2
        H = true.H(i, real(lattice.window[middle] * lattice.h))
        for enclosure, value in (multiplier, H ** (r - 1)), (cost, -(H**r) * mpmath.log(H)):
            lower, upper = (mpmath.ldexp(side[middle], -lattice.bits) for side in enclosure)
            assert lower - REFERENCE_ERROR <= value <= upper + REFERENCE_ERROR
    if setting == "fine":
        assert max(e.upper - e.lower for e in energies) < 1e-5


def backward_by_hand(schedule, saved, epsilons, backend):
    """H_0(0), if the steps are given these errors."""
    last = saved[-1].lattice
    H = gaussian_cdf(backend, schedule.lengths[-1], last.h, last.window, last.bits, -schedule.kappa)
    for stage, r, epsilon in reversed([*zip(saved, schedule.ratios, epsilons, strict=True)]):
        H = stage.step.backward(enclose_powers(H, r, stage.lattice.bits, backend).power, epsilon)
    return value_at(H, 0, saved[0].step.earlier.bits)


def test_the_trapezoid_error_shows_on_the_coarse_lattice(backend):
    """So the test above does depend on ε."""
    schedule, true = UNEVEN[0], reference(UNEVEN[0])
    lattices = lattices_for(schedule, *SETTINGS["coarse lattice"])
    saved = [x._replace(epsilon=enclose(0)) for x in enclosed(schedule, lattices=lattices).saved]
    H = backward_by_hand(schedule, saved, [enclose(0)], backend)
    start = bracket_start(stages_of(schedule), H, enclose(9), saved[0], backend)
    (L,) = forward_pass(stages_of(schedule), start, saved, Ledger(), silent)
    assert not contains(H, true.start) and not contains(L, true.L[1])


def test_a_backward_step_carries_the_error_of_the_lattice_that_it_sums_over(backend):
    schedule = UNEVEN[1]
    lattices = lattices_for(schedule, *SETTINGS["coarse lattice"])
    epsilons = enclose_epsilons(
        enclose_strips(stages_of(schedule)), lattices[1:], backend, Ledger()
    )
    found = enclosed(schedule, backend, lattices=lattices)
    assert [stage.epsilon.upper for stage in found.saved] == [x.upper for x in epsilons]
    right, swapped = (
        backward_by_hand(schedule, found.saved, x, backend) for x in (epsilons, epsilons[::-1])
    )
    assert (found.H.lower, found.H.upper) == (right.lower, right.upper)
    assert found.H.upper != swapped.upper


def test_a_forward_step_is_told_the_earlier_error_and_the_peak_of_the_density():
    told = []

    class RecordingStep(HeatStep):
        def forward(self, F, epsilon, peak):
            told.append((epsilon, peak))
            return super().forward(F, epsilon, peak)

    schedule = schedule_of(0, [1, 2, 3, 4], [1, 2, 3, 4])
    found = enclosed(schedule)
    saved = [stage._replace(step=RecordingStep(**vars(stage.step))) for stage in found.saved]
    start = bracket_start(stages_of(schedule), found.H, found.value, saved[0], ArbBackend())
    forward_pass(stages_of(schedule), start, saved, Ledger(), silent)
    for (epsilon, peak), stage, time in zip(told, saved[:-1], ["0.1", "0.3"], strict=True):
        assert epsilon is stage.epsilon
        assert abs(real(peak.upper) - mpmath.npdf(0, 0, mpmath.sqrt(real(time)))) < 1e-100


def test_one_stage_is_its_terminal_value(backend):
    stages, kappa = stages_of(schedule_of(0, [1], [1])), Fraction(1, 3)
    lattices = plan_lattices(stages, kappa, [30.0])
    H, saved = backward_pass(stages, kappa, lattices, backend, Ledger(), silent)
    assert contains(H, mpmath.ncdf(-real("1/3"))) and H.upper - H.lower < 1e-13 and saved == []


@pytest.mark.parametrize(
    "r", [Fraction(1), Fraction(1001, 1000), Fraction(10, 7), Fraction(2), Fraction(23, 3)]
)
def test_powers_and_costs_cover_every_value_between_the_bounds(r):
    draw = random.Random(4)
    for source in EXTREME_BACKENDS:
        for bits in 4, 7, 12:
            one = 1 << bits
            upper = (
                [1, one, one, one]
                + [draw.randint(1, one) for _ in range(40)]
                + [one - 1, one - 2, one - 5]
            )
            lower = [0, 0, one - 1, one] + [
                max(0, u - draw.choice([0, 0, 0, 1, 5, u // 2])) for u in upper[4:]
            ]
            enclosures = enclose_powers(Enclosure(lower, upper), r, bits, source)
            for j, (low, high) in enumerate(zip(lower, upper, strict=True)):
                for H in (
                    max(real(low), real("1e-9")) / one,
                    real(low + high) / (2 * one),
                    real(high) / one,
                ):
                    values = H ** real(r), H ** real(r - 1), -(H ** real(r)) * mpmath.log(H)
                    for enclosure, value in zip(enclosures, values, strict=True):
                        assert 0 <= enclosure.lower[j] <= value * one <= enclosure.upper[j]


def test_products_round_outward():
    assert multiply(Enclosure([3, 0], [5, 7]), Enclosure([3, 9], [5, 9]), 2) == ([2, 0], [7, 16])


ONE = 2**40


def stage_with(H_first, H_last="1/2", cost=((0,), (0,)), error=0):
    lattice = Lattice(Fraction(1, 4), range(len(cost[0])), 40, 1)
    step = heat_step(Fraction(1, 2), lattice, lattice, ArbBackend())
    packed = pack(Enclosure(*cost))
    ends = between(0, H_first), between(H_last, 1)
    return SavedStage(step, between(0, error), *ends, packed, packed)


def lattice_sum(G, cost, stage, peak):
    return sum_inside(G, cost, stage.lattice) + sum_outside(cost, stage, peak)


def test_the_sum_for_L_adds_both_sides_of_the_window():
    G, cost = (
        Enclosure([ONE, 2 * ONE], [2 * ONE, 3 * ONE]),
        Enclosure([ONE, 5 * ONE], [3 * ONE, 7 * ONE]),
    )
    total = lattice_sum(G, cost, stage_with("1/5", "6/7"), between(0, 6))
    assert total.lower == Fraction(11, 4)
    assert 0 <= total.upper - (Fraction(27, 4) + Fraction(5, 2) * (3 + Fraction(1, 7))) < 1e-11


def test_the_sum_for_L_rounds_outward():
    G, cost = Enclosure([3, 3], [3, 3]), Enclosure([0, ONE // 2], [0, ONE // 2])
    total = lattice_sum(G, cost, stage_with("1/5", 1), enclose(1))
    assert total.lower <= Fraction(3, 8 * ONE) <= total.upper


def test_the_costs_carry_every_error():
    schedule = schedule_of(0, [1, 1], [1, 3])
    stage = stage_with("1/5", "6/7", ((ONE,), (2 * ONE,)), error="1/9")
    start = Start(Enclosure([ONE], [3 * ONE]), between(4, 5), between(0, 7), between(0, 6))
    (cost,) = forward_pass(stages_of(schedule), start, [stage], Ledger(), silent)
    error = (2 * 6 / real("3/2") + real("4.3") * 7) / 9
    outside = (1 + mpmath.npdf(0, 0, mpmath.sqrt(0.5)) / 4) * (2 + real("1/7"))
    assert abs(real(4) / 4 - error - real(cost.lower)) < 1e-90
    assert 0 <= real(cost.upper) - (5 * (real(6) / 4 + outside) + error) < 1e-10


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize(
    ("H_first", "check"), [("0.3333", None), ("0.3334", "H_i < 1/3 left of each window")]
)
def test_a_bad_window_is_rejected(place, H_first, check):
    stages = [stage_with(H_first if i == place else "1/9") for i in range(3)]
    schedule, start = (
        schedule_of(0, [1] * 4, [1] * 4),
        Start(Enclosure([0], [0]), *[enclose(1)] * 3),
    )
    outcome = conclude(
        lambda ledger: forward_pass(stages_of(schedule), start, stages, ledger, silent)
    )
    assert failed_check(outcome) == check
