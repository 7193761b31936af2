"""Prove the sign of a polynomial on [0,1], and on the two tails (proofs/upper.md, section 4).

On a cell, a polynomial is a weighted mean of its Bernstein coefficients. At the cell's two ends it
equals the first and the last of them. A cell whose coefficients do not decide is halved.
"""

from collections import deque
from fractions import Fraction
from itertools import accumulate, pairwise
from math import factorial, floor, isqrt
from typing import NamedTuple

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.polynomial import Polynomial

MAX_DEPTH = 64  # halvings of one cell; a sign that is still open then is not proved
MAX_SUBDIVISION_WORK = 3_000_000  # additions of up to 1024 bits, for one certificate


class Budget:
    """The subdivision work that one run has left."""

    def __init__(self, work: int = MAX_SUBDIVISION_WORK) -> None:
        """Allow so many additions of up to 1024 bits."""
        self.limit = work
        self.left = work

    def pay_for_halving(self, coefficients: list[int]) -> None:
        """Count the work of halving one cell. Raises InvalidInput past the limit."""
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
    """Try to prove that the polynomial is positive (if `strict`) or nonnegative on [0,1]."""
    numerators = polynomial.dense_numerators()
    degree = len(numerators) - 1
    required = 1 if strict else 0  # the coefficients below are integers
    proved: list[tuple[int, int]] = []  # the least coefficient and the depth of each proved cell

    # A cell runs from index/2^depth to (index + 1)/2^depth. The search is breadth first, so that a
    # point of tangency cannot hide a counterexample elsewhere.
    cells = deque([(0, 0, to_bernstein(numerators))])
    while cells:
        depth, index, coefficients = cells.popleft()
        least = min(coefficients)
        if least >= required:
            proved.append((least, depth))
        elif coefficients[0] < required:
            return Sign(counterexample=Fraction(index, 1 << depth))
        elif coefficients[-1] < required:
            return Sign(counterexample=Fraction(index + 1, 1 << depth))
        elif depth == MAX_DEPTH:
            # Bisection never lands on a double root such as 1/3. The simplest fraction nearby does.
            point = Fraction(index, 1 << depth).limit_denominator(1 << (MAX_DEPTH // 3))
            is_false = polynomial(point).numerator < required
            return Sign(counterexample=point if is_false else None)
        else:
            budget.pay_for_halving(coefficients)
            left, right = halve(coefficients)
            cells.append((depth + 1, 2 * index, left))
            cells.append((depth + 1, 2 * index + 1, right))

    # The coefficients are too large by this scale, and by 2^degree for each halving.
    scale = polynomial.denominator * factorial(degree)
    deepest = max(depth for _, depth in proved)
    lowest = min(least << (degree * (deepest - depth)) for least, depth in proved)
    return Sign(margin=Fraction(lowest, scale << (degree * deepest)))


def to_bernstein(numerators: list[int]) -> list[int]:
    """Return n! times the Bernstein coefficients b_k = Σ_i c_i·C(k,i)/C(n,i) of Σ c_i·t^i."""
    n = len(numerators) - 1
    row: list[int] = []
    for i in range(n, -1, -1):
        # c_i/C(n,i) is the i-th forward difference of b at 0, and running sums undo a difference.
        difference = numerators[i] * factorial(i) * factorial(n - i)
        row = list(accumulate(row, initial=difference))
    return row


def halve(row: list[int]) -> tuple[list[int], list[int]]:
    """Return 2^degree times the Bernstein coefficients on each half of a cell.

    This is de Casteljau's rule, with sums in place of means.
    """
    left = []
    right = []
    while row:
        steps_left = len(row) - 1
        left.append(row[0] << steps_left)
        right.append(row[-1] << steps_left)
        row = [a + b for a, b in pairwise(row)]
    return left, right[::-1]


def prove_left_sign(Q: Polynomial, start: Fraction, budget: Budget, *, strict: bool) -> Sign:
    """Try to prove the sign of Q(t) for t in (0,1]. A counterexample is given as z = start/t²."""
    # Dividing by the lowest power of t keeps the sign, and leaves no negative power.
    lowest = min((i for i, _ in Q.numerators), default=0)
    reduced = Q * Polynomial({(-lowest, 0): 1})
    sign = prove_sign(reduced, budget, strict=strict)
    t = sign.counterexample
    if t is None:
        return sign
    if t == 0:
        # That is z = −∞. Take a t so small that the constant term outweighs all the others.
        constant, *others = map(abs, reduced.dense_numerators())
        t = Fraction(1, 1 + sum(others) // max(constant, 1))
    return Sign(counterexample=start / t**2)


def prove_right_sign(Q: Polynomial, start: Fraction, A: Fraction) -> Sign:
    """Try to prove Q(z, w) > 0 for z ≥ start > 0, where w = A·exp(−(z² − start²)/2) and A > 0."""
    margin = _leading_term_margin(Q, start, A)
    if margin is not None:
        return Sign(margin=margin)
    if Q(start, A) < 0:
        return Sign(counterexample=start)
    for step in 1, 2, 4, 8, 16, 32, 64:
        z = start + step
        halvings = min(floor((z**2 - start**2) / 2), 2048)  # e > 2, so w(z) ≤ A/2^halvings
        if _leading_term_margin(-Q, z, A / 2**halvings) is not None:
            return Sign(counterexample=z)
    return Sign()


def _leading_term_margin(Q: Polynomial, start: Fraction, w_bound: Fraction) -> Fraction | None:
    """Return a positive lower bound for Q over its leading monomial on z ≥ start, or else None.

    The leading monomial z^m·w^k has the least k, and among those the greatest m.
    `w_bound` is at least w(start).
    """
    terms = Q.terms()
    m0, k0 = min(terms, key=lambda powers: (powers[1], -powers[0]), default=(0, 0))
    margin = terms.pop((m0, k0), Fraction(0))
    for (m, k), coefficient in terms.items():
        if coefficient < 0:
            margin += coefficient * _monomial_bound(m - m0, k - k0, start, w_bound)
    return margin if margin > 0 else None


def _monomial_bound(i: int, j: int, start: Fraction, w_bound: Fraction) -> Fraction:
    """Return an upper bound for z^i·w^j on z ≥ start. Either j > 0, or j = 0 and i < 0."""
    # The logarithmic derivative is (i − j·z²)/z, so the monomial falls wherever j·z² ≥ i.
    falls_from = start if i <= j * start**2 else Fraction(isqrt(i // j) + 1)
    return falls_from**i * w_bound**j
