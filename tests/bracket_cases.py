"""Small uneven schedules, and their H, L and e by Gauss–Legendre quadrature in mpmath."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from types import SimpleNamespace

import mpmath
from mpmath.calculus.quadrature import GaussLegendre

from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.core.interval import Interval, enclose
from abp_threshold.checker.core.schedule import Schedule
from reference_backend import real


def schedule_of(kappa, lengths, weights):
    """Scales the lengths and the weights to meet the hypotheses."""
    total = sum(map(Fraction, lengths))
    lengths = [length / total for length in lengths]
    mean = sum(length * Fraction(weight) for length, weight in zip(lengths, weights, strict=True))
    return Schedule(
        Fraction(kappa), tuple(lengths), tuple(Fraction(weight) / mean for weight in weights)
    )


def stages_of(schedule):
    return Stages(schedule.lengths, schedule.weights)


def altered(plan, **methods):
    """The same plan, with these functions in place of its methods."""
    overrides = {name: staticmethod(method) for name, method in methods.items()}
    return type("AlteredPlan", (type(plan),), overrides)(**vars(plan))


def hostile(plan):
    """The same plan, but it tries to overwrite all that it is given, and all that it gave."""
    given_out = []

    def overwrite(value):
        if isinstance(value, tuple | list | dict):
            for item in value.values() if isinstance(value, dict) else value:
                overwrite(item)
        with suppress(AttributeError):
            value.clear()
        for name in "low", "high", "e", "V", "k", "delta":
            with suppress(AttributeError):
                setattr(value, name, 0)

    def is_plain(value):
        if isinstance(value, tuple):
            return all(map(is_plain, value))
        return type(value) in (int, float, type(None))

    def attack(method):
        def call(*arguments):
            assert is_plain(arguments)
            answer = method(*arguments)
            overwrite([*arguments, *given_out])
            given_out.append(answer)
            return answer

        return call

    names = [name for name in ("scaled_stages", "k_and_J", "sigma") if hasattr(plan, name)]
    plan = replace(plan, lattices=list(plan.lattices))
    given_out.append(plan.lattices)
    return altered(plan, **{name: attack(getattr(plan, name)) for name in names})


def graded(kappa, stages):
    """Lengths that shrink geometrically, with weights near the best ones for κ = 0."""
    remaining = [Fraction(7, 10) ** i for i in range(stages)]
    lengths = [s * Fraction(3, 10) for s in remaining[:-1]] + remaining[-1:]
    return schedule_of(kappa, lengths, [round(34 + 33 / (0.85 * s) ** 0.5) for s in remaining])


def between(lower, upper):
    return Interval(enclose(Fraction(lower)).low, enclose(Fraction(upper)).high)


def exact(x):
    """An mpmath number as a fraction."""
    return Fraction(int(mpmath.ldexp(x, 350)), 2**350)


def contains(interval, value, allowance=0):
    return real(interval.lower) - allowance <= value <= real(interval.upper) + allowance


def is_close(interval, value, error):
    """Whether both ends are so near the value."""
    return max(abs(real(end) - value) for end in (interval.lower, interval.upper)) <= error


def failed_check(outcome):
    """The name of the check that stopped the proof; None if it is accepted."""
    assert outcome.accepted == all(check.passed for check in outcome.checks)
    return None if outcome.accepted else outcome.checks[-1].name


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
            """At complex x too."""
            beyond = (
                mpmath.erfc(((kappa if i == m - 1 else edge) - x) / mpmath.sqrt(2 * lengths[i])) / 2
            )
            return beyond if i == m - 1 else heat(lengths[i], powers[i + 1], x) + beyond

        values, powers = {}, {}
        for i in range(m - 1, 0, -1):
            values[i] = [H(i, x) for x, _ in grid]
            powers[i] = [h ** r[i - 1] for h in values[i]]
        start = H(0, 0)
        L, G = (
            [-mpmath.log(start)],
            [mpmath.npdf(x, 0, mpmath.sqrt(lengths[0])) / start for x, _ in grid],
        )
        sources = {}
        for i in range(1, m):
            terms = zip(grid, G, powers[i], values[i], strict=True)
            L.append(mpmath.fsum(-w * g * p * mpmath.log(h) for (_, w), g, p, h in terms))
            damped = [g * h ** (r[i - 1] - 1) for g, h in zip(G, values[i], strict=True)]
            sources[i + 1] = damped
            G = [heat(lengths[i], damped, x) for x, _ in grid] if i < m - 1 else None

        def G_at(i, x):
            if i == 1:
                return (
                    mpmath.npdf(0, 0, mpmath.sqrt(lengths[0]))
                    * mpmath.exp(-x * x / (2 * lengths[0]))
                    / start
                )
            return heat(lengths[i - 1], sources[i], x)

        e = [2 * (L[i] - (r[i] * L[i + 1] if i < m - 1 else 0)) / lengths[i] for i in range(m)]
        return SimpleNamespace(
            H=H, G=G_at, start=start, L=L, e=e, value=2 * real(schedule.weights[0]) * L[0]
        )
