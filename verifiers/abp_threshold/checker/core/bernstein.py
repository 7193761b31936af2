"""Signs of polynomials on [0,1], from Bernstein coefficients and bisection.

On a cell, a polynomial is a weighted mean of its Bernstein coefficients, and at the two ends it equals the
first and the last of them.
"""

from collections import deque
from fractions import Fraction
from itertools import accumulate, pairwise
from math import factorial
from typing import NamedTuple

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.polynomial import Polynomial

MAX_DEPTH = 64  # halvings of one cell; a sign that is still open then is not proved
MAX_SUBDIVISION_WORK = (
    3_000_000  # additions of up to 1024 bits, over all the signs that share a Budget
)


class Budget:
    """The subdivision work that one run has left."""

    def __init__(self, work: int = MAX_SUBDIVISION_WORK) -> None:
        self.limit = self.left = work

    def pay_for_halving(self, coefficients: list[int]) -> None:
        blocks = 1 + max(c.bit_length() for c in coefficients) // 1024
        self.left -= (len(coefficients) + 8) ** 2 * blocks  # the 8 stands for a cell's bookkeeping
        if self.left < 0:
            raise InvalidInput(
                f"the sign proofs pass the limit on subdivision work ({self.limit:,} steps)"
            )


class Sign(NamedTuple):
    """Proved if there is a margin, false if there is a counterexample, and otherwise open."""

    margin: Fraction | None = None  # a lower bound on the whole domain
    counterexample: Fraction | None = None


def prove_sign(polynomial: Polynomial, budget: Budget, *, strict: bool) -> Sign:
    """Whether the polynomial is positive (strict) or nonnegative on all of [0,1]."""
    least = 1 if strict else 0  # the coefficients below are integers
    numerators = polynomial.dense_numerators()
    degree = len(numerators) - 1
    scale = polynomial.denominator * factorial(degree)
    margins: list[tuple[int, int]] = []
    # Breadth first, so that a point of tangency cannot hide a counterexample elsewhere.
    cells = deque([(0, 0, _to_bernstein(numerators))])
    while cells:
        depth, index, coefficients = cells.popleft()
        if min(coefficients) >= least:
            margins.append((min(coefficients), depth))
        elif min(coefficients[0], coefficients[-1]) < least:
            return Sign(counterexample=Fraction(index + (coefficients[0] >= least), 1 << depth))
        elif depth == MAX_DEPTH:
            # Bisection never lands on a double root such as 1/3, but the simplest fraction nearby does.
            point = Fraction(index, 1 << depth).limit_denominator(1 << MAX_DEPTH // 3)
            return Sign(counterexample=point if polynomial(point).numerator < least else None)
        else:
            budget.pay_for_halving(coefficients)
            left, right = _halve(coefficients)
            cells += (depth + 1, 2 * index, left), (depth + 1, 2 * index + 1, right)
    deepest = margins[-1][1]
    lowest = min(value << degree * (deepest - depth) for value, depth in margins)
    return Sign(margin=Fraction(lowest, scale << degree * deepest))


def _to_bernstein(numerators: list[int]) -> list[int]:
    """n!·b_k, where b_k = Σ_i c_i·C(k,i)/C(n,i) and n is the degree."""
    n = len(numerators) - 1
    row: list[int] = []
    for i in range(n, -1, -1):  # c_i/C(n,i) is the i-th forward difference of b at 0
        row = list(accumulate(row, initial=numerators[i] * factorial(i) * factorial(n - i)))
    return row


def _halve(row: list[int]) -> tuple[list[int], list[int]]:
    """De Casteljau's rule, with sums in place of means: both halves come out 2^degree times too large."""
    left, right = [], []
    while row:
        left.append(row[0] << len(row) - 1)
        right.append(row[-1] << len(row) - 1)
        row = [a + b for a, b in pairwise(row)]
    return left, right[::-1]
