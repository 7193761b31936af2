"""The profile g on each region of the line, and Q_0, …, Q_5 (proofs/upper.md, section 3)."""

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
    """A piece of the spline or a tail, in variables in which z and g are polynomials."""

    def __init__(
        self, z: Polynomial, g: Polynomial, d_dz: Callable[[Polynomial], Polynomial]
    ) -> None:
        """Take z, g, and the rule that differentiates such a polynomial in z."""
        self.z = z
        self.g = g
        self.d_dz = d_dz
        self.slope = d_dz(g)
        self.curvature = d_dz(self.slope)

    def jet(self, *point: Rational) -> Jet:
        """Return g, g′ and g″ at a point, given in the region's own variables."""
        return Jet(self.g(*point), self.slope(*point), self.curvature(*point))

    def residuals(self, certificate: UpperCertificate) -> tuple[Polynomial, ...]:
        """Return Q_0, …, Q_5 of eq:profile-inequalities, for the certificate's constants."""
        g = self.g
        drift = self.z.scaled(HALF) + g
        r = g.scaled(certificate.C) - self.slope * self.slope
        Lg = self._generator(g, drift)
        Lr = self._generator(r, drift)
        return (
            g,
            g + self.z,
            Lg + g.scaled(certificate.Lambda),
            -(g + Lg),
            r,
            Lr + r.scaled(certificate.lambda_),
        )

    def _generator(self, f: Polynomial, drift: Polynomial) -> Polynomial:
        """Return 𝓛f = f″/2 + drift·f′."""
        slope = self.d_dz(f)
        return self.d_dz(slope).scaled(HALF) + drift * slope


def piece_region(piece: Piece) -> Region:
    """Return a piece in the variable t of [0,1], where z = left + t·(right − left)."""
    width = piece.right - piece.left
    z = Polynomial.from_coefficients([piece.left, width])
    g = Polynomial.from_coefficients(piece.coefficients)
    dt_dz = 1 / width
    return Region(z, g, lambda f: f.d_dx().scaled(dt_dz))


def left_region(certificate: UpperCertificate) -> Region:
    """Return the left tail in the variable t of (0,1], where z = left_start/t².

    −left_start must be the square of a positive rational.
    """
    start = certificate.left_start
    z = Polynomial.from_terms({(-2, 0): start})
    inverse_root = Polynomial.from_terms({(1, 0): 1 / rational_root(-start)})  # (−z)^(−1/2)
    g = z.scaled(-certificate.a) + inverse_root.scaled(certificate.d)
    dt_dz = Polynomial.from_terms({(3, 0): -HALF / start})
    return Region(z, g, lambda f: f.d_dx() * dt_dz)


def right_region() -> Region:
    """Return the right tail in z and w. Whatever A and its start are, dw/dz = −z·w."""
    z = Polynomial({(1, 0): 1})
    w = Polynomial({(0, 1): 1})
    g = z * (w + w * w)
    return Region(z, g, lambda f: f.d_dx() - z * w * f.d_dy())


def jet_at_zero(certificate: UpperCertificate) -> Jet | None:
    """Return g, g′ and g″ at z = 0, or None if no piece holds that point. γ is g(0)."""
    for piece in certificate.pieces:
        if piece.left <= 0 < piece.right:
            t = -piece.left / (piece.right - piece.left)
            return piece_region(piece).jet(t)
    return None
