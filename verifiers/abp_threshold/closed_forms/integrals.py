"""The Gaussian integrals behind the closed forms, enclosed by Arb's balls.

Precisions and tolerances decide how narrow an enclosure is, never whether it holds.
Each function that returns `Ends` raises NotProved if Arb cannot show that the value is positive.

python-flint 0.9.0 can lose an exception that is raised inside an integral, Ctrl-C above all, and
return a narrow ball that is wrong. `integrate` and `outside_main_thread` guard against that.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

from flint import acb, arb, ctx, fmpq

from abp_threshold.checker.core.backend import arb_precision
from abp_threshold.common import NotProved

ANCHORS = 128  # p_K is tabulated at this many steps, so that each inner integral is short

Integrand = Callable[[acb, bool], acb]
Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class Ends(NamedTuple):
    """Exact bounds on a positive number."""

    lower: Fraction
    upper: Fraction


def outside_main_thread(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Make each call of `function` run in a new thread, where Python runs no signal handler.

    Ctrl-C then reaches the waiting caller, and never an integrand. The thread ends with the call,
    so the process can still fork safely afterwards.
    """

    def run_and_clean_up(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        try:
            return function(*args, **kwargs)
        finally:
            ctx.cleanup()  # FLINT keeps caches for each thread, and would leak them

    @wraps(function)
    def run_in_thread(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        with ThreadPoolExecutor(1) as worker:
            return worker.submit(run_and_clean_up, *args, **kwargs).result()

    return run_in_thread


def integrate(
    integrand: Integrand, start: acb | arb | int, end: acb | arb | int, **tolerances: Any
) -> acb:
    """Return a ball around the integral from `start` to `end`, or raise what the integrand raised.

    Raises RuntimeError in the main thread: call it under `outside_main_thread`.
    """
    if threading.current_thread() is threading.main_thread():
        raise RuntimeError("an integral in the main thread could lose an interrupt")
    failures: list[BaseException] = []

    def guarded(x: acb, analytic: bool) -> acb:
        try:
            return acb(0) if failures else integrand(x, analytic)
        except BaseException as failure:
            failures.append(failure)
            return acb(0)

    ball: acb = acb.integral(guarded, start, end, **tolerances)
    if failures:
        raise failures[0]
    return ball


def shortfall(kappa: Fraction) -> Ends:
    """Enclose E(κ − Z)_+², for a standard normal Z."""
    with arb_precision(192):
        k = _ball(kappa)
        return positive_ends((k * k + 1) * _tail(-k) + k * _density(k))


def follmer_energy(margin: Fraction) -> Ends:
    """Enclose 4∫(H_K')²dγ / ∫H_K²dγ for K = margin > 0, with H_K from prop:large-negative-upper."""
    # For a small K, terms of size 1 cancel down to K⁴.
    cancelled_bits = 4 * (margin.denominator // margin.numerator).bit_length()
    with arb_precision(192 + cancelled_bits):
        K = _ball(margin)
        end = K + 1
        c = -(-K * K).expm1()
        half = arb(0.5) - _tail(K)  # γ[0, K]
        edge = _tail(K) - _tail(end)  # γ[K, K+1]
        once = (-K * K / 2).exp() * half  # ∫exp(−K(x+K)) dγ over [−K, 0]
        twice = _tail(K) - _tail(2 * K)  # ∫exp(−2K(x+K)) dγ over [−K, 0]
        D = (end * end + 1) * edge - (K + 2) * _density(K) + end * _density(end)
        energy = K * K * twice + c * c * edge
        mass = half - 2 * once + twice + c * c * (half + D)
        return positive_ends(4 * energy / mass)


@outside_main_thread
def martingale_test(margin: Fraction, cut: int = 14) -> Ends:
    """Enclose (m_K/J_K)² of eq:large-negative-E-lower-pre, for K = margin > 0.

    With t = (1−a²)/(1+a²), J_K = ∫_0^1 √p_K·4a/(1+a²)² da and p_K = q_K² + scale·∫_a^1 slope.
    Beyond a = cut/K, where p_K is negligible, only its monotonicity is used.
    """
    with arb_precision(128):
        K = _ball(margin)
        scale = (-K * K / 2).exp()
        last = _ball(min(Fraction(1), cut / margin)).mid()
        m_K = _density(K) - K * _tail(K)
        p_at_one = _tail(K) ** 2 / scale  # p stands for p_K/scale, and J for J_K/√scale
        rate = K * K / 2
    with arb_precision(64):
        pi = arb.pi()

        def slope(a: acb, analytic: bool = False) -> acb:
            # This is meromorphic, so a pole shows as a NaN and `analytic` needs no check.
            return (-rate * a * a).exp() / (pi * (1 + a * a))

        anchors = [last * k / ANCHORS for k in range(ANCHORS + 1)]
        p_at_anchor = [p_at_one + integrate(slope, a, 1, abs_tol=2.0**-160) for a in anchors]

        def integrand(a: acb, analytic: bool) -> acb:
            centre = acb(a.real.mid())
            nearest = round(float(centre.real / last) * ANCHORS)
            k = min(ANCHORS, max(0, nearest))
            to_anchor = integrate(slope, centre, anchors[k], rel_tol=2.0**-44, abs_tol=2.0**-160)
            p = p_at_anchor[k] + to_anchor
            # The mean value theorem covers the way from the centre to any point of the ball.
            p += (centre - a) * slope(a.union(centre))
            return p.sqrt(analytic=analytic) * 4 * a / (1 + a * a) ** 2

        greatest_root = p_at_anchor[-1].real.abs_upper().sqrt()
        beyond_cut = arb(0).union(greatest_root * (1 - last * last) / (1 + last * last))
        tolerance = 2.0**-42 / float(1 + margin) ** 2.5  # J is of the order of K^-2.5
        J = integrate(integrand, 0, last, rel_tol=2.0**-44, abs_tol=tolerance).real + beyond_cut
        return positive_ends(m_K * m_K / (scale * J * J))


@outside_main_thread
def i0(cut: int = 11) -> Ends:
    """Enclose I_0 = ∫_0^∞ 8v·√erfc(v) dv. Beyond v = cut, this uses erfc(v) ≤ exp(−v²)."""

    def integrand(v: acb, analytic: bool) -> acb:
        return 8 * v * v.erfc().sqrt(analytic=analytic)

    with arb_precision(80):
        up_to_cut = integrate(integrand, 0, cut).real
        beyond_cut = arb(0).union(8 * (-arb(cut * cut) / 2).exp())
        return positive_ends(up_to_cut + beyond_cut)


def positive_ends(ball: arb) -> Ends:
    """Return the exact ends of a ball, or raise NotProved unless it is finite and positive."""
    if not (ball.is_finite() and ball > 0):
        raise NotProved("Arb could not enclose a closed form")
    return Ends(_exact(ball.lower()), _exact(ball.upper()))


def _exact(point: arb) -> Fraction:
    mantissa, exponent = point.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def _ball(x: Fraction) -> arb:
    return arb(fmpq(x.numerator, x.denominator))


def _tail(x: arb) -> arb:
    """Return Φ(−x)."""
    return (x / arb(2).sqrt()).erfc() / 2


def _density(x: arb) -> arb:
    """Return φ(x)."""
    return (-x * x / 2).exp() / (2 * arb.pi()).sqrt()
