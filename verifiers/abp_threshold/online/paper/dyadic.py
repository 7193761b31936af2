"""OnlinePerceptron (alg:online) in dyadic numbers, as in app:finite-precision.

The numbers in the margin are the paper's line numbers.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from abp_threshold.common import InvalidInput
from abp_threshold.online.paper.algorithm import Parameters, as_size, check_parameters
from abp_threshold.online.paper.dyadic_steps import (
    Arithmetic,
    Budget,
    BudgetExceeded,
    ColumnOracle,
    DyadicControlEvaluator,
    as_fmpq,
    exact_oracle,
    feedback,
    guard_request,
    steer,
)
from abp_threshold.online.policy import Vector, check_column

# The cost of a planned run. tests/benchmarks/bench_paper.py compares it with real runs.
SECONDS_PER_ENTRY = 3.5e-6
SECONDS_PER_COLUMN = 1.5e-4
SECONDS_PER_ROW = 6e-4  # for the blocks of β and the feedback of Stage II


class DyadicStep(NamedTuple):
    """One sign, whether its branch was left open, its request, and the margins after it."""

    sigma: int
    ambiguous: bool
    q: list[int]
    X: list[int]


def dyadic_perceptron(
    parameters: Parameters, M: int, arithmetic: Arithmetic, observe: Callable[[], ColumnOracle]
) -> Iterator[DyadicStep]:
    """Yield a step for each of the N columns, or raise BudgetExceeded."""
    N = arithmetic.N
    stored = arithmetic.stored
    k_0 = math.floor(parameters.T * N)  # 1
    h_N = Fraction(N - k_0, N)
    X = [0] * M
    B = [0] * M
    beta = DyadicControlEvaluator(parameters.beta, M, arithmetic)
    tent = parameters.tent(h_N)

    # Stage I: follow the Brownian control.
    for k in range(1, k_0 + 1):  # 2
        q = guard_request(stored(beta.value), arithmetic)  # 3, 4
        sigma, Z, delta_B, ambiguous = steer(q, observe(), arithmetic)  # 5, 6
        X = stored(_add(X, Z, sigma))  # 7
        B = stored(_add(B, delta_B))  # 7
        beta.store(k, B)  # 8
        yield DyadicStep(sigma, ambiguous, q, X)

    # Stage II: enforce the remaining constraints.
    shortfalls = [max(as_fmpq(parameters.a) - fmpq(X_i, arithmetic.one), fmpq(0)) for X_i in X]
    q_det = [arithmetic.round_down(each / as_fmpq(h_N)) for each in shortfalls]  # 10
    Z_hat = [0] * M  # 10
    for ell in range(N - k_0):  # 11
        a_hat = [feedback(tent, Fraction(ell, N), Z_i, arithmetic) for Z_i in Z_hat]  # 12
        q = guard_request(stored(_add(q_det, a_hat)), arithmetic)  # 13
        sigma, Z, delta_B, ambiguous = steer(q, observe(), arithmetic)  # 14, 15
        X = stored(_add(X, Z, sigma))  # 16
        drift = [a_i // N for a_i in a_hat]
        Z_hat = stored(_add(_add(Z_hat, drift), delta_B))  # 17
        yield DyadicStep(sigma, ambiguous, q, X)


def _add(vector: list[int], other: list[int], sign: int = 1) -> list[int]:
    return [entry + sign * term for entry, term in zip(vector, other, strict=True)]


def default_budget(parameters: Parameters, M: int, N: int) -> Budget:
    """Return the budget for the shape, with room for the parameters' own largest requests."""
    budget = Budget.for_size(M, N)
    largest_control = math.ceil(parameters.beta.largest_value)
    largest_lift = N * math.ceil(abs(parameters.a))  # since h_N ≥ 1/N
    return replace(budget, magnitude=budget.magnitude + largest_control + largest_lift)


def dyadic_seconds(rows: int, columns: int) -> float:
    """Estimate the CPU time of a planned run on an ordinary core, to a factor of about two."""
    entries = SECONDS_PER_ENTRY * rows * columns
    return entries + SECONDS_PER_COLUMN * columns + SECONDS_PER_ROW * rows


class DyadicPolicy:
    """The policy of thm:finite-precision, for a plan's parameters and a matrix of this shape.

    `ambiguities` counts the branches that the intervals left open, each of which got +1.
    `gave_up` is None until the budget is exceeded. From then on it says how, and every sign is +1.
    Raises InvalidInput for a bad argument.
    """

    def __init__(
        self, parameters: Parameters, rows: int, columns: int, budget: Budget | None = None
    ) -> None:
        check_parameters(parameters)
        rows, columns = as_size(rows, columns)
        self.ambiguities = 0
        self.gave_up: str | None = None
        self._rows = rows
        self._columns = columns
        self._signed = 0
        self._waiting: list[ColumnOracle] = []  # the column that the algorithm observes next
        if budget is None:
            budget = default_budget(parameters, rows, columns)
        elif not isinstance(budget, Budget):
            raise InvalidInput(f"the budget must be a Budget or None, not {type(budget).__name__}")
        arithmetic = Arithmetic(columns, budget)
        self._steps = dyadic_perceptron(parameters, rows, arithmetic, self._waiting.pop)

    def sign(self, column: Vector) -> int:
        """Return the next column's sign. Raises InvalidInput for a bad column, or one too many."""
        column = check_column(column, self._rows, self._columns, self._signed)
        return self.sign_oracle(exact_oracle(column))

    def sign_oracle(self, oracle: ColumnOracle) -> int:
        """Return the sign of the next column, which is given by its oracle. Raises as `sign`."""
        if self._signed == self._columns:
            raise InvalidInput(f"all {self._columns} columns are already signed")
        if not callable(oracle):
            raise InvalidInput("a column oracle must be a function of the number of bits")
        sigma = 1 if self.gave_up else self._advance(oracle)
        self._signed += 1
        return sigma

    def _advance(self, oracle: ColumnOracle) -> int:
        """Run one step of the algorithm, and return its sign."""
        self._waiting[:] = [oracle]
        try:
            step = next(self._steps, None)
        except BudgetExceeded as exceeded:
            self.gave_up = f"at column {self._signed + 1}, {exceeded}"
            return 1
        if step is None:
            raise InvalidInput("the run cannot go on, because an earlier column's oracle failed")
        self.ambiguities += step.ambiguous
        return step.sigma
