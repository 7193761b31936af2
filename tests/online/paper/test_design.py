import math
from fractions import Fraction

import numpy as np
import pytest

from abp_threshold.online.feedback import optimal_feedback
from abp_threshold.online.paper.design import (
    block_times,
    design_control,
    feedback_for_norm,
    find_zero,
    highest_aim,
)
from abp_threshold.online.paper.hypotheses import Lattice, Law

E_STAR = {-1: 0.51814, 0: 1.73707, 1: 4.19766}


@pytest.mark.parametrize("kappa", E_STAR)
def test_the_highest_aim_inverts_e_star(kappa):
    feedback = feedback_for_norm(math.sqrt(E_STAR[kappa]))
    assert feedback is optimal_feedback(Fraction(kappa))
    assert highest_aim(feedback, math.sqrt(E_STAR[kappa])) == pytest.approx(kappa, abs=1e-3)


def test_a_huge_norm_is_about_the_margin_that_it_reaches():
    assert highest_aim(optimal_feedback(Fraction(0)), 1000) == pytest.approx(1000, abs=0.5)


def test_past_the_table_a_constant_drift_gains_what_it_costs():
    feedback = optimal_feedback(Fraction(0))
    assert highest_aim(feedback, math.sqrt(feedback.energies[-1]) + 2) == pytest.approx(
        feedback.margins[-1] + 2
    )


def test_blocks_lie_on_the_mesh_and_shorten_towards_the_end():
    T = 1 - Fraction(3, 10**6)
    mesh = 10**6
    times = block_times(T, mesh, 0.01)
    assert (times[0], times[1], times[-2], times[-1]) == (
        0,
        Fraction(1, 100),
        T - Fraction(1, mesh),
        T,
    )
    assert all((time * mesh).denominator == 1 for time in times)
    remaining = 1 - np.array(times[:-1], dtype=float)
    lengths = np.diff(times).astype(float)
    wanted = np.maximum(np.minimum(0.01 * remaining**0.75, remaining / 20), 1 / mesh)
    assert lengths == pytest.approx(wanted - 0.5 / mesh, abs=0.5001 / mesh)


@pytest.mark.parametrize("guess", [-1, 0, 3])
def test_every_block_has_the_norm_and_the_aim_gives_way_by_little(guess):
    norm = math.sqrt(E_STAR[0])
    mesh = 10**5
    times = block_times(1 - Fraction(3, mesh), mesh, 0.05)
    beta, aim = design_control(optimal_feedback(Fraction(0)), guess, norm, times, mesh)
    assert -0.025 < aim < -0.005
    law = Law.at_zero()
    lattice = Lattice(1.7, 1e-20)
    for start, length, f in beta.blocks():
        assert law.norm(f, 2) == pytest.approx(norm, rel=5e-5)
        assert f.values[0] == pytest.approx(math.sqrt(2 * mesh / math.pi))
        assert (np.diff(f.values) <= 0).all() and f.values[-1] == 0
        law = law.trimmed(0.5, float(1 - start), lattice).after(f, float(length), lattice)
    assert law.shortfall(aim - 0.1, 6) < 1e-5


def test_a_norm_beyond_one_rows_ball_is_still_reached():
    beta, _ = design_control(
        optimal_feedback(Fraction(0)), 0, 50, (Fraction(0), Fraction(1, 2)), mesh=2
    )
    assert beta.functions[0](np.array([-1e6, 0])) == pytest.approx([100, 50], rel=1e-5)


@pytest.mark.parametrize("start", [-30.0, 0.69, 4.0])
def test_the_root_is_found_in_few_steps_from_either_side(start):
    tried = []
    assert find_zero(lambda x: tried.append(x) or math.tanh(x) - 0.6, start, 1e-3) == pytest.approx(
        math.log(2), abs=1e-5
    )
    assert len(tried) <= (6 if start == 0.69 else 25)
