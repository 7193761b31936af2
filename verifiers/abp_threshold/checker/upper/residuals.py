"""The profile g on each region of the line, and Q_0, …, Q_5 derived from the generator 𝓛."""

from collections.abc import Callable
from fractions import Fraction

from abp_threshold.checker.core.polynomial import Polynomial, Rational
from abp_threshold.checker.formats.certificates import Piece, UpperCertificate
from abp_threshold.checker.formats.spline import Jet, rational_root

HALF = Fraction(1, 2)
INEQUALITIES = (
    "Q_0 = g > 0",
    "Q_1 = g + z ≥ 0",
    "Q_2 = 𝓛g + Λg ≥ 0",
    "Q_3 = −g − 𝓛g ≥ 0",
    "Q_4 = 𝔯 ≥ 0",
    "Q_5 = 𝓛𝔯 + λ𝔯 ≥ 0",
)


class Region:
    """z and g as polynomials in the region's own variables, and the rule that differentiates in z."""

    def __init__(
        self, z: Polynomial, g: Polynomial, d_dz: Callable[[Polynomial], Polynomial]
    ) -> None:
        self.z, self.g, self.d_dz = z, g, d_dz
        self.slope = d_dz(g)
        self.curvature = d_dz(self.slope)

    def jet(self, *point: Rational) -> Jet:
        return Jet(self.g(*point), self.slope(*point), self.curvature(*point))

    def residuals(self, certificate: UpperCertificate) -> tuple[Polynomial, ...]:
        g, drift = self.g, self.z.scaled(HALF) + self.g

        def generator(f: Polynomial) -> Polynomial:
            slope = self.d_dz(f)
            return self.d_dz(slope).scaled(HALF) + drift * slope

        r = g.scaled(certificate.C) - self.slope * self.slope
        Lg, Lr = generator(g), generator(r)
        return (
            g,
            g + self.z,
            Lg + g.scaled(certificate.Lambda),
            -(g + Lg),
            r,
            Lr + r.scaled(certificate.lambda_),
        )


def piece_region(piece: Piece) -> Region:
    """In t ∈ [0,1], with z = left + t·(right − left)."""
    width = piece.right - piece.left
    z, dt_dz = Polynomial.from_coefficients([piece.left, width]), 1 / width
    return Region(
        z, Polynomial.from_coefficients(piece.coefficients), lambda f: f.d_dx().scaled(dt_dz)
    )


def left_region(certificate: UpperCertificate) -> Region:
    """In t ∈ (0,1], with z = left_start/t². Needs −left_start to be the square of a positive rational."""
    start = certificate.left_start
    g = Polynomial.from_terms(
        {(-2, 0): -certificate.a * start, (1, 0): certificate.d / rational_root(-start)}
    )
    dt_dz = Polynomial.from_terms({(3, 0): -HALF / start})
    return Region(Polynomial.from_terms({(-2, 0): start}), g, lambda f: f.d_dx() * dt_dz)


def right_region() -> Region:
    """In z and w, where dw/dz = −z·w whatever A and the start are."""
    z, w = Polynomial({(1, 0): 1}), Polynomial({(0, 1): 1})
    return Region(z, z * (w + w * w), lambda f: f.d_dx() - z * w * f.d_dy())
