from fractions import Fraction
from functools import cache
from itertools import pairwise, product
from math import ceil
from random import Random

import mpmath
import pytest

from abp_threshold.checker.core.backend import Backend, Enclosure
from abp_threshold.checker.lower import recursion
from abp_threshold.checker.lower.recursion import (
    Grid,
    Kernel,
    NodeBounds,
    bound_curvature,
    bound_heat,
    bound_kernel,
    bound_power,
    bound_stages,
    chord_powers,
    keep_even_nodes,
)
from bracket_cases import UNEVEN, reference, schedule_of
from reference_backend import EXTREME_BACKENDS, WIDE_PI, ReferenceBackend, real

TIGHT = ReferenceBackend()
STEEP = [schedule_of("1/3", [99, 1], [1, 40]), schedule_of("-1/5", [1, 9], [1, 1])]


@cache
def exact_H(schedule, stage, x):
    with mpmath.workprec(80):
        if len(schedule.lengths) > 2:
            return reference(schedule).H(stage, real(x))
        kappa, (first, last) = (
            real(schedule.kappa),
            (mpmath.sqrt(real(d)) for d in schedule.lengths),
        )
        if stage == 1:
            return mpmath.ncdf(real(x), kappa, last)
    r, kappa, first, last = map(float, (schedule.ratios[0], kappa, first, last))
    cuts = sorted({-12, 12, *(kappa + k * last for k in range(-6, 7, 2)), *range(-6, 7)})
    fp = mpmath.fp
    return fp.quad(lambda y: fp.npdf(y, float(x), first) * fp.ncdf(y, kappa, last) ** r, cuts)


def enumerate_nodes(bounds):
    return enumerate(bounds.values, bounds.first)


@pytest.mark.parametrize("schedule", UNEVEN + STEEP)
@pytest.mark.parametrize(
    ("cells", "edge", "bits"),
    [(1, 3, 40), (2, 6, 40), (4, 12, 40), (4, 12, 7), (4, 1, 40), (4, 3, 12)],
)
def test_node_bounds_lie_above_H(backend, schedule, cells, edge, bits):
    stages = list(bound_stages(schedule, Grid(Fraction(1, cells), edge, bits), backend))[::-1]
    assert len(stages) == len(schedule.lengths)
    for i, bounds in enumerate(stages):
        assert -edge <= bounds.first < bounds.first + len(bounds.values) <= edge + 1
        for j, value in enumerate_nodes(bounds):
            assert value >= exact_H(schedule, i, Fraction(j, cells)) * 2**bits


@pytest.mark.parametrize("long_window", [0, recursion.LONG_WINDOW])
@pytest.mark.parametrize("schedule", UNEVEN)
def test_node_bounds_come_within_the_curvature_term_of_H(
    monkeypatch, backend, schedule, long_window
):
    monkeypatch.setattr(recursion, "LONG_WINDOW", long_window)
    for i, bounds in enumerate(
        list(bound_stages(schedule, Grid(Fraction(1, 128), 768, 44), backend))[::-1]
    ):
        values = dict(enumerate_nodes(bounds))
        for x in (-1, 0, 1):
            gap = values[128 * x] / 2**44 - exact_H(schedule, i, Fraction(x))
            assert 0 <= gap < (1e-4 if long_window else 5e-4)


@pytest.mark.parametrize(
    ("first", "kept_first", "kept"), [(-3, -1, [6, 8]), (-2, -1, [5, 7, 9]), (1, 1, [6, 8])]
)
def test_the_even_nodes_keep_their_places(first, kept_first, kept):
    coarse = keep_even_nodes(NodeBounds(first, [5, 6, 7, 8, 9]), Grid(Fraction(1, 3), 7, 4, 2))
    assert coarse == (NodeBounds(kept_first, kept), Grid(Fraction(2, 3), 3, 4, 2))


def test_the_terminal_values_are_rounded_up(precise):
    schedule = schedule_of("2/7", [1], [1])
    for backend, bits in product(EXTREME_BACKENDS, (3, 8, 20)):
        (bounds,) = bound_stages(schedule, Grid(Fraction(1, 3), 9, bits), backend)
        for j, value in enumerate_nodes(bounds):
            assert 0 <= value - mpmath.ncdf(real(Fraction(j, 3) - schedule.kappa)) * 2**bits <= 4


def test_each_stage_uses_its_own_length_and_ratio(backend):
    schedule, grid = UNEVEN[1], Grid(Fraction(1, 4), 12, 16)
    last, middle, first = bound_stages(schedule, grid, backend)
    for i, later, bounds in ((1, last, middle), (0, middle, first)):
        correction = bound_curvature(schedule.lengths[i + 1], grid, backend)
        envelope = bound_power(later, correction, schedule.ratios[i], grid, backend)
        exact = dict(enumerate_nodes(bounds))
        for j in (-2, 0, 2):
            assert 0 <= exact[j] - exact_heat(envelope, schedule.lengths[i], grid, j) <= 8


@pytest.mark.parametrize("bits", [1, 10, 50, 200])
def test_the_curvature_term_is_rounded_up(backend, precise, bits):
    for source, length in product([backend, *EXTREME_BACKENDS], (Fraction(1), Fraction(3, 700))):
        exact = 2**bits / (mpmath.sqrt(2 * mpmath.pi * mpmath.e) * real(length) * 8 * 49)
        assert (
            exact
            <= bound_curvature(length, Grid(Fraction(1, 7), 9, bits), source)
            < exact * 1.000001 + 1
        )


@pytest.mark.parametrize("pi", WIDE_PI)
def test_the_curvature_term_takes_the_worse_end_of_every_scalar(monkeypatch, precise, pi):
    monkeypatch.setattr(recursion, "PI", pi)
    exact = 2**50 / (mpmath.sqrt(2 * mpmath.pi * mpmath.e) * 8 * 49)
    for source in TIGHT, ReferenceBackend(below=2**58), ReferenceBackend(above=2**58):
        assert bound_curvature(Fraction(1), Grid(Fraction(1, 7), 9, 50), source) >= exact


def test_the_curvature_term_is_attained(precise):
    """Near its most concave point, Φ rises above its chord by almost all of the term."""
    h = mpmath.mpf(1) / 100
    rise = mpmath.ncdf(1) - (mpmath.ncdf(1 - h / 2) + mpmath.ncdf(1 + h / 2)) / 2
    assert (
        1
        <= bound_curvature(Fraction(1), Grid(Fraction(1, 100), 9, 60), TIGHT) / (rise * 2**60)
        < 1.0001
    )


def envelope_at(envelope, one, x):
    """The function that the corners stand for, at x nodes from the origin."""
    k, part = divmod(x - envelope.first, 1)
    corners = envelope.values
    if x - envelope.first > len(corners) - 1:
        return one
    if k < 0 or part == 0:
        return corners[max(0, k)]
    return corners[k] + part * (corners[k + 1] - corners[k])


@pytest.mark.parametrize("long_window", [0, recursion.LONG_WINDOW])
def test_the_envelope_covers_the_largest_function_that_the_nodes_allow(
    monkeypatch, precise, long_window
):
    monkeypatch.setattr(recursion, "LONG_WINDOW", long_window)
    random = Random(1)
    for _ in range(150):
        bits = random.choice((5, 8, 16))
        grid, one = Grid(Fraction(1, 2), 50, bits), 1 << bits
        values = sorted(
            random.choice((2, random.randint(0, one + 3))) for _ in range(random.randint(1, 11))
        )
        correction = random.choice(
            (1, 1, one // 9, one - values[-1] + 1 if values[-1] <= one else 2, one)
        )
        ratio, first = 1 + Fraction(random.randint(0, 30), 7), random.randint(-5, 5)
        envelope = bound_power(NodeBounds(first, values), correction, ratio, grid, TIGHT)
        assert envelope.values == sorted(envelope.values) and envelope.values[-1] <= one
        largest = NodeBounds(first, [n + correction for n in values])
        for x in (first + Fraction(k, 4) for k in range(-4, 4 * len(values) + 4)):
            base = min(1, Fraction(envelope_at(largest, one, x), one))
            assert real(envelope_at(envelope, one, x)) >= real(base) ** real(ratio) * one - 1e-50


def test_a_cell_with_an_end_above_1_gets_the_bound_1():
    grid = Grid(Fraction(1), 9, 4)
    assert bound_power(NodeBounds(-1, [1, 5, 14, 15]), 2, Fraction(1), grid, TIGHT).values == [
        3,
        7,
        16,
    ]
    assert bound_power(NodeBounds(-1, [1, 5, 15, 15]), 2, Fraction(1), grid, TIGHT) == NodeBounds(
        -1, [3, 7]
    )
    assert bound_power(NodeBounds(-1, [15, 15]), 2, Fraction(1), grid, TIGHT) == NodeBounds(
        -1, [16]
    )


def test_a_level_stretch_on_the_left_is_skipped_and_disorder_is_mended():
    envelope = bound_power(
        NodeBounds(-4, [2, 1, 1, 9, 6]), 2, Fraction(1), Grid(Fraction(1), 9, 4), TIGHT
    )
    assert envelope == NodeBounds(-2, [4, 8, 11])


def test_the_corners_rise_even_if_the_back_end_is_uneven():
    class Uneven(Backend):
        def _evaluate(self, function, values, bits, exponent):
            return Enclosure(list(values), [n + 3 * (n % 2 == 0) for n in values])

    envelope = bound_power(
        NodeBounds(0, [1, 5, 6, 13]), 1, Fraction(1), Grid(Fraction(1), 9, 4), Uneven()
    )
    assert envelope.values == [5, 7, 9, 16]


@pytest.mark.parametrize("stride", [1, 2, 4])
def test_chords_lie_above_the_power(precise, stride):
    random = Random(stride)
    for backend, bits, count in product(EXTREME_BACKENDS, (4, 7, 30), range(1, 12)):
        bases = sorted(random.randint(1, 1 << bits) for _ in range(count))
        ratio = random.choice((Fraction(1), Fraction(31, 30), Fraction(17, 7)))
        powers = chord_powers(bases, ratio, stride, bits, backend)
        for k, (base, power) in enumerate(zip(bases, powers, strict=True)):
            gap = power - mpmath.ldexp(mpmath.ldexp(base, -bits) ** real(ratio), bits)
            assert gap >= 0
            assert gap < 4 or (k % stride and ratio > 1)


def test_chords_are_rounded_up():
    assert chord_powers([0, 1, 7, 8], Fraction(2), 4, 4, TIGHT) == [0, 1, 4, 4]


def exact_heat(envelope, length, grid, j):
    """The paper's sum over the cells and the two half-lines."""
    with mpmath.workprec(150):
        sigma, corners = mpmath.sqrt(real(length)) / real(grid.spacing), envelope.values
        total = corners[0] * mpmath.ncdf(envelope.first - j, 0, sigma)
        total += 2**grid.bits * mpmath.ncdf(j - envelope.first - len(corners) + 1, 0, sigma)
        for q, (left, right) in enumerate(pairwise(corners), envelope.first + 1 - j):
            Q = mpmath.ncdf(q, 0, sigma) - mpmath.ncdf(q - 1, 0, sigma)
            M = sigma**2 * (mpmath.npdf(q - 1, 0, sigma) - mpmath.npdf(q, 0, sigma))
            total += left * (q * Q - M) + right * (M - (q - 1) * Q)
        return total


@pytest.mark.parametrize("reach", [1, 2, 4, 16])
@pytest.mark.parametrize(
    "corners", [[0], [700], [1024], [0, 1024], [0, 0, 0, 0, 0, 0, 9], [90, 100, 600, 800]]
)
def test_a_step_lies_above_the_convolution_however_short_the_kernel(backend, reach, corners):
    length, grid, envelope = Fraction(1, 2), Grid(Fraction(1, 3), 7, 10), NodeBounds(-2, corners)
    bounds = bound_heat(envelope, bound_kernel(backend, length, grid.spacing, reach, 40), grid)
    for j, value in enumerate_nodes(bounds):
        gap = value - exact_heat(envelope, length, grid, j)
        assert gap >= -1e-30
        assert gap < 1.001 or reach < 16


def test_a_step_is_the_stated_sum_rounded_up():
    random = Random(2)
    for _ in range(200):
        reach, first, grid = random.randint(1, 4), random.randint(-3, 0), Grid(Fraction(1), 6, 8)
        ramp, jump = ([random.randint(1, 40) for _ in range(2 * reach + extra)] for extra in (0, 1))
        corners = sorted(random.randint(0, 256) for _ in range(random.randint(1, 7)))
        last = first + len(corners) - 1
        bounds = bound_heat(NodeBounds(first, corners), Kernel(reach, 5, ramp, jump), grid)
        assert (bounds.first, len(bounds.values)) == (
            max(-6, first - reach),
            min(6, last + reach) - max(-6, first - reach) + 1,
        )
        for j, value in enumerate_nodes(bounds):
            total = 32 * corners[0] + 256 * jump[0]
            total += (256 - corners[-1]) * (jump[j - last + reach] if j - last >= -reach else 0)
            for k, (left, right) in enumerate(pairwise(corners), first + 1):
                total += (right - left) * (
                    32 if j - k >= reach else ramp[j - k + reach] if k - j <= reach else 0
                )
            assert value == ceil(Fraction(total, 32))
