"""The four kinds of certificate, as immutable data. Field names follow the paper."""

from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, Literal

from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.statement import Bounds

Kind = Literal["upper", "lower", "bracket", "limit"]


@dataclass(frozen=True)
class Piece:
    """g(left + t·(right − left)) = Σ coefficients[k]·t^k, for t in [0,1]."""

    left: Fraction
    right: Fraction
    coefficients: tuple[Fraction, ...]


@dataclass(frozen=True)
class UpperCertificate:
    """Claims E*(kappa) ≤ claim."""

    kind: ClassVar[Kind] = "upper"
    kappa: Fraction
    claim: Fraction
    C: Fraction
    Lambda: Fraction
    lambda_: Fraction
    G0: Fraction
    R0: Fraction
    left_start: Fraction  # up to here, g = a·(−z) + d·(−z)^(−1/2)
    a: Fraction
    d: Fraction
    right_start: Fraction  # from here on, g = z·(w + w²) with w = A·exp(−(z² − right_start²)/2)
    A: Fraction
    pieces: tuple[Piece, ...]
    positive_exponent: Fraction  # stands in for 2Λ − 1 in eq:barrier-rational-envelope
    negative_exponent: Fraction  # stands in for λ − 1
    barrier_cells: int  # a hint at how finely to cut [0,1] for eq:barrier-integral

    @property
    def claimed(self) -> Bounds:
        """The claim, as bounds on E*(κ)."""
        return Bounds(upper=self.claim)


@dataclass(frozen=True)
class LowerCertificate:
    """Claims E*(schedule.kappa) > claim, on the grid x_j = −radius + j·spacing."""

    kind: ClassVar[Kind] = "lower"
    schedule: Schedule
    claim: Fraction
    radius: Fraction
    spacing: Fraction
    bits: int  # node values are multiples of 2^-bits
    window: int | None = None  # a stage with more nodes than this doubles the spacing

    @property
    def kappa(self) -> Fraction:
        """The margin."""
        return self.schedule.kappa

    @property
    def claimed(self) -> Bounds:
        """The claim, as bounds on E*(κ)."""
        return Bounds(self.claim, strict_lower=True)


@dataclass(frozen=True)
class BracketCertificate:
    """Claims lower ≤ E*(schedule.kappa) ≤ upper."""

    kind: ClassVar[Kind] = "bracket"
    schedule: Schedule
    lower: Fraction
    upper: Fraction

    @property
    def kappa(self) -> Fraction:
        """The margin."""
        return self.schedule.kappa

    @property
    def claimed(self) -> Bounds:
        """The claim, as bounds on E*(κ)."""
        return Bounds(self.lower, self.upper)


@dataclass(frozen=True)
class LimitCertificate:
    """Claims that every limit point of E*(−K)/(K²Φ(−K)), as K → ∞, lies from lower to upper."""

    kind: ClassVar[Kind] = "limit"
    lengths: tuple[Fraction, ...]
    weights: tuple[Fraction, ...]
    lower: Fraction
    upper: Fraction

    @property
    def kappa(self) -> None:
        """None, as the claim is about no single margin."""
        return None

    @property
    def claimed(self) -> Bounds:
        """The claim, as bounds on the limit points."""
        return Bounds(self.lower, self.upper)


Certificate = UpperCertificate | LowerCertificate | BracketCertificate | LimitCertificate
