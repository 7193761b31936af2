"""OnlinePerceptron (alg:online) in dyadic numbers. The numbers in the margin are the paper's line numbers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from abp_threshold.common import InvalidInput
from abp_threshold.online.paper.dyadic.arithmetic import Arithmetic, Budget, BudgetExceeded, as_fmpq
from abp_threshold.online.paper.dyadic.control import DyadicControlEvaluator
from abp_threshold.online.paper.dyadic.follmer import feedback
from abp_threshold.online.paper.dyadic.oracle import ColumnOracle, exact_oracle
from abp_threshold.online.paper.dyadic.steering import guard_request, steer
from abp_threshold.online.paper.parameters import Parameters, as_size, check_parameters
from abp_threshold.online.paper.steering import Vector
from abp_threshold.online.policy import check_column


class DyadicStep(NamedTuple):
    sigma: int
    ambiguous: bool
    q: list[int]
    X: list[int]


def dyadic_perceptron(
    parameters: Parameters, M: int, arithmetic: Arithmetic, observe: Callable[[], ColumnOracle]
) -> Iterator[DyadicStep]:
    """Yields a step for each of the N columns, or raises BudgetExceeded."""
    N, stored = arithmetic.N, arithmetic.stored
    k_0 = math.floor(parameters.T * N)  # 1
    h_N = Fraction(N - k_0, N)
    X, B = [0] * M, [0] * M
    beta = DyadicControlEvaluator(parameters.beta, M, arithmetic)
    tent = parameters.tent(h_N)

    # Stage I: follow the Brownian control.
    for k in range(1, k_0 + 1):  # 2
        q = guard_request(stored(beta.value), arithmetic)  # 3, 4
        sigma, Z, delta_B, ambiguous = steer(q, observe(), arithmetic)  # 5, 6
        X, B = stored(_add(X, Z, sigma)), stored(_add(B, delta_B))  # 7
        beta.store(k, B)  # 8
        yield DyadicStep(sigma, ambiguous, q, X)

    # Stage II: enforce the remaining constraints.
    shortfalls = [max(as_fmpq(parameters.a) - fmpq(X_i, arithmetic.one), fmpq(0)) for X_i in X]
    q_det, Z_hat = (
        [arithmetic.round_down(lift / as_fmpq(h_N)) for lift in shortfalls],
        [0] * M,
    )  # 10
    for ell in range(N - k_0):  # 11
        a_hat = [feedback(tent, Fraction(ell, N), Z_i, arithmetic) for Z_i in Z_hat]  # 12
        q = guard_request(stored(_add(q_det, a_hat)), arithmetic)  # 13
        sigma, Z, delta_B, ambiguous = steer(q, observe(), arithmetic)  # 14, 15
        X = stored(_add(X, Z, sigma))  # 16
        Z_hat = stored(_add(_add(Z_hat, [a_i // N for a_i in a_hat]), delta_B))  # 17
        yield DyadicStep(sigma, ambiguous, q, X)


def _add(vector: list[int], other: list[int], sign: int = 1) -> list[int]:
    return [entry + sign * term for entry, term in zip(vector, other, strict=True)]


def default_budget(parameters: Parameters, M: int, N: int) -> Budget:
    """The budget for the size, with room for the largest requests that the parameters themselves make."""
    budget = Budget.for_size(M, N)
    largest = max(function.values.max() for function in parameters.beta.functions)
    lift = N * math.ceil(abs(parameters.a))  # h_N ≥ 1/N
    return replace(budget, magnitude=budget.magnitude + math.ceil(largest) + lift)


class DyadicPolicy:
    """The policy of thm:finite-precision.

    `ambiguities` counts the branches that the intervals left open, each of which got +1. `gave_up` is None
    until the budget is exceeded; from then on it says how, and every sign is +1.
    """

    def __init__(
        self, parameters: Parameters, rows: int, columns: int, budget: Budget | None = None
    ) -> None:
        check_parameters(parameters)
        rows, columns = as_size(rows, columns)
        self.ambiguities = 0
        self.gave_up: str | None = None
        self._rows, self._columns, self._signed = rows, columns, 0
        self._waiting: list[ColumnOracle] = []
        if budget is None:
            budget = default_budget(parameters, rows, columns)
        elif not isinstance(budget, Budget):
            raise InvalidInput(f"the budget must be a Budget or None, not {type(budget).__name__}")
        arithmetic = Arithmetic(columns, budget)
        self._steps = dyadic_perceptron(parameters, rows, arithmetic, self._waiting.pop)

    def sign(self, column: Vector) -> int:
        return self.sign_oracle(
            exact_oracle(check_column(column, self._rows, self._columns, self._signed))
        )

    def sign_oracle(self, oracle: ColumnOracle) -> int:
        """The sign of the next column, which is given by its oracle."""
        if self._signed == self._columns:
            raise InvalidInput(f"all {self._columns} columns are already signed")
        if not callable(oracle):
            raise InvalidInput("a column oracle must be a function of the number of bits")
        sigma = 1 if self.gave_up else self._advance(oracle)
        self._signed += 1
        return sigma

    def _advance(self, oracle: ColumnOracle) -> int:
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
