"""Finds a profile g for the upper bound at κ = 0. proofs/upper.md describes the method."""

from fractions import Fraction
from itertools import pairwise
from math import ceil, floor, sqrt
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from abp_threshold.checker.formats.certificates import Piece, UpperCertificate
from abp_threshold.checker.formats.spline import Jet, left_tail, quintic, right_tail
from abp_threshold.checker.paper import PAPER_UPPER
from abp_threshold.common import Progress, silent
from abp_threshold.search.recursion import Floats

CLAIM = PAPER_UPPER  # the paper's; this profile proves a smaller bound too
# The spline follows 𝓛g = −RATE·g. For 𝔯' to jump upward at both ends, RATE must lie between the
# values of −𝓛g/g in the two tails.
RATE = 1.00012
LEFT_SLOPE = Fraction("1.5005")  # a; far out on the left, 𝓛g/g tends to 1/2 − a
LAMBDA = LEFT_SLOPE - Fraction(1, 2)
LEFT_ROOT = Fraction(4)  # the left tail starts at −LEFT_ROOT²
RIGHT_START = Fraction(4)
# Up to each z, so many knots to the unit. They are dense at the left tail, where g'' jumps.
KNOTS_PER_UNIT = (
    (-15.75, 16),
    (-15, 4),
    (-8, 1),
    (-4, 2),
    (-2, 4),
    (2, 8),
    (float(RIGHT_START), 16),
)
PLACES = 14  # decimals kept of g and its derivatives


def find_upper(progress: Progress = silent) -> UpperCertificate:
    """Return an unverified certificate that claims E*(0) ≤ 243/125."""
    progress("solving for the profile", 0, 3)
    d = brentq(_right_mismatch, 1.0, 2.0, xtol=1e-15)
    progress("fitting the spline", 1, 3)
    knots = _knots()
    values, slopes = _shoot(d).sol([float(z) for z in knots])
    jets = [
        Jet(_rounded(g), _rounded(slope), _rounded(_curvature(float(z), g, slope)))
        for z, g, slope in zip(knots, values, slopes, strict=True)
    ]
    # The ends take the tails' exact values and slopes. There g'' may jump, and does so upward.
    exact_d = _rounded(d)
    A = _rounded(_tail_weight(values[-1]), PLACES + 2)
    jets[0] = Jet(*left_tail(LEFT_SLOPE, exact_d, LEFT_ROOT), jets[0].curvature)
    jets[-1] = right_tail(A, RIGHT_START)._replace(curvature=jets[-1].curvature)
    pieces = tuple(
        quintic(*ends, *both) for ends, both in zip(pairwise(knots), pairwise(jets), strict=True)
    )
    progress("choosing the constants", 2, 3)
    origin = jets[knots.index(Fraction(0))]
    C, lambda_ = _choose_constants(pieces, origin)
    progress("choosing the constants", 3, 3)
    return UpperCertificate(
        kappa=Fraction(0),
        claim=CLAIM,
        C=C,
        Lambda=LAMBDA,
        lambda_=lambda_,
        G0=Fraction(floor(origin.g * 10**7) + 1, 10**7),
        R0=Fraction(ceil(origin.r(C) * 10**7) - 1, 10**7),
        left_start=knots[0],
        a=LEFT_SLOPE,
        d=exact_d,
        right_start=knots[-1],
        A=A,
        pieces=pieces,
        positive_exponent=2 * LAMBDA - 1,
        negative_exponent=lambda_ - 1,
        barrier_cells=512,
    )


def _curvature(z: float, g: float, slope: float) -> float:
    """Return the g'' for which 𝓛g = −RATE·g."""
    return -2 * RATE * g - (z + 2 * g) * slope


def _tail_weight(g: float) -> float:
    """Return the A at which the right tail starts with the value g."""
    return 2 * g / RIGHT_START / (1 + sqrt(1 + 4 * g / RIGHT_START))


def _shoot(d: float) -> Any:
    """Solve for g from the left tail with coefficient d, up to the right tail or a zero of g.

    Left to right is the stable direction. The result is that of scipy's `solve_ivp`.
    """

    def crosses_zero(z: float, y: Floats) -> float:
        return float(y[0])

    crosses_zero.terminal = True  # type: ignore[attr-defined]
    return solve_ivp(
        lambda z, y: (y[1], _curvature(z, *y)),
        (-float(LEFT_ROOT**2), float(RIGHT_START)),
        [float(x) for x in left_tail(LEFT_SLOPE, Fraction(d), LEFT_ROOT)],
        method="DOP853",
        rtol=1e-13,
        atol=1e-16,
        events=crosses_zero,
        dense_output=True,
    )


def _right_mismatch(d: float) -> float:
    """Return the jump in g' where the solution for d meets the right tail."""
    g, slope = _shoot(d).y[:, -1]
    return float(slope - right_tail(Fraction(_tail_weight(g)), RIGHT_START).slope)


def _knots() -> list[Fraction]:
    knots = [-(LEFT_ROOT**2)]
    for end, per_unit in KNOTS_PER_UNIT:
        while knots[-1] < end:
            knots.append(knots[-1] + Fraction(1, per_unit))
    return knots


def _rounded(x: float, places: int = PLACES) -> Fraction:
    return round(Fraction(x), places)


def _sample(piece: Piece) -> Floats:
    """Return four rows: g, g'², 𝓛g and 𝓛(g'²), at points across a piece."""
    width = float(piece.right - piece.left)
    t = np.linspace(0, 1, 65)
    g = Polynomial([float(c) for c in piece.coefficients])
    slope_squared = (g.deriv() / width) ** 2
    drift = (float(piece.left) + width * t) / 2 + g(t)

    def generator(f: Polynomial) -> Floats:
        return np.asarray(f.deriv(2)(t) / (2 * width**2) + drift * f.deriv()(t) / width)

    return np.array([g(t), slope_squared(t), generator(g), generator(slope_squared)])


def _choose_constants(pieces: tuple[Piece, ...], origin: Jet) -> tuple[Fraction, Fraction]:
    """Return the C that gives the least bound, and the least λ that it allows."""
    g, slope_squared, L_g, L_slope_squared = np.hstack([_sample(piece) for piece in pieces])
    gamma = float(origin.g)
    s = (np.arange(2000) + 0.5) / 2000

    def least_lambda(C: float) -> float:
        """Return the least λ > 2 with 𝓛𝔯 + λ𝔯 ≥ 0 at the samples, for 𝔯 = Cg − g'²."""
        ratios = (L_slope_squared - C * L_g) / (C * g - slope_squared)
        return max(float(np.max(ratios)), 2.001)

    def bound(C: float) -> float:
        """Return the least E with ∫√(E − v̄) ≥ 2γ/3, for the barrier v̄ that C gives."""
        lambda_ = least_lambda(C)
        K = float(origin.r(Fraction(C))) / (lambda_ - 2)
        barrier = (
            C * gamma * (1 - s)
            + K * (s ** (lambda_ - 1) - s)
            + gamma**2 * (s - s ** float(2 * LAMBDA - 1))
        )

        def surplus(E: float) -> float:
            return float(np.sqrt(np.maximum(E - barrier, 0)).mean() - 2 * gamma / 3)

        return float(brentq(surplus, 0, 100))

    least_C = float(np.max(slope_squared / g))
    best = minimize_scalar(bound, bounds=(1.001 * least_C, 1.5 * least_C), method="bounded")
    C = _rounded(best.x, 4)
    lambda_ = _rounded(least_lambda(float(C)) + 2e-4, 4)  # with room for points between samples
    return C, lambda_
