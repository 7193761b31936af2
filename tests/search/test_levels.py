"""The search's floats against what the checker proves for the same weights."""

from fractions import Fraction
from functools import cache
from math import log, sqrt
from types import SimpleNamespace

import numpy as np
import pytest

from abp_threshold.search.bracket import find_bracket
from abp_threshold.search.levels import find_levels, finishing_constant, least_energies
from abp_threshold.search.limit import find_limit
from abp_threshold.search.recursion import LimitRecursion, Recursion
from moment_cases import on_the_finest_plan

each_case = pytest.mark.parametrize("case", [(-6, 70), (10, 70), (0, 100), (None, 30)], ids=str)


@cache
def both_sides(kappa, stages):
    """The search's floats and the checker's enclosures. A κ of None stands for the limit."""
    if kappa is None:
        certificate = stated = find_limit(stages=stages)
    else:
        certificate = find_bracket(Fraction(kappa), stages=stages)
        stated = certificate.schedule
    lengths = np.array(stated.lengths, dtype=float)
    a = np.array(stated.weights, dtype=float)
    recursion = LimitRecursion(lengths) if kappa is None else Recursion(kappa, lengths)
    enclosed = vars(on_the_finest_plan(certificate))
    return SimpleNamespace(lengths=lengths, a=a, evaluation=recursion.evaluate(a), **enclosed)


def close(floats, intervals, rel):
    return floats == pytest.approx([float(x.upper) for x in intervals], rel=rel, abs=0)


@each_case
def test_energies_and_rises_match_the_enclosures(case):
    seen = both_sides(*case)
    assert case[1] != 70 or seen.lengths[-1] < 1e-11
    assert close(seen.evaluation.energies, [stage.e for stage in seen.moments], 1e-8)
    assert close(seen.evaluation.rises[:-1], [stage.V for stage in seen.moments[:-2]], 1e-6)


@each_case
def test_the_levels_are_those_that_the_checker_finds(case):
    seen = both_sides(*case)
    levels = find_levels(seen.lengths, seen.a, seen.evaluation)
    assert close(levels.rho, [stage.rho_above for stage in seen.moments], 1e-8)
    assert sqrt(levels.needs.max()) == pytest.approx(float(seen.k), rel=1e-8, abs=0)


def test_the_scaled_stages_need_and_owe_what_the_checker_finds():
    seen = both_sides(0, 100)
    levels, (scaled, delta) = find_levels(seen.lengths, seen.a, seen.evaluation), seen.control
    assert len(scaled) >= 5
    assert close([levels.last_debt], delta[-1:], 1e-6)
    assert close(levels.needs[list(scaled)], [need + delta[i] for i, need in scaled.items()], 1e-8)


@each_case
def test_caution_never_lowers_a_need(case):
    seen = both_sides(*case)
    plain, cautious = (
        find_levels(seen.lengths, seen.a, seen.evaluation, cautious=c) for c in (False, True)
    )
    assert (cautious.needs >= plain.needs * (1 - 1e-15)).all()


def test_least_energies_solves_condition_a():
    e, V = np.full(60, 2.0), np.linspace(0, 5, 60)

    def holds(square):
        return (square >= V) & (
            square >= e + (np.sqrt(square) - np.sqrt(np.abs(square - V))) ** 2 / 9
        )

    assert holds(2 * least_energies(V / 2) * (1 + 1e-9)).all()
    assert not holds(2 * least_energies(V / 2) * (1 - 1e-9)).any()


def test_the_finishing_constant_solves_condition_b_and_is_at_least_5():
    J = finishing_constant(1.7, log(1e-9))
    assert pytest.approx(4 * np.exp(-((J - 1) ** 2) / 4), rel=1e-12, abs=0) == 1.7 * 1e-9
    assert finishing_constant(1.7, log(0.5)) == 5
