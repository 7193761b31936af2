"""Signs on the two half-lines. A counterexample is a value of z."""

from fractions import Fraction
from math import floor, isqrt

from abp_threshold.checker.core.bernstein import Budget, Sign, prove_sign
from abp_threshold.checker.core.polynomial import Polynomial


def prove_left_sign(Q: Polynomial, start: Fraction, budget: Budget, *, strict: bool) -> Sign:
    """For Q in t ∈ (0,1], where z = start/t². Dividing by its lowest power of t keeps the sign."""
    lowest = min((i for i, _ in Q.numerators), default=0)
    reduced = Q * Polynomial({(-lowest, 0): 1})
    sign = prove_sign(reduced, budget, strict=strict)
    t = sign.counterexample
    if t is None:
        return sign
    if (
        t == 0
    ):  # z = −∞ is no point: step in, but only so far that the constant term outweighs the rest
        constant, *rest = map(abs, reduced.dense_numerators())
        t = Fraction(1, 1 + sum(rest) // max(constant, 1))
    return Sign(counterexample=start / t**2)


def prove_right_sign(Q: Polynomial, start: Fraction, A: Fraction) -> Sign:
    """Q(z, w) > 0 for z ≥ start > 0 and w = A·exp(−(z² − start²)/2), where A > 0."""
    margin = _dominance(Q, start, A)
    if margin is not None:
        return Sign(margin=margin)
    if Q(start, A) < 0:
        return Sign(counterexample=start)
    for z in (start + step for step in (1, 2, 4, 8, 16, 32, 64)):
        halvings = min(floor((z**2 - start**2) / 2), 2048)  # e > 2, so w(z) ≤ A/2^halvings
        if _dominance(-Q, z, A / 2**halvings) is not None:
            return Sign(counterexample=z)
    return Sign()


def _dominance(Q: Polynomial, start: Fraction, w_bound: Fraction) -> Fraction | None:
    """A positive lower bound from `start` on for Q over its slowest monomial, given w(start) ≤ w_bound."""
    terms = Q.terms()
    m0, k0 = min(terms, key=lambda powers: (powers[1], -powers[0]), default=(0, 0))
    margin = terms.pop((m0, k0), Fraction(0))
    for (m, k), coefficient in terms.items():
        if coefficient < 0:
            # z^i·w^j has the logarithmic derivative (i − j·z²)/z, so it falls from the peak on.
            i, j = m - m0, k - k0
            peak = start if i <= j * start**2 else Fraction(isqrt(i // j) + 1)
            margin += coefficient * peak**i * w_bound**j
    return margin if margin > 0 else None
