import math
from fractions import Fraction

import numpy as np
import pytest

from abp_threshold.common import InvalidInput
from abp_threshold.online.paper.algorithm import Parameters
from abp_threshold.online.paper.control import ControlEvaluator, PiecewiseAffine, SimpleControl
from paper_cases import gaussian_columns, ramp_control

ONE = PiecewiseAffine(np.zeros(1), np.ones(1))


def coefficient(beta, observed):
    """F_j(B_{s_0}, …, B_{s_j}), from all the observed values."""
    j = len(observed) - 1
    drift = sum(
        float(beta.times[i + 1] - beta.times[i]) * coefficient(beta, observed[: i + 1])
        for i in range(j)
    )
    return beta.functions[j](observed[j] + drift)


@pytest.mark.parametrize("N", [3, 28, 45])
def test_the_evaluator_is_a_function_of_the_brownian_values_at_the_rounded_times(N):
    beta = ramp_control()
    M = 5
    path = np.vstack([np.zeros(M), np.cumsum(gaussian_columns(M, N), axis=0) / math.sqrt(N)])
    evaluator = ControlEvaluator(beta, M, N)
    for k in range(1, math.floor(beta.times[-1] * N) + 1):
        observed = [path[math.floor(s * N)] for s in beta.times[:-1] if math.floor(s * N) < k]
        assert evaluator.value == pytest.approx(coefficient(beta, observed))
        evaluator.store(k, path[k])


def test_a_coefficient_function_is_constant_beyond_its_knots():
    assert list(ramp_control().functions[0](np.array([-1e300, 1e300]))) == [1.5, 0]


@pytest.mark.parametrize(
    ("knots", "values"),
    [
        ([], []),
        ([0, 1], [1]),
        ([0, 0], [1, 1]),
        ([0, math.inf], [1, 1]),
        ([0], [-1]),
        ([0], [math.inf]),
    ],
)
def test_a_function_outside_the_definition_is_refused(knots, values):
    with pytest.raises(InvalidInput, match="coefficient function"):
        PiecewiseAffine(np.array(knots, dtype=float), np.array(values, dtype=float))


@pytest.mark.parametrize(("times", "blocks"), [((0,), 0), ((0, 1), 2), ((1, 2), 1), ((0, 1, 1), 2)])
def test_bad_block_times_are_refused(times, blocks):
    with pytest.raises(InvalidInput, match="a control"):
        SimpleControl(tuple(map(Fraction, times)), (ONE,) * blocks)


def test_parameters_need_a_final_block_and_a_finite_target():
    with pytest.raises(InvalidInput, match="T < 1"):
        Parameters(0.0, ramp_control(T=Fraction(1)), 6, 1.0, 1.0)
    with pytest.raises(InvalidInput, match="finite"):
        Parameters(math.nan, ramp_control(), 6, 1.0, 1.0)


@pytest.mark.parametrize("value", [-1.0, np.inf])
def test_a_single_negative_or_unbounded_value_is_refused(value):
    with pytest.raises(InvalidInput, match="finite and nonnegative"):
        PiecewiseAffine(np.arange(2.0), np.array([1, value]))
