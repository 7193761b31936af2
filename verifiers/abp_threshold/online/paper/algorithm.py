"""OnlinePerceptron (alg:online) in floats, and its parameters.

The numbers in the margin are the paper's line numbers.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from abp_threshold.common import InvalidInput, as_whole
from abp_threshold.online.paper.control import ControlEvaluator, SimpleControl
from abp_threshold.online.paper.follmer import Tent
from abp_threshold.online.paper.steering import project, steer
from abp_threshold.online.policy import Vector, as_float, as_shape, check_column


@dataclass(frozen=True, eq=False)
class Parameters:
    """What is fixed before the first column. Raises InvalidInput for values out of range."""

    a: float  # the target of Stage II
    beta: SimpleControl  # the control of Stage I
    p: int
    c_F: float
    C_p: float  # C_p°

    def __post_init__(self) -> None:
        if not isinstance(self.beta, SimpleControl):
            raise InvalidInput(f"β must be the control of a plan, not {type(self.beta).__name__}")
        if self.T >= 1:
            raise InvalidInput(f"the control must end at a time T < 1, not {self.T}")
        object.__setattr__(self, "p", as_whole(self.p, "p", 6))
        for name in "a", "c_F", "C_p":
            object.__setattr__(self, name, as_float(getattr(self, name), name))
        self.tent(1 - self.T)  # checks p, c_F and C_p°

    @property
    def T(self) -> Fraction:
        """The time at which Stage I ends."""
        return self.beta.times[-1]

    def tent(self, h: Fraction) -> Tent:
        """Return the terminal law for a final block of length h."""
        return Tent(h, self.p, self.c_F, self.C_p)


def check_parameters(parameters: object) -> None:
    """Raise InvalidInput unless `parameters` is a Parameters."""
    if not isinstance(parameters, Parameters):
        raise InvalidInput(
            f"the parameters must be a plan's `parameters`, not {type(parameters).__name__}"
        )


def as_size(rows: object, columns: object) -> tuple[int, int]:
    """Return M and N as integers. Raises InvalidInput unless M ≥ 1 and N ≥ 2."""
    M, N = as_shape(rows, columns)
    if N < 2:
        raise InvalidInput("the paper's algorithm needs at least 2 columns, one for each stage")
    return M, N


class Step(NamedTuple):
    """One sign, the request that it realises, and the state after it."""

    sigma: int
    q: Vector
    delta_B: Vector
    X: Vector


def online_perceptron(
    parameters: Parameters, M: int, N: int, observe: Callable[[], Vector]
) -> Iterator[Step]:
    """Yield a step for each of the N columns, before calling `observe` for the next."""
    k_0 = math.floor(parameters.T * N)  # 1
    h_N = Fraction(N - k_0, N)
    X = np.zeros(M)
    B = np.zeros(M)
    beta = ControlEvaluator(parameters.beta, M, N)
    v_N = parameters.tent(h_N).feedback

    # Stage I: follow the Brownian control.
    for k in range(1, k_0 + 1):  # 2
        q_raw = beta.value  # 3
        q = project(q_raw, N)  # 4
        Z = observe() / math.sqrt(N)  # 5
        sigma, delta_B = steer(q, Z, N)  # 6
        X = X + sigma * Z  # 7
        B = B + delta_B  # 7
        beta.store(k, B)  # 8
        yield Step(sigma, q, delta_B, X)

    # Stage II: enforce the remaining constraints.
    q_det = np.maximum(parameters.a - X, 0) / float(h_N)  # 10
    Z_hat = np.zeros(M)  # 10
    for ell in range(N - k_0):  # 11
        a_hat = v_N(Fraction(ell, N), Z_hat)  # 12
        q = project(q_det + a_hat, N)  # 13
        Z = observe() / math.sqrt(N)  # 14
        sigma, delta_B = steer(q, Z, N)  # 15
        X = X + sigma * Z  # 16
        Z_hat = Z_hat + a_hat / N + delta_B  # 17
        yield Step(sigma, q, delta_B, X)


class PaperPolicy:
    """alg:online as a policy, for a plan's parameters and a matrix of this shape.

    Raises InvalidInput for a bad argument.
    """

    def __init__(self, parameters: Parameters, rows: int, columns: int) -> None:
        check_parameters(parameters)
        rows, columns = as_size(rows, columns)
        self._rows = rows
        self._columns = columns
        self._signed = 0
        self._waiting: list[Vector] = []  # the column that the algorithm observes next
        self._steps = online_perceptron(parameters, rows, columns, self._waiting.pop)

    def sign(self, column: Vector) -> int:
        """Return the next column's sign. Raises InvalidInput for a bad column, or one too many."""
        self._waiting.append(check_column(column, self._rows, self._columns, self._signed))
        self._signed += 1
        return next(self._steps).sigma
