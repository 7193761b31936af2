import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, stats

from abp_threshold.common import InvalidInput
from abp_threshold.online.paper.follmer import Tent, truncated_moments
from paper_cases import feedback_by_quadrature

TENTS = {
    "planned": Tent(Fraction(3, 1000), 6, 0.7, 1.0),
    "narrow": Tent(Fraction(1, 4), 6, 38.0, 1.0),
    "narrowest of the highest degree": Tent(Fraction(1, 4), 12, 184.0, 2.0),
}
each_tent = pytest.mark.parametrize("tent", TENTS.values(), ids=TENTS)
each_time = pytest.mark.parametrize(
    "left", [Fraction(1), Fraction(1, 3), Fraction(1, 10**5)], ids=str
)


@pytest.mark.parametrize("degree", [0, 1, 6])
@pytest.mark.parametrize("d", [-7, -1.5, 0, 2, 5])
def test_truncated_moments_match_quadrature(degree, d):
    expected = [
        integrate.quad(
            lambda t, n: (t / 3) ** n * stats.norm.pdf(t + d), 0, 3, args=(n,), epsabs=0
        )[0]
        for n in range(degree + 1)
    ]
    moments = truncated_moments(degree, np.array([float(d)]), 3.0, np.zeros(1))
    assert moments[:, 0] == pytest.approx(expected, rel=1e-7, abs=0)


@each_tent
@each_time
def test_feedback_matches_quadrature_inside_and_far_outside_the_support(tent, left):
    t = tent.h * (1 - left)
    points = tent.radius * np.array([0.1, -0.5, 0.76, 1, -1.7, 40, 1e5])
    expected = [float(feedback_by_quadrature(tent, t, x)) for x in points]
    assert tent.feedback(t, points) == pytest.approx(expected, rel=1e-7, abs=1e-10)


@each_tent
@each_time
def test_derivative_bounds(tent, left):
    """lem:follmer-derivative-bounds."""
    s = float(tent.h * left)
    half = tent.radius * np.concatenate([np.linspace(0, 3, 1500), np.geomspace(3.01, 1e9, 200)])
    x = np.concatenate([-half[:0:-1], half])
    v = tent.feedback(tent.h * (1 - left), x)
    slopes = s * np.diff(v) / np.diff(x)
    assert slopes.min() >= -1 - 1e-6
    assert slopes.max() <= 1e-9
    assert np.array_equal(v, -v[::-1])
    assert (s * np.abs(v) <= np.abs(x) * (1 + 1e-12)).all()


@each_tent
def test_the_score_is_within_the_reduced_budget(tent):
    """eq:tent-gradient-bound, up to the longest block that Tent accepts."""
    r = tent.radius
    density = stats.norm(scale=math.sqrt(tent.h))
    gradient = (2 / r) ** tent.p * (density.sf(r / 2) - density.sf(r))
    mass = integrate.quad(
        lambda y: min(1, 2 * (r - y) / r) ** tent.p * density.pdf(y), 0, r, points=[r / 2]
    )[0]
    assert tent.p * (gradient / mass) ** (1 / tent.p) <= tent.c_F / (2 * tent.C_p)


def euler_scheme(tent, steps, rows=2000):
    """Run eq:euler-follmer. Return its ends, its largest L^p drift, and the driftless ends."""
    dt = tent.h / steps
    random = np.random.default_rng(4)
    Z = np.zeros(rows)
    B = np.zeros(rows)
    norm = 0
    for k in range(steps):
        a = tent.feedback(k * dt, Z)
        delta_B = math.sqrt(dt) * random.standard_normal(rows)
        Z = Z + float(dt) * a + delta_B
        B = B + delta_B
        norm = max(norm, np.mean(a**tent.p) ** (1 / tent.p))
    return Z, norm, B


def test_final_block_confines_within_its_budget():
    """lem:euler-follmer, with C_p° = 1."""
    tent = TENTS["narrow"]
    Z, norm, B = euler_scheme(tent, steps=100)
    assert np.abs(B).max() > tent.radius > np.abs(Z).max()
    assert 1 < norm <= tent.c_F

    y = np.linspace(-tent.radius, tent.radius, 2001)
    density = np.minimum(1, 2 - 2 * np.abs(y) / tent.radius) ** tent.p * np.exp(
        -(y**2) / float(2 * tent.h)
    )
    cumulative = np.cumsum(density) / density.sum()
    assert stats.kstest(Z, lambda z: np.interp(z, y, cumulative)).pvalue > 1e-3


def test_radius_is_the_papers_and_shrinks_with_the_block():
    tent = Tent(Fraction(1, 100), 6, 2.4, 2.0)  # K = 1/10
    assert tent.radius == pytest.approx(2 * math.sqrt(0.06 * math.log(40000)))
    assert Tent(Fraction(1, 10**12), 6, 2.4, 2.0).radius < 1e-4


@pytest.mark.parametrize(
    ("h", "p", "c_F", "C_p", "message"),
    [
        (1, 4, 1.0, 1.0, "even integer"),
        (1, 7, 1.0, 1.0, "even integer"),
        (1, 14, 1.0, 1.0, "even integer"),
        (1, 6, 0.0, 1.0, "c_F must be"),
        (1, 6, math.nan, 1.0, "c_F must be"),
        (1, 6, 1.0, 0.9, "at least 1"),
        (0, 6, 1.0, 1.0, "h_0"),
        (1, 6, 23.0, 1.0, "h_0"),
    ],
)
def test_parameters_outside_the_lemma_are_refused(h, p, c_F, C_p, message):
    with pytest.raises(InvalidInput, match=message):
        Tent(Fraction(h), p, c_F, C_p)


def test_there_is_no_feedback_at_the_end_of_the_block():
    with pytest.raises(InvalidInput, match="defined for"):
        TENTS["narrow"].feedback(Fraction(1, 4), np.zeros(1))


def test_the_highest_exponent_has_the_papers_feedback():
    tent = Tent(Fraction(1, 4), 12, 38.0, 1.0)
    t = Fraction(1, 8)
    assert tent.feedback(t, np.array([4.0]))[0] == pytest.approx(
        float(feedback_by_quadrature(tent, t, 4.0))
    )
