"""Each error term of a lattice sum, at settings so coarse that it shows."""

import random
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest

from abp_threshold.checker.bracket.plan import Lattice, plan_lattices
from abp_threshold.checker.bracket.trapezoid import HeatStep, check_lattices
from abp_threshold.checker.core.backend import Enclosure
from abp_threshold.checker.core.outcome import Ledger, conclude
from bracket_cases import UNEVEN
from reference_backend import ReferenceBackend, real

pytestmark = pytest.mark.usefixtures("precise")
FAR = 60  # nodes; the kernels below are negligible past this


def steps():
    """Random windows, overlapping or apart, with few bits and kernels cut short or long."""
    draw = random.Random(3)
    for _ in range(120):
        f, spacing, length = draw.choice([1, 1, 2, 3]), Fraction(1, 4), Fraction(draw.randint(1, 30), 41)
        bits, first, start = draw.choice([5, 8, 40]), draw.randint(-6, 3), draw.randint(-14, 8)
        earlier = Lattice(f * spacing, first, first + draw.randint(0, 5), bits - draw.choice([0, 2]), 0)
        later = Lattice(spacing, start, start + draw.randint(0, 12), bits, draw.choice([1, 3, 30]))
        kernel = [
            real(spacing) * mpmath.npdf(real(j * spacing), 0, mpmath.sqrt(real(length))) for j in range(FAR)
        ]
        error = draw.choice([Fraction(0), Fraction(1, 7)])
        yield draw, HeatStep(ReferenceBackend(), length, earlier, later), kernel, error


def lattice_sum(kernel, centre, lattice, values, left, right, f=1):
    """Σ over the infinite lattice, whose node j lies at f·j kernel nodes."""
    total = 0
    for offset in range(1 - FAR, FAR):
        j, between = divmod(centre + offset, f)
        if not between:
            value = left if j < lattice.first else right if j > lattice.last else values[j - lattice.first]
            total += f * kernel[abs(offset)] * value
    return total / 2**lattice.bits


def test_a_backward_step_covers_the_extreme_functions():
    for draw, step, kernel, error in steps():
        one, scale = 2**step.later.bits, 2**step.earlier.bits
        values = sorted(draw.randint(0, one) for _ in step.later.nodes)
        bounds = step.backward_lower(values, error), step.backward_upper(values, error)
        for j, lower, upper in zip(step.earlier.nodes, *bounds, strict=True):
            least = lattice_sum(kernel, j * step.f, step.later, values, 0, values[-1]) / real(1 + error)
            most = min(
                1, lattice_sum(kernel, j * step.f, step.later, values, values[0], one) / real(1 - error)
            )
            assert 0 <= lower <= least * scale and most * scale <= upper <= scale
            if step.later.reach == 30 and step.later.bits == 40:
                assert least * scale - lower < 1000 and upper - most * scale < 1000


def test_a_forward_step_covers_the_extreme_functions():
    for draw, step, kernel, error in steps():
        supremum, scale = Fraction(draw.randint(1, 40), 7), 2**step.later.bits
        top = supremum * 2**step.earlier.bits
        high = [draw.randint(0, int(top)) for _ in step.earlier.nodes]
        low = [draw.randint(n // 2, n) for n in high]
        bounds = step.forward(Enclosure(low, high), error, supremum)
        for j, lower, upper in zip(step.later.nodes, *bounds, strict=True):
            least = lattice_sum(kernel, j, step.earlier, low, 0, 0, step.f) / real(1 + error)
            most = lattice_sum(kernel, j, step.earlier, high, real(top), real(top), step.f) / real(1 - error)
            assert 0 <= lower <= least * scale and most * scale <= upper
            if step.later.reach == 30 and step.later.bits == 40:
                assert least * scale - lower < 10000 and upper - most * scale < 10000


def test_the_dropped_mass_is_both_tails():
    lattice = Lattice(Fraction(1, 4), 0, 0, 60, 3)
    dropped = real(HeatStep(ReferenceBackend(), Fraction(1, 4), lattice, lattice).dropped)
    assert 0 <= dropped - 2 * mpmath.ncdf(-1.5) < 1e-17


@pytest.mark.parametrize("schedule", UNEVEN)
@pytest.mark.parametrize("spacing", [Fraction(1, 2), Fraction(1, 5)])
def test_epsilon_is_at_least_the_formula(backend, schedule, spacing):
    lattices = [Lattice(spacing / 2 ** max(0, i - 1), 0, 0, 200, 1) for i in range(len(schedule.lengths))]
    errors = check_lattices(schedule, lattices, backend, Ledger())
    for i in range(1, len(lattices)):
        length, before = real(schedule.lengths[i]), real(schedule.lengths[i - 1])
        growth = mpmath.exp(real(schedule.weights[i] / schedule.weights[i - 1]) + length / before)
        decay = mpmath.exp(2 * mpmath.pi * real("7/5") * mpmath.sqrt(length) / real(lattices[i].spacing))
        q = growth / decay
        assert (
            2 * growth / (decay - 1)
            <= 2 * q / (1 - q)
            <= real(errors[i])
            <= 2 * q / (1 - q) * (1 + real("1e-15"))
        )


@pytest.mark.parametrize(
    ("changes", "check"),
    [
        ([{"spacing": Fraction(1, 8)}, {"spacing": Fraction(1, 12)}], "lattices are nested"),
        ([{"spacing": Fraction(1, 16)}, {"spacing": Fraction(1, 8)}], "lattices are nested"),
        ([{"spacing": Fraction(1, 8)}, {"spacing": Fraction(-1, 8)}], "lattices are nested"),
        ([{"spacing": Fraction(-1, 8)}, {"spacing": Fraction(-1, 8)}], "lattices are nested"),
        ([{"first": -1}, {}], "the first window is the start point"),
        ([{"first": 1, "last": 1}, {}], "the first window is the start point"),
        ([{"spacing": Fraction(10, 9)}] * 2, "trapezoid errors are below 1"),
        ([{"spacing": Fraction(100)}] * 2, "trapezoid errors are below 1"),
    ],
)
def test_a_bad_plan_is_rejected(backend, changes, check):
    planned = plan_lattices(UNEVEN[0], None)
    lattices = [replace(lattice, **change) for lattice, change in zip(planned, changes, strict=True)]
    outcome = conclude(lambda ledger: check_lattices(UNEVEN[0], lattices, backend, ledger))
    assert not outcome.accepted and outcome.checks[-1].name == check


@pytest.mark.parametrize("count", [2, 4])
def test_a_plan_for_another_number_of_stages_is_rejected(backend, count):
    lattices = [Lattice(Fraction(1, 8), 0, 0, 60, 9)] * count
    outcome = conclude(lambda ledger: check_lattices(UNEVEN[1], lattices, backend, ledger))
    assert not outcome.accepted and outcome.checks[-1].name == "one lattice a stage"
