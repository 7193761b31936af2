"""H, L and e against independent quadrature."""

import marshal
import random
from fractions import Fraction

import mpmath
import pytest

from abp_threshold.checker.bracket import backward, plan
from abp_threshold.checker.bracket.backward import Stage, enclose_backward, enclose_factors
from abp_threshold.checker.bracket.forward import Start, enclose_costs, lattice_sum, multiply
from abp_threshold.checker.bracket.strip import Lattice
from abp_threshold.checker.bracket.trapezoid import HeatStep
from abp_threshold.checker.core.backend import ArbBackend, Enclosure
from abp_threshold.checker.core.interval import enclose
from abp_threshold.checker.core.outcome import Ledger, conclude, silent
from bracket_cases import UNEVEN, between, contains, failed_check, reference, schedule_of
from moment_cases import enclosed
from reference_backend import EXTREME_BACKENDS, real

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
    lattices = [Lattice(spacing, range(1), bits, 0)]
    for i in range(1, len(schedule.lengths)):
        h = spacing / i
        ends = round((schedule.kappa - left) / h), round((schedule.kappa + right) / h) + 1
        lattices.append(Lattice(h, range(*ends), bits + i, round(reach / h)))
    return lattices


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("schedule", UNEVEN)
def test_H_L_and_e_are_enclosed(backend, monkeypatch, schedule, setting):
    true, lattices = reference(schedule), lattices_for(schedule, *SETTINGS[setting])
    monkeypatch.setattr(plan, "plan_lattices", lambda *_: lattices)
    found = enclosed(schedule, backend)
    energies = [stage.e for stage in found.moments]

    assert contains(found.H, true.start)
    assert all(
        contains(*pair) for pair in zip(found.costs + energies, true.L + true.e, strict=True)
    )
    for i, (stage, lattice) in enumerate(zip(found.stages, lattices[1:], strict=True), 1):
        for interval, end in (stage.beta, 0), (stage.gamma, -1):
            assert contains(
                interval, true.H(i, real(lattice.nodes[end] * lattice.spacing)), REFERENCE_ERROR
            )
        r, (damping, cost) = real(schedule.ratios[i - 1]), stage.damping_and_cost()
        middle = len(lattice.nodes) // 2
        H = true.H(i, real(lattice.nodes[middle] * lattice.spacing))
        for enclosure, value in (damping, H ** (r - 1)), (cost, -(H**r) * mpmath.log(H)):
            lower, upper = (mpmath.ldexp(side[middle], -lattice.bits) for side in enclosure)
            assert lower - REFERENCE_ERROR <= value <= upper + REFERENCE_ERROR
    if setting == "fine":
        assert max(e.upper - e.lower for e in energies) < 1e-5


def test_the_trapezoid_error_shows_on_the_coarse_lattice(backend, monkeypatch):
    """So the test above does depend on ε."""
    schedule, true = UNEVEN[0], reference(UNEVEN[0])
    monkeypatch.setattr(
        plan, "plan_lattices", lambda *_: lattices_for(schedule, *SETTINGS["coarse lattice"])
    )
    monkeypatch.setattr(backward, "check_lattices", lambda *_: [enclose(0)])
    found = enclosed(schedule, backend)
    assert not contains(found.H, true.start) and not contains(found.costs[1], true.L[1])


def test_each_step_carries_the_error_of_the_lattice_that_it_sums_over(monkeypatch):
    schedule, errors, used = UNEVEN[1], [enclose(Fraction(1, 10**n)) for n in (3, 5)], []
    monkeypatch.setattr(backward, "check_lattices", lambda *_: errors)
    for name, lattice in ("backward", "later"), ("forward", "earlier"):

        def spy(step, F, error, *rest, method=getattr(HeatStep, name), lattice=lattice):  # noqa: B008
            used.append((getattr(step, lattice), error))
            return method(step, F, error, *rest)

        monkeypatch.setattr(HeatStep, name, spy)
    stages = enclosed(schedule).stages
    assert [stage.error for stage in stages] == errors
    assert used == [(stages[i].step.later, errors[i]) for i in (1, 0, 0)]


def test_the_forward_steps_are_told_the_peak_of_the_density(monkeypatch):
    schedule, peaks, forward = schedule_of(0, [1, 2, 3, 4], [1, 2, 3, 4]), [], HeatStep.forward
    monkeypatch.setattr(HeatStep, "forward", lambda *a: peaks.append(a[-1]) or forward(*a))
    enclosed(schedule)
    for peak, time in zip(peaks, ["0.1", "0.3"], strict=True):
        assert abs(real(peak.upper) - mpmath.npdf(0, 0, mpmath.sqrt(real(time)))) < 1e-100


def test_one_stage_is_its_terminal_value(backend):
    H, stages = enclose_backward(schedule_of("1/3", [1], [1]), [30.0], backend, Ledger(), silent)
    assert contains(H, mpmath.ncdf(-real("1/3"))) and H.upper - H.lower < 1e-13 and stages == []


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
            enclosures = enclose_factors(Enclosure(lower, upper), r, bits, source)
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


def stage_with(beta, gamma="1/2", cost=((0,), (0,)), error=0):
    lattice = Lattice(Fraction(1, 4), range(len(cost[0])), 40, 1)
    step = HeatStep(ArbBackend(), Fraction(1, 2), lattice, lattice)
    return Stage(
        step, between(0, error), between(0, beta), between(gamma, 1), marshal.dumps((cost, cost))
    )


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
    (cost,) = enclose_costs(schedule, start, [stage], Ledger(), silent)
    error = (2 * 6 / real("3/2") + real("4.3") * 7) / 9
    outside = (1 + mpmath.npdf(0, 0, mpmath.sqrt(0.5)) / 4) * (2 + real("1/7"))
    assert abs(real(4) / 4 - error - real(cost.lower)) < 1e-90
    assert 0 <= real(cost.upper) - (5 * (real(6) / 4 + outside) + error) < 1e-10


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize(
    ("beta", "check"), [("0.3333", None), ("0.3334", "H_i < 1/3 left of each window")]
)
def test_a_bad_window_is_rejected(place, beta, check):
    stages = [stage_with(beta if i == place else "1/9") for i in range(3)]
    schedule, start = (
        schedule_of(0, [1] * 4, [1] * 4),
        Start(Enclosure([0], [0]), *[enclose(1)] * 3),
    )
    outcome = conclude(lambda ledger: enclose_costs(schedule, start, stages, ledger, silent))
    assert failed_check(outcome) == check
