from fractions import Fraction
from functools import cache
from itertools import product
from types import SimpleNamespace

import mpmath
import pytest
import sympy

from abp_threshold.checker.core.backend import Enclosure
from abp_threshold.checker.lower import recursion
from abp_threshold.checker.lower.recursion import bound_kernel
from reference_backend import EXTREME_BACKENDS, real

y, q = sympy.symbols("y q", real=True)
d, h = sympy.symbols("d h", positive=True)


def density(x):
    return sympy.exp(-(x**2) / (2 * d)) / sympy.sqrt(2 * sympy.pi * d)


def cdf(x):
    return (1 + sympy.erf(x / sympy.sqrt(2 * d))) / 2


@cache
def derived():
    """Integrate for the weights of the ends of the cell [(q−1)h, qh], and the mass beyond it."""
    mass, moment = sympy.integrate(density(y), y), sympy.integrate(y * density(y), y)

    def over_cell(constant, slope):
        primitive = constant * mass + slope * moment
        return primitive.subs(y, q * h) - primitive.subs(y, (q - 1) * h)

    beyond = sympy.limit(mass, y, sympy.oo) - mass.subs(y, q * h)
    return SimpleNamespace(A=over_cell(q, -1 / h), B=over_cell(1 - q, 1 / h), beyond=beyond)


@cache
def exact_ramp_and_jump():
    """At the node −q, the ramp's cell is the q-th, and the jump lies at its right end."""
    return sympy.lambdify((d, h, q), (derived().B + derived().beyond, derived().beyond), "mpmath")


def test_sympy_derives_the_affine_cell_of_the_paper():
    Q = cdf(q * h) - cdf((q - 1) * h)
    M = d / h * (density((q - 1) * h) - density(q * h))
    assert sympy.expand(derived().A - (q * Q - M)) == 0
    assert sympy.expand(derived().B - (M - (q - 1) * Q)) == 0


def test_ramps_and_the_affine_cell_are_the_same_convolution():
    """A corner's weight is a difference of two ramps, and also the sum over its two cells."""
    ramp = derived().B + derived().beyond
    assert sympy.expand(ramp - ramp.subs(q, q + 1) - derived().B - derived().A.subs(q, q + 1)) == 0


def check_kernel(backend, length, spacing, reach, bits):
    kernel = bound_kernel(backend, length, spacing, reach, bits)
    assert (kernel.reach, kernel.bits) == (reach, bits)
    assert (len(kernel.ramp), len(kernel.jump)) == (2 * reach, 2 * reach + 1)
    allowance = 12 * reach + 8 * (1 + mpmath.sqrt(real(length)) / real(spacing))
    for n, jump in enumerate(kernel.jump):
        exact = exact_ramp_and_jump()(real(length), real(spacing), mpmath.mpf(reach - n))
        assert 0 <= jump - exact[1] * 2**bits <= 4
        if n < 2 * reach:
            assert 0 <= kernel.ramp[n] - exact[0] * 2**bits <= allowance


@pytest.mark.parametrize(
    ("length", "spacing", "reach", "bits"),
    [
        ("1/3", "1/7", 30, 60),
        ("1/1000", "1/2", 3, 40),
        ("9/10", "1/10922", 20, 56),
        ("1/2", "3", 1, 100),
    ],
)
def test_the_kernel_is_just_above_the_derived_one(backend, precise, length, spacing, reach, bits):
    check_kernel(backend, Fraction(length), Fraction(spacing), reach, bits)


def test_the_kernel_stays_above_at_few_bits(precise):
    for backend, length, cells, bits in product(EXTREME_BACKENDS, (2, 37), (1, 5, 90), (4, 9, 14)):
        check_kernel(backend, Fraction(1, length), Fraction(1, cells), 4, bits)


@pytest.mark.parametrize(("odd", "even"), list(product(product((0, 50), repeat=2), repeat=2)))
def test_the_kernel_takes_the_worse_end_of_every_enclosure(
    monkeypatch, backend, precise, odd, even
):
    """Each Gaussian value in turn sits at one end of a wide enclosure."""
    length, spacing, reach, bits = Fraction(1, 3), Fraction(1, 4), 3, 30

    def widened(function, which):
        def enclose(*arguments):
            lower, upper = function(*arguments)
            below = [(odd if n % 2 else even)[which] for n in range(len(lower))]
            return Enclosure(
                [n - b for n, b in zip(lower, below, strict=True)],
                [n + 50 - b for n, b in zip(upper, below, strict=True)],
            )

        return enclose

    monkeypatch.setattr(recursion, "gaussian_cdf", widened(recursion.gaussian_cdf, 0))
    monkeypatch.setattr(recursion, "gaussian_density", widened(recursion.gaussian_density, 1))
    kernel = bound_kernel(backend, length, spacing, reach, bits)
    for n, (ramp, jump) in enumerate(zip(kernel.ramp, kernel.jump, strict=False)):
        exact = exact_ramp_and_jump()(real(length), real(spacing), mpmath.mpf(reach - n))
        assert ramp >= exact[0] * 2**bits
        assert jump >= exact[1] * 2**bits
