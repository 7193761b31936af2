"""Each error term of a lattice sum, at settings so coarse that it shows."""

import random
from fractions import Fraction

import mpmath
import pytest

from abp_threshold.checker.bracket.strip import Strip
from abp_threshold.checker.bracket.trapezoid import (
    MAX_BITS,
    HeatStep,
    Lattice,
    check_lattices,
    enclose_epsilons,
    heat_step,
)
from abp_threshold.checker.core.backend import Enclosure
from abp_threshold.checker.core.interval import BITS, enclose
from abp_threshold.checker.core.outcome import conclude
from bracket_cases import between, exact, failed_check
from reference_backend import ReferenceBackend, real

pytestmark = pytest.mark.usefixtures("precise")
FAR = 60  # nodes; the kernels below are negligible past this


def steps():
    """Random windows, overlapping or apart, with few bits and kernels cut short or long."""
    draw = random.Random(3)
    for _ in range(120):
        f, spacing, length = (
            draw.choice([1, 1, 2, 3]),
            Fraction(1, 4),
            Fraction(draw.randint(1, 30), 41),
        )
        bits, first, start = draw.choice([5, 8, 40]), draw.randint(-6, 3), draw.randint(-14, 8)
        earlier = Lattice(
            f * spacing, range(first, first + draw.randint(1, 6)), bits - draw.choice([0, 2]), 0
        )
        later = Lattice(
            spacing, range(start, start + draw.randint(1, 13)), bits, draw.choice([1, 3, 30])
        )
        kernel = [
            real(spacing) * mpmath.npdf(real(j * spacing), 0, mpmath.sqrt(real(length)))
            for j in range(FAR)
        ]
        error = draw.choice([Fraction(0), Fraction(1, 7)])
        yield draw, heat_step(length, earlier, later, ReferenceBackend()), kernel, error


def lattice_sum(kernel, centre, lattice, values, left, right, f=1):
    """Σ over the infinite lattice, whose node j lies at f·j kernel nodes."""
    total = 0
    for offset in range(1 - FAR, FAR):
        j, between = divmod(centre + offset, f)
        if not between:
            first, last = lattice.window[0], lattice.window[-1]
            value = left if j < first else right if j > last else values[j - first]
            total += f * kernel[abs(offset)] * value
    return total / 2**lattice.bits


def test_a_backward_step_covers_the_extreme_functions():
    for draw, step, kernel, error in steps():
        one, scale = 2**step.later.bits, 2**step.earlier.bits
        high = sorted(draw.randint(0, one) for _ in step.later.window)
        low = sorted(draw.randint(n // 2, n) for n in high)
        bounds = step.backward(Enclosure(low, high), between(0, error))
        for j, lower, upper in zip(step.earlier.window, *bounds, strict=True):
            least = lattice_sum(kernel, j * step.f, step.later, low, 0, low[-1]) / real(1 + error)
            most = min(
                1, lattice_sum(kernel, j * step.f, step.later, high, high[0], one) / real(1 - error)
            )
            assert 0 <= lower <= least * scale and most * scale <= upper <= scale
            if step.later.reach == 30 and step.later.bits == 40:
                assert least * scale - lower < 1000 and upper - most * scale < 1000


def test_a_forward_step_covers_the_extreme_functions():
    for draw, step, kernel, error in steps():
        supremum, scale = Fraction(draw.randint(1, 40), 7), 2**step.later.bits
        top = supremum * 2**step.earlier.bits
        high = [draw.randint(0, int(top)) for _ in step.earlier.window]
        low = [draw.randint(n // 2, n) for n in high]
        bounds = step.forward(Enclosure(low, high), between(0, error), between(0, supremum))
        for j, lower, upper in zip(step.later.window, *bounds, strict=True):
            least = lattice_sum(kernel, j, step.earlier, low, 0, 0, step.f) / real(1 + error)
            most = lattice_sum(kernel, j, step.earlier, high, real(top), real(top), step.f) / real(
                1 - error
            )
            assert 0 <= lower <= least * scale and most * scale <= upper
            if step.later.reach == 30 and step.later.bits == 40:
                assert least * scale - lower < 10000 and upper - most * scale < 10000


@pytest.mark.parametrize("reach", [1, 3, 8])
def test_the_omitted_mass_is_Mills_bound_on_both_tails(reach):
    lattice, x = Lattice(Fraction(1, 4), range(1), 60, reach), real(reach) / 2
    omitted = heat_step(Fraction(1, 4), lattice, lattice, ReferenceBackend()).omitted
    assert 0 <= real(omitted.upper) - 2 * mpmath.npdf(x) / x < 1e-16
    assert real(omitted.upper) > 2 * mpmath.ncdf(-x)


@pytest.mark.parametrize("error", [Fraction(0), Fraction(1, 33), Fraction(1, 7), Fraction(2, 5)])
@pytest.mark.parametrize("kernel", [1, 3, 1600])
def test_a_step_rounds_every_unit_outward(error, kernel):
    """With an exact kernel and no cut, nothing else hides a unit that is lost."""
    lattice = Lattice(Fraction(1, 2), range(1), 4, 1)
    step = HeatStep(lattice, lattice, Enclosure([kernel] * 2, [kernel] * 2), omitted=enclose(0))
    for inside in [*range(1, 20), 1600]:
        outside = inside + Fraction(1, 2)
        (lower,), (upper,) = step.forward(
            Enclosure([inside], [inside]), enclose(error), enclose(outside / 16)
        )
        assert lower <= Fraction(kernel, 16) * inside / (1 + error)
        assert upper >= Fraction(kernel, 16) * (inside + 2 * outside) / (1 - error)


def test_the_cut_terms_are_weighed_like_the_others():
    earlier, later = Lattice(Fraction(1), range(1), 20, 0), Lattice(Fraction(1, 3), range(1), 30, 1)
    step = HeatStep(earlier, later, Enclosure([0, 0], [0, 0]), omitted=between(0, "1/5"))
    (upper,) = step.forward(Enclosure([0], [0]), between(0, "1/4"), between(0, 7)).upper
    assert 0 <= Fraction(upper, 2**30) - 3 * Fraction(1, 5) * 7 / Fraction(3, 4) < 1e-8


@pytest.mark.parametrize(
    ("chi", "check"), [("0.3333", None), ("0.3334", "trapezoid errors are below 1")]
)
def test_epsilon_must_be_below_one(backend, chi, check):
    g = exact(2 * mpmath.pi**2 / -mpmath.log(real(chi)))
    strips = [Strip(enclose(9), enclose(g))]
    lattices = [Lattice(Fraction(1), range(1), 60, 1)]
    outcome = conclude(lambda ledger: enclose_epsilons(strips, lattices, backend, ledger))
    assert failed_check(outcome) == check


@pytest.mark.parametrize(
    ("changes", "check"),
    [
        ([{}, {}], None),
        ([{"reach": 0, "bits": 1}, {"reach": 1, "bits": MAX_BITS}], None),
        ([{}], "one lattice a stage"),
        ([{}, {}, {}], "one lattice a stage"),
        ([{}, {"h": Fraction(1, 12)}], "lattices are nested"),
        ([{"h": Fraction(1, 16)}, {}], "lattices are nested"),
        ([{}, {"h": Fraction(-1, 8)}], "lattices are nested"),
        ([{}, {"h": Fraction(0)}], "lattices are nested"),
        ([{"h": Fraction(-1, 8)}] * 2, "lattices are nested"),
        ([{"window": range(-1, 1)}, {}], "the first window is the start point"),
        ([{"window": range(1, 2)}, {}], "the first window is the start point"),
        ([{}, {"window": range(9, -9, -1)}], "windows have no gaps"),
        ([{}, {"window": range(-9, 9, 2)}], "windows have no gaps"),
        ([{}, {"window": range(3, 3)}], "windows are not empty"),
        ([{}, {"window": range(9, -9)}], "windows are not empty"),
        ([{}, {"reach": 0}], "each kernel has reach ≥ 1"),
        ([{}, {"reach": -1}], "each kernel has reach ≥ 1"),
        ([{}, {"bits": MAX_BITS + 1}], "bits are within the limit"),
        ([{"bits": 0}, {}], "bits are within the limit"),
        ([{"bits": 61}, {}], "bits never decrease"),
    ],
)
def test_bad_lattices_are_rejected(changes, check):
    lattices = [Lattice(Fraction(1, 8), range(1), 60, 9)._replace(**change) for change in changes]
    assert failed_check(conclude(lambda ledger: check_lattices(lattices, 2, ledger))) == check


def test_an_interval_holds_a_node_value_exactly():
    assert MAX_BITS <= BITS
