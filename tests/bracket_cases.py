"""Small uneven schedules, and their H, L and e by Gauss–Legendre quadrature in mpmath."""

from fractions import Fraction
from functools import cache
from types import SimpleNamespace

import mpmath
from mpmath.calculus.quadrature import GaussLegendre

from abp_threshold.checker.core.schedule import Schedule
from reference_backend import real


def schedule_of(kappa, lengths, weights):
    """Scales the lengths and the weights to meet the hypotheses."""
    total = sum(map(Fraction, lengths))
    lengths = [length / total for length in lengths]
    mean = sum(length * Fraction(weight) for length, weight in zip(lengths, weights, strict=True))
    return Schedule(Fraction(kappa), tuple(lengths), tuple(Fraction(weight) / mean for weight in weights))


def graded(kappa, stages):
    """Lengths that shrink geometrically, with weights near the best ones for κ = 0."""
    remaining = [Fraction(7, 10) ** i for i in range(stages)]
    lengths = [s * Fraction(3, 10) for s in remaining[:-1]] + remaining[-1:]
    return schedule_of(kappa, lengths, [round(34 + 33 / (0.85 * s) ** 0.5) for s in remaining])


UNEVEN = [
    schedule_of(0, [7, 3], [1, 3]),
    schedule_of("2/3", [5, 3, 2], [4, 5, 9]),
    schedule_of("-6/7", [2, 5, 3], [2, 5, 5]),
]


@cache
def reference(schedule):
    """Good to about 15 digits, for lengths of 1/5 or more."""
    with mpmath.workprec(80):
        kappa, lengths = real(schedule.kappa), [real(length) for length in schedule.lengths]
        r, m, edge = [real(r) for r in schedule.ratios], len(lengths), 8
        rule = GaussLegendre(mpmath.mp).calc_nodes(4, 80)
        grid = [(centre + x, w) for centre in range(1 - edge, edge, 2) for x, w in rule]

        def heat(length, values, x):
            total = mpmath.fsum(
                w * v * mpmath.exp(-((x - y) ** 2) / (2 * length))
                for (y, w), v in zip(grid, values, strict=True)
            )
            return total / mpmath.sqrt(2 * mpmath.pi * length)

        def H(i, x):
            if i == m - 1:
                return mpmath.ncdf((x - kappa) / mpmath.sqrt(lengths[i]))
            return heat(lengths[i], powers[i + 1], x) + mpmath.ncdf((x - edge) / mpmath.sqrt(lengths[i]))

        values, powers = {}, {}
        for i in range(m - 1, 0, -1):
            values[i] = [H(i, x) for x, _ in grid]
            powers[i] = [h ** r[i - 1] for h in values[i]]
        start = H(0, 0)
        L, G = [-mpmath.log(start)], [mpmath.npdf(x, 0, mpmath.sqrt(lengths[0])) / start for x, _ in grid]
        for i in range(1, m):
            terms = zip(grid, G, powers[i], values[i], strict=True)
            L.append(mpmath.fsum(-w * g * p * mpmath.log(h) for (_, w), g, p, h in terms))
            damped = [g * h ** (r[i - 1] - 1) for g, h in zip(G, values[i], strict=True)]
            G = [heat(lengths[i], damped, x) for x, _ in grid] if i < m - 1 else None
        e = [2 * (L[i] - (r[i] * L[i + 1] if i < m - 1 else 0)) / lengths[i] for i in range(m)]
        return SimpleNamespace(H=H, start=start, L=L, e=e, value=2 * real(schedule.weights[0]) * L[0])
