import random
from fractions import Fraction

import mpmath
import pytest

from abp_threshold.checker.core import gaussian
from abp_threshold.checker.core.gaussian import gaussian_cdf, gaussian_density
from reference_backend import EXTREME_BACKENDS, WIDE_PI, ReferenceBackend, real

pytestmark = pytest.mark.usefixtures("precise")
NODES = [-1000, *range(-12, 13), 1000]


def cases():
    draw = random.Random(2)
    for bits in [3, 4, 5, 6, 8, 10, 70] * 5:
        variance = Fraction(draw.randint(1, 99), 7 * 100 ** draw.randint(0, 9))
        deviation = Fraction(float(variance) ** 0.5)
        yield (
            bits,
            variance,
            deviation * draw.randint(1, 40) / 61,
            deviation * draw.randint(-9, 9) / 7,
        )


def test_the_distribution_function_is_enclosed(backend):
    for source in [backend, EXTREME_BACKENDS[0]]:
        for bits, variance, spacing, shift in cases():
            enclosure = gaussian_cdf(source, variance, spacing, NODES, bits, shift)
            for j, lower, upper in zip(NODES, *enclosure, strict=True):
                value = 2**bits * mpmath.ncdf(
                    real(shift + j * spacing), 0, mpmath.sqrt(real(variance))
                )
                assert 0 <= lower <= value <= upper <= min(2**bits, lower + 5)


@pytest.mark.parametrize("wide", [ReferenceBackend(below=50), ReferenceBackend(above=50)])
def test_whole_points_are_enclosed_however_wide_the_back_end(wide):
    one, nodes = Fraction(1), range(-2, 3)
    for enclosure, function in (
        (gaussian_cdf(wide, one, one, nodes, 20, Fraction(0)), mpmath.ncdf),
        (gaussian_density(wide, one, one, nodes, 20, one), mpmath.npdf),
    ):
        for j, lower, upper in zip(nodes, *enclosure, strict=True):
            assert lower <= 2**20 * function(j) <= upper < lower + 60


@pytest.mark.parametrize("size", [Fraction(1, 3), Fraction(5, 2), 40])
def test_the_density_is_enclosed(backend, size):
    for source in [backend, EXTREME_BACKENDS[0]]:
        for bits, variance, spacing, _ in cases():
            factor = size * Fraction(float(variance) ** 0.5)
            enclosure = gaussian_density(source, variance, spacing, NODES, bits, factor)
            for j, lower, upper in zip(NODES, *enclosure, strict=True):
                value = (
                    2**bits
                    * real(factor)
                    * mpmath.npdf(real(j * spacing), 0, mpmath.sqrt(real(variance)))
                )
                assert 0 <= lower <= value <= upper <= lower + 4 + 3 * size


@pytest.mark.parametrize("pi", WIDE_PI)
def test_the_density_takes_the_worse_end_of_its_peak(monkeypatch, backend, pi):
    monkeypatch.setattr(gaussian, "PI", pi)
    (lower,), (upper,) = gaussian_density(
        backend, Fraction(1, 3), Fraction(1), [1], 40, Fraction(1)
    )
    assert lower <= 2**40 * mpmath.npdf(1, 0, 1 / mpmath.sqrt(3)) <= upper
    assert upper - lower > 2**20
