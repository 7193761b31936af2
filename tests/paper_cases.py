"""Small parameters and reference values for the tests of the paper's online algorithm."""

import math
from fractions import Fraction

import mpmath
import numpy as np

from abp_threshold.online.paper.algorithm import Parameters
from abp_threshold.online.paper.control import PiecewiseAffine, SimpleControl


def ramp_control(T=Fraction(3, 4), height=1.5):
    """Three blocks that push the low rows, at times that fall between the mesh points of most N."""
    ramp = PiecewiseAffine(np.array([-1.0, 0.2, 1.5]), height * np.array([1.0, 0.5, 0.0]))
    return SimpleControl((Fraction(0), T / 7, T * 2 / 3, T), (ramp, ramp, ramp))


def narrow_parameters(height=1.5):
    """A long final block, and a tent so narrow that its feedback changes signs."""
    return Parameters(a=0.5, beta=ramp_control(height=height), p=6, c_F=38.0, C_p=1.0)


def papers_radius(h, p, c_F, C_p):
    """s_p(h, c_F): the r_h of lem:compact-follmer, for the reduced budget of lem:euler-follmer."""
    K = c_F / (2 * C_p) / p
    return 2 * math.sqrt(p * h * math.log(4 / K**2 / h))


def gaussian_columns(M, N, seed=0):
    return np.random.default_rng(seed).standard_normal((N, M))


def signs(policy, columns):
    return [policy.sign(column) for column in columns]


def feedback_by_quadrature(tent, t, x):
    """eq:explicit-follmer-feedback as it is printed, to about 25 digits."""
    with mpmath.workdps(30):
        h = mpmath.mpf(tent.h.numerator) / tent.h.denominator
        x = mpmath.mpf(x)
        p = tent.p
        s = h - mpmath.mpf(t.numerator) / t.denominator
        K = mpmath.mpf(tent.c_F) / (2 * tent.C_p) / p
        r = 2 * mpmath.sqrt(p * h * mpmath.log(4 / K**2 / h))
        peak = min(max(x, -r), r)
        scale = s / (mpmath.sqrt(s) + abs(x - peak))
        near = [peak + side * scale * n for side in (-1, 1) for n in (0, 4, 12, 40, 120)]
        cuts = sorted({-r, -r / 2, r / 2, r, *(y for y in near if -r < y < r)})

        def weight(y):
            return (min(r / 2, r - abs(y)) / scale) ** p * mpmath.exp(
                ((peak - x) ** 2 - (y - x) ** 2) / (2 * s)
            )

        def integral(f):
            return mpmath.quad(f, cuts, method="gauss-legendre", maxdegree=4)

        return integral(lambda y: (y - x) / s * weight(y)) / integral(weight)
