import math
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, ctx

from abp_threshold.common import InvalidInput
from abp_threshold.online.paper import Budget, DyadicPolicy, PaperPolicy, exact_oracle, plan
from abp_threshold.online.paper.control import PiecewiseAffine, SimpleControl
from abp_threshold.online.paper.dyadic import dyadic_perceptron
from abp_threshold.online.paper.dyadic_steps import (
    Arithmetic,
    BudgetExceeded,
    DyadicControlEvaluator,
    feedback,
    guard_request,
    steer,
)
from paper_cases import feedback_by_quadrature, gaussian_columns, narrow_parameters, signs

M, N = 10, 60
BUDGET = Budget.for_size(M, N)
EPSILON = Fraction(1, N**6)


@pytest.fixture
def arithmetic():
    return Arithmetic(N, BUDGET)


def norm(vector, arithmetic):
    return mpmath.sqrt(sum(entry**2 for entry in vector)) / arithmetic.one


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["planned", "narrow", "projected", "idle"])
def test_same_signs_as_in_floats(kind, seed):
    heights = {"narrow": 1.5, "projected": 9, "idle": 0}
    chosen = (
        narrow_parameters(heights[kind])
        if kind in heights
        else plan(Fraction(M, N), 0, N).parameters
    )
    columns = gaussian_columns(M, N, seed)
    policy = DyadicPolicy(chosen, M, N)
    assert signs(policy, columns) == signs(PaperPolicy(chosen, M, N), columns)
    assert (policy.ambiguities, policy.gave_up) == (0, None)


def test_stored_margins_stay_within_n_epsilon(arithmetic):
    columns = gaussian_columns(M, N)
    steps = list(
        dyadic_perceptron(narrow_parameters(), M, arithmetic, map(exact_oracle, columns).__next__)
    )
    margins = [step.sigma for step in steps] @ columns / math.sqrt(N)
    assert np.abs(np.array(steps[-1].X) / arithmetic.one - margins).max() <= N * EPSILON


def test_any_valid_oracle_gives_the_same_signs():
    columns = gaussian_columns(M, N)
    policy = DyadicPolicy(narrow_parameters(), M, N)
    asked = []

    def rounding_up(column):
        def oracle(bits):
            asked.append(bits)
            return [entry + 1 for entry in exact_oracle(column)(bits)]

        return oracle

    found = [policy.sign_oracle(rounding_up(column)) for column in columns]
    assert found == signs(PaperPolicy(narrow_parameters(), M, N), columns)
    assert 6 * math.log2(N) < max(asked) < 10 * math.log2(N)


def test_the_guard_keeps_requests_off_both_singularities(arithmetic, precise):
    tau = mpmath.mpf(N) ** -4
    c = mpmath.sqrt(2 / mpmath.pi)
    one = arithmetic.one

    def guarded(size):
        raw = [int(size * one * share / 5) for share in (3, -4, 0)]
        return raw, guard_request(raw, arithmetic)

    assert guarded(1.99 * tau)[1] == [0, 0, 0]
    for size in (2.01 * tau, 1, (c - 3 * tau) * mpmath.sqrt(N)):
        raw, q = guarded(size)
        assert q == raw
    for size in ((c - tau / 2) * mpmath.sqrt(N), 10**6):
        q = guarded(size)[1]
        assert c - 2 * tau < norm(q, arithmetic) / mpmath.sqrt(N) <= c - tau
        assert q[0] / q[1] == pytest.approx(-3 / 4)


def test_branches_near_the_two_switching_levels(arithmetic, precise):
    q = [3 * arithmetic.one, 0]
    psi = mpmath.sqrt(-2 * mpmath.log(1 - 3 / mpmath.sqrt(2 * N / mpmath.pi)))
    level = -Fraction(int(psi * 2**200), 2**200)

    def branch(eta):
        steered = steer(q, exact_oracle([eta, 1]), arithmetic)
        assert (steered.delta_B == steered.Z) == (steered.sigma == 1)
        return steered.sigma, steered.ambiguous

    assert [branch(level + shift) for shift in (-EPSILON, 0, EPSILON)] == [
        (1, False),
        (1, True),
        (-1, False),
    ]
    assert [branch(shift) for shift in (-EPSILON, 0, EPSILON)] == [
        (-1, False),
        (1, True),
        (1, False),
    ]


def test_an_ambiguous_branch_is_counted_and_the_run_goes_on():
    policy = DyadicPolicy(narrow_parameters(), M, N)
    assert policy.sign(np.zeros(M)) == 1
    assert -1 in signs(policy, gaussian_columns(M, N - 1))
    assert (policy.ambiguities, policy.gave_up) == (1, None)


def test_innovation_is_within_epsilon_for_the_largest_entries(arithmetic, precise):
    q = [3 * arithmetic.one, 4 * arithmetic.one]
    g = [58.1, -43.7]
    steered = steer(q, exact_oracle(g), arithmetic)
    assert steered.sigma == -1
    along = (3 * mpmath.mpf(g[0]) + 4 * mpmath.mpf(g[1])) / 25
    for found, q_i, g_i in zip(steered.delta_B, (3, 4), g, strict=True):
        assert (
            abs(mpmath.mpf(found) / arithmetic.one - (2 * along * q_i - g_i) / mpmath.sqrt(N))
            * N**6
            <= 1
        )


@pytest.mark.parametrize("t", [Fraction(0), Fraction(14, 60)], ids=str)
@pytest.mark.parametrize("x", [0, 0.25, -0.875, 1.5, -30, N**2])
def test_feedback_is_within_epsilon(arithmetic, precise, t, x):
    tent = narrow_parameters().tent(Fraction(1, 4))
    found = mpmath.mpf(feedback(tent, t, int(x * arithmetic.one), arithmetic)) / arithmetic.one
    assert abs(found - feedback_by_quadrature(tent, t, x)) * N**6 <= 1


@pytest.mark.parametrize(
    ("budget", "cause"),
    [
        (replace(BUDGET, precision=20), "bits are needed"),
        (replace(BUDGET, magnitude=1), "stored value"),
        (replace(BUDGET, work=3 * 10**6), "the work"),
    ],
)
def test_past_the_budget_every_sign_is_plus(budget, cause):
    columns = gaussian_columns(M, N)
    policy = DyadicPolicy(narrow_parameters(), M, N, budget)
    expected = signs(PaperPolicy(narrow_parameters(), M, N), columns)
    found = [policy.sign(column) * (0 if policy.gave_up else 1) for column in columns]
    stop = found.index(0)
    assert found[:stop] == expected[:stop]
    assert -1 in expected[stop:]
    assert signs(DyadicPolicy(narrow_parameters(), M, N, budget), columns)[stop:] == [1] * (
        N - stop
    )
    assert f"column {stop + 1}," in policy.gave_up
    assert cause in policy.gave_up


@pytest.mark.parametrize(("entry", "gives_up"), [(N - 0.001, False), (N, True), (-1e100, True)])
def test_an_entry_must_be_certified_below_n(entry, gives_up):
    columns = gaussian_columns(M, N)
    policy = DyadicPolicy(narrow_parameters(), M, N)
    columns[5, 2] = entry
    assert (signs(policy, columns)[5:] == [1] * (N - 5)) == gives_up
    assert ("cannot be certified" in str(policy.gave_up)) == gives_up


def test_an_evaluation_that_never_converges_ends_at_the_budget(arithmetic):
    before = ctx.prec
    with pytest.raises(BudgetExceeded):
        arithmetic.enclose(lambda: arb(-1).sqrt())
    assert ctx.prec == before


@pytest.mark.parametrize("answer", [[0] * (M + 1), [0.5] * M])
def test_a_broken_oracle_ends_the_run(answer):
    policy = DyadicPolicy(narrow_parameters(), M, N)
    with pytest.raises(InvalidInput, match="must return"):
        policy.sign_oracle(lambda bits: answer)
    with pytest.raises(InvalidInput, match="cannot go on"):
        policy.sign(np.ones(M))


def test_there_is_no_oracle_for_a_nan():
    with pytest.raises(InvalidInput, match="finite"):
        exact_oracle([math.nan])


@pytest.mark.parametrize("dtype", [np.int64, np.float32])
def test_numpy_entries_are_read_exactly(dtype):
    assert exact_oracle(np.array([3, -5], dtype=dtype))(62) == [3 << 62, -5 << 62]


def exact_value(function, y):
    knots, values = (list(map(Fraction, array)) for array in (function.knots, function.values))
    y = min(max(y, knots[0]), knots[-1])
    j = max(1, next(j for j, knot in enumerate(knots) if y <= knot))
    return values[j - 1] + (y - knots[j - 1]) * (values[j] - values[j - 1]) / (
        knots[j] - knots[j - 1]
    )


@pytest.mark.parametrize("slope", [0.3, 3e3, 1e9])
def test_the_control_is_within_a_grid_step_even_where_blocks_amplify_errors(arithmetic, slope):
    """B follows the integral, so Y stays on the steep piece and each rounding is multiplied."""
    steep = PiecewiseAffine(np.array([-9.0, -0.1, 0.2, 9.0]), np.array([1, 0, 0.3 * slope, 0.5]))
    beta = SimpleControl(tuple(Fraction(j, N) for j in range(21)), (steep,) * 20)
    evaluator = DyadicControlEvaluator(beta, 4, arithmetic)
    one = arithmetic.one
    B = [0] * 4
    integral = [0] * 4
    for k in range(1, 21):
        xi = [
            exact_value(steep, Fraction(B_i, one) + drift)
            for B_i, drift in zip(B, integral, strict=True)
        ]
        assert all(
            -2 < found - xi_i * one < 1 for found, xi_i in zip(evaluator.value, xi, strict=True)
        )
        integral = [drift + xi_i / N for drift, xi_i in zip(integral, xi, strict=True)]
        B = [
            round((y - drift) * one)
            for y, drift in zip((-10, Fraction(1, 7), 3, 10), integral, strict=True)
        ]
        evaluator.store(k, B)


def test_a_plan_of_many_blocks_needs_few_bits():
    chosen = plan(0.3274, 0, 10**9).parameters
    assert len(chosen.beta.functions) > 500
    columns = gaussian_columns(3, N)
    policy = DyadicPolicy(chosen, 3, N, replace(BUDGET, precision=200))
    assert signs(policy, columns) == signs(PaperPolicy(chosen, 3, N), columns)
    assert policy.gave_up is None


@pytest.mark.parametrize(
    "chosen", [replace(narrow_parameters(), a=1e12), narrow_parameters(height=1e12)]
)
def test_the_default_budget_has_room_for_the_parameters(chosen):
    columns = gaussian_columns(3, 12)
    for budget in None, Budget.for_size(3, 12):
        signs(policy := DyadicPolicy(chosen, 3, 12, budget), columns)
        assert (policy.gave_up is None) == (budget is None)


def test_the_budget_for_a_size_is_the_documented_one():
    assert Budget.for_size(3, 10) == Budget(65549, 1024 * 10**4, 64 * 30 * 65549**2)
