"""OnlinePerceptron (alg:online) in floats. The numbers in the margin are the paper's line numbers."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from abp_threshold.online.paper.control import ControlEvaluator
from abp_threshold.online.paper.parameters import Parameters, as_size, check_parameters
from abp_threshold.online.paper.steering import Vector, project, steer
from abp_threshold.online.policy import check_column


class Step(NamedTuple):
    """One sign, the request that it realises, and the state after it."""

    sigma: int
    q: Vector
    delta_B: Vector
    X: Vector


def online_perceptron(
    parameters: Parameters, M: int, N: int, observe: Callable[[], Vector]
) -> Iterator[Step]:
    """Yields a step for each of the N columns, before it calls `observe` for the next."""
    k_0 = math.floor(parameters.T * N)  # 1
    h_N = Fraction(N - k_0, N)
    X, B = np.zeros(M), np.zeros(M)
    beta = ControlEvaluator(parameters.beta, M, N)
    v_N = parameters.tent(h_N).feedback

    # Stage I: follow the Brownian control.
    for k in range(1, k_0 + 1):  # 2
        q_raw = beta.value  # 3
        q = project(q_raw, N)  # 4
        Z = observe() / math.sqrt(N)  # 5
        sigma, delta_B = steer(q, Z, N)  # 6
        X, B = X + sigma * Z, B + delta_B  # 7
        beta.store(k, B)  # 8
        yield Step(sigma, q, delta_B, X)

    # Stage II: enforce the remaining constraints.
    q_det, Z_hat = np.maximum(parameters.a - X, 0) / float(h_N), np.zeros(M)  # 10
    for ell in range(N - k_0):  # 11
        a_hat = v_N(Fraction(ell, N), Z_hat)  # 12
        q = project(q_det + a_hat, N)  # 13
        Z = observe() / math.sqrt(N)  # 14
        sigma, delta_B = steer(q, Z, N)  # 15
        X = X + sigma * Z  # 16
        Z_hat = Z_hat + a_hat / N + delta_B  # 17
        yield Step(sigma, q, delta_B, X)


class PaperPolicy:
    """alg:online behind the interface of every policy: a column in, its sign out."""

    def __init__(self, parameters: Parameters, rows: int, columns: int) -> None:
        check_parameters(parameters)
        rows, columns = as_size(rows, columns)
        self._rows, self._columns, self._signed = rows, columns, 0
        self._waiting: list[Vector] = []
        self._steps = online_perceptron(parameters, rows, columns, self._waiting.pop)

    def sign(self, column: Vector) -> int:
        self._waiting.append(check_column(column, self._rows, self._columns, self._signed))
        self._signed += 1
        return next(self._steps).sigma
