import math
import tracemalloc
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from abp_threshold.common import InvalidInput
from abp_threshold.online.paper import DyadicPolicy, PaperPolicy, project
from abp_threshold.online.paper.algorithm import online_perceptron
from abp_threshold.online.paper.steering import C_GAUSS
from paper_cases import gaussian_columns, narrow_parameters, ramp_control, signs

each_policy = pytest.mark.parametrize("policy", [PaperPolicy, DyadicPolicy])


def run(parameters, columns):
    N, M = columns.shape
    return list(online_perceptron(parameters, M, N, iter(columns).__next__))


def test_each_request_is_fixed_before_its_column_is_seen():
    columns = gaussian_columns(8, 40)
    steps = run(narrow_parameters(), columns)
    for k in (0, 4, 29, 30, 38):
        changed = run(
            narrow_parameters(), np.vstack([columns[:k], gaussian_columns(8, 40 - k, seed=1)])
        )
        assert [step.sigma for step in changed[:k]] == [step.sigma for step in steps[:k]]
        assert np.array_equal(changed[k].q, steps[k].q)
        assert not np.array_equal(changed[-1].q, steps[-1].q)


def test_the_state_is_the_normalised_signed_sum_and_every_request_is_admissible():
    columns = gaussian_columns(30, 40)
    steps = run(narrow_parameters(height=5), columns)
    assert np.allclose(
        steps[-1].X, np.array([step.sigma for step in steps]) @ columns / math.sqrt(40)
    )
    assert max(np.linalg.norm(step.q) for step in steps) == pytest.approx(C_GAUSS * math.sqrt(40))


def test_stage_two_requests_the_lift_plus_the_feedback():
    parameters = narrow_parameters()
    N = 42
    steps = run(parameters, gaussian_columns(6, N))
    k_0 = 31
    h_N = Fraction(11, 42)
    lift = np.maximum(0.5 - steps[k_0 - 1].X, 0) / float(h_N)
    Z_hat = np.zeros(6)
    for ell, step in enumerate(steps[k_0:]):
        a_hat = parameters.tent(h_N).feedback(Fraction(ell, N), Z_hat)
        assert step.q == pytest.approx(project(lift + a_hat, N))
        Z_hat += a_hat / N + step.delta_B
    assert lift.max() > 0


@pytest.mark.slow
def test_stage_two_alone_repairs_every_row():
    """eq:ideal-repaired-coordinate: each margin ends above a − s_p, wherever Stage I left it."""
    parameters = replace(narrow_parameters(), beta=ramp_control(height=0), a=1.0)
    steps = run(parameters, gaussian_columns(60, 3000))
    floor = 1 - parameters.tent(Fraction(1, 4)).radius
    assert steps[2249].X.min() < floor - 0.5
    assert steps[-1].X.min() > floor


@pytest.mark.slow
def test_coupling_error_falls_with_the_size():
    """prop:conditional-coupling, whose bound for p = 6 falls by 16^(1/6) between these sizes."""
    parameters = replace(narrow_parameters(), beta=ramp_control(T=Fraction(39, 40)), c_F=1.0)

    def error(N, seed):
        brownian = 0
        columns = iter(gaussian_columns(N // 4, N, seed))
        for step in online_perceptron(parameters, N // 4, N, columns.__next__):
            brownian += step.q / N + step.delta_B
        return np.abs(step.X - brownian).max()

    small, large = (np.mean([error(N, seed) for seed in range(8)]) for N in (40, 640))
    assert 0 < large < small / 16 ** (1 / 6)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_columns():
    def peak(N, M=500):
        random = np.random.default_rng(0)
        parameters = replace(narrow_parameters(), beta=ramp_control(1 - Fraction(2, N)))
        tracemalloc.start()
        try:
            policy = PaperPolicy(parameters, M, N)
            for _ in range(N):
                policy.sign(random.standard_normal(M))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2000) < 1.5 * peak(100)


@each_policy
def test_a_refused_column_costs_nothing_and_there_are_only_n(policy):
    columns = gaussian_columns(3, 12)
    tested = policy(narrow_parameters(), 3, 12)
    for bad in (np.ones(4), np.array([0, math.nan, 0])):
        with pytest.raises(InvalidInput):
            tested.sign(bad)
    assert signs(tested, columns) == [step.sigma for step in run(narrow_parameters(), columns)]
    with pytest.raises(InvalidInput, match="already signed"):
        tested.sign(columns[0])


@each_policy
@pytest.mark.parametrize(("rows", "columns"), [(0, 5), (5, 1)])
def test_a_size_without_two_stages_is_refused(policy, rows, columns):
    with pytest.raises(InvalidInput, match=r"rows must be .* at least 1|at least 2 columns"):
        policy(narrow_parameters(), rows, columns)
