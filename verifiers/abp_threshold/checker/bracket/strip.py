"""The strips in which the integrands are analytic, and from those the errors ε_i of the trapezoid rule."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.interval import PI, Interval, enclose
from abp_threshold.checker.core.outcome import Ledger
from abp_threshold.checker.core.schedule import Schedule


class Lattice(NamedTuple):
    """The points j·spacing. Values are stored for the j in `nodes`, in units of 2^-bits."""

    spacing: Fraction
    nodes: range
    bits: int
    reach: (
        int  # the kernel between the stage before and this one is cut after so many of these nodes
    )


class Strip(NamedTuple):
    """For |y| ≤ b, an integrand over this stage's lattice is at most exp(g·y²/2) times its real value."""

    b: Interval
    g: Interval


def enclose_strips(schedule: Schedule) -> list[Strip]:
    """For the stages 1 … m−1. Stage 0 has no lattice sum."""
    lengths, ratios = [*map(enclose, schedule.lengths)], [*map(enclose, schedule.ratios)]
    c = lengths[:]  # H_i grows off the real line like a Gaussian of variance c_i,
    for i in reversed(range(len(ratios))):
        c[i] += c[i + 1] / ratios[i]
    strips, d, b = [], lengths[0], None  # and G_i like one of variance d_i
    for i, r in enumerate(ratios, 1):
        widest = (c[i] * 4 / 3).sqrt()
        b = widest if b is None else b.min(widest)
        damped = 1 / d + (r - 1) / c[i]
        strips.append(Strip(b, 1 / lengths[i - 1].min(lengths[i]) + damped + 1 / c[i]))
        d = lengths[i] + 1 / damped
    return strips


def check_lattices(
    strips: list[Strip], lattices: list[Lattice], backend: Backend, ledger: Ledger
) -> list[Interval]:
    """Intervals whose upper ends bound ε_1 … ε_{m−1}, the relative errors of sums over those lattices."""
    label = "bracket:lattices"
    ledger.require("one lattice a stage", label, len(lattices) == len(strips) + 1)
    ratios = [earlier.spacing / later.spacing for earlier, later in pairwise(lattices)]
    nested = all(f.denominator == 1 and f > 0 for f in ratios) and lattices[0].spacing > 0
    ledger.require("lattices are nested", label, nested)
    ledger.require("the first window is the start point", label, lattices[0].nodes == range(1))
    ledger.require(
        "windows have no gaps", label, all(lattice.nodes.step == 1 for lattice in lattices)
    )
    bounds = []
    for (widest, g), lattice in zip(strips, lattices[1:], strict=True):
        frequency = 2 * PI / lattice.spacing
        b = widest.min(frequency / g)  # the best half-width, which makes the exponent negative
        bounds.append((b * (g * b / 2 - frequency)).exp(backend, lattice.bits))
    ledger.positive("trapezoid errors are below 1", label, [1 - 3 * chi for chi in bounds])
    return [2 * chi / (1 - chi) for chi in bounds]  # at least 2χ/(1 − exp(−frequency·b))
