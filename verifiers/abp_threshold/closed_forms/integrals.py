"""The Gaussian integrals behind the closed forms, enclosed by Arb's balls.

Precisions and tolerances decide how narrow an enclosure is, never whether it holds.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb, ctx, fmpq

from abp_threshold.closed_forms.quadrature import integrate
from abp_threshold.common import NotProved

ANCHORS = 128


class Ends(NamedTuple):
    lower: Fraction
    upper: Fraction


def shortfall(kappa: Fraction) -> Ends:
    """E(κ − Z)_+² for a standard normal Z."""
    with _precision(192):
        k = _ball(kappa)
        return _ends((k * k + 1) * _tail(-k) + k * _density(k))


def follmer_energy(margin: Fraction) -> Ends:
    """4∫(H_K')²dγ / ∫H_K²dγ for K = margin > 0, with the H_K of prop:large-negative-upper."""
    # For a small K, terms of size 1 cancel down to K⁴.
    with _precision(192 + 4 * (margin.denominator // margin.numerator).bit_length()):
        K = _ball(margin)
        end, c = K + 1, -(-K * K).expm1()
        half, edge = arb(0.5) - _tail(K), _tail(K) - _tail(end)  # γ[0,K] and γ[K,K+1]
        # The integrals of exp(−K(x+K)) and of its square against γ, over [−K,0].
        once, twice = (-K * K / 2).exp() * half, _tail(K) - _tail(2 * K)
        descent = (end * end + 1) * edge - (K + 2) * _density(K) + end * _density(end)
        mass = half - 2 * once + twice + c * c * (half + descent)
        return _ends(4 * (K * K * twice + c * c * edge) / mass)


def martingale_test(margin: Fraction, cut: int = 14) -> Ends:
    """(m_K/J_K)² of eq:large-negative-E-lower-pre, for K = margin > 0.

    With t = (1−a²)/(1+a²), p_K(t) is q_K² + exp(−K²/2)·∫_a^1 slope, and J_K = ∫_0^1 √p_K·4a/(1+a²)² da.
    Beyond a = cut/K, where p_K is negligible, only its monotonicity is used.
    """
    with _precision(128):
        K = _ball(margin)
        scale, last = (-K * K / 2).exp(), _ball(min(Fraction(1), cut / margin)).mid()
        mean = _density(K) - K * _tail(K)
        level, rate = _tail(K) ** 2 / scale, K * K / 2
    with _precision(64):
        pi = arb.pi()

        def slope(a: acb, analytic: bool = False) -> acb:  # meromorphic, so a pole shows as a NaN
            return (-rate * a * a).exp() / (pi * (1 + a * a))

        # p_K/scale at evenly spaced anchors, so that each inner integral is short.
        anchors = [last * k / ANCHORS for k in range(ANCHORS + 1)]
        known = [level + integrate(slope, anchor, 1, abs_tol=2.0**-160) for anchor in anchors]

        def integrand(a: acb, analytic: bool) -> acb:
            # Integrate up to the ball's centre, and bound the way from there by the mean value theorem.
            centre = acb(a.real.mid())
            k = min(ANCHORS, max(0, round(float(centre.real / last) * ANCHORS)))
            p = known[k] + integrate(slope, centre, anchors[k], rel_tol=2.0**-44, abs_tol=2.0**-160)
            p += (centre - a) * slope(a.union(centre))
            return p.sqrt(analytic=analytic) * 4 * a / (1 + a * a) ** 2

        rest = arb(0).union(
            known[-1].real.abs_upper().sqrt() * (1 - last * last) / (1 + last * last)
        )
        tolerance = 2.0**-42 / float(1 + margin) ** 2.5  # J_K/√scale is of the order of K^-2.5
        J = integrate(integrand, 0, last, rel_tol=2.0**-44, abs_tol=tolerance).real + rest
        return _ends(mean * mean / (scale * J * J))


def i0(cut: int = 11) -> Ends:
    """With s = 4v², I_0 = ∫_0^∞ 8v·√erfc(v) dv. Beyond the cut, erfc(v) ≤ exp(−v²)."""
    with _precision(80):
        head = integrate(lambda v, analytic: 8 * v * v.erfc().sqrt(analytic=analytic), 0, cut)
        return _ends(head.real + arb(0).union(8 * (-arb(cut * cut) / 2).exp()))


@contextmanager
def _precision(bits: int) -> Iterator[None]:
    saved, ctx.prec = ctx.prec, bits
    try:
        yield
    finally:
        ctx.prec = saved


def _ball(x: Fraction) -> arb:
    return arb(fmpq(x.numerator, x.denominator))


def _tail(x: arb) -> arb:
    return (x / arb(2).sqrt()).erfc() / 2


def _density(x: arb) -> arb:
    return (-x * x / 2).exp() / (2 * arb.pi()).sqrt()


def _ends(ball: arb) -> Ends:
    """Every quantity here is positive, so a ball that is not certainly so says nothing."""
    if not (ball.is_finite() and ball > 0):
        raise NotProved("Arb could not enclose a closed form")
    ends = (ball.lower().man_exp(), ball.upper().man_exp())
    return Ends(*(int(mantissa) * Fraction(2) ** int(exponent) for mantissa, exponent in ends))
