"""The feedback v_N to within ε_N, from truncated Gaussian moments in intervals (lem:feedback-evaluation)."""

from fractions import Fraction

from flint import arb, fmpq

from abp_threshold.online.paper.dyadic.arithmetic import Arithmetic, as_fmpq
from abp_threshold.online.paper.follmer import Tent


def feedback(tent: Tent, t: Fraction, x: int, arithmetic: Arithmetic) -> int:
    """v_h(t, x) on the grid."""
    lower, _ = arithmetic.enclose(lambda: _ratio(tent, t, fmpq(abs(x), arithmetic.one)))
    size = max(-arithmetic.round_down(lower), 0)  # v is odd, and points to zero
    return -size if x > 0 else size if x < 0 else 0


def _ratio(tent: Tent, t: Fraction, x: fmpq) -> arb:
    """P_s f′ / P_s f, in the notation of Tent.feedback."""
    p, h = tent.p, as_fmpq(tent.h)
    radius = 2 * (p * h * arb(4 / (as_fmpq(tent.K) ** 2 * h)).log()).sqrt()
    deviation = arb(h - as_fmpq(t)).sqrt()
    r, y = radius / deviation, x / deviation
    right, left = _moments(p, y - r, r / 2), _moments(p, -y - r, r / 2)
    plateau = _moments(0, y - r / 2, r)
    return 2 * p / radius * (left[p - 1] - right[p - 1]) / (left[p] + plateau[0] + right[p])


def _moments(degree: int, d: arb, width: arb) -> list[arb]:
    """Entry n ≤ degree is ∫ (t/width)^n exp(−(t + d)²/2) dt over 0 < t < width."""
    near, far = d / arb(2).sqrt(), (d + width) / arb(2).sqrt()
    # Both forms are exact. The one that subtracts small tails needs far fewer bits.
    mass = near.erfc() - far.erfc() if near + far > 0 else (-far).erfc() - (-near).erfc()
    at_near, at_far = (-near * near).exp(), (-far * far).exp()
    moments = [(arb.pi() / 2).sqrt() * mass]
    for n in range(degree):
        below = n * moments[n - 1] / width if n else at_near
        moments.append((below - at_far - d * moments[n]) / width)
    return moments
