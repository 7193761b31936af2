"""Bounds on E*(κ) that need no certificate, as exact rationals rounded outward."""

from dataclasses import dataclass
from fractions import Fraction

from abp_threshold.closed_forms.rounding import as_fraction, down, up
from abp_threshold.core.errors import InvalidInput
from abp_threshold.core.scalars import Interval, sqrt_bounds

LEAST_KAPPA = -1500  # E* is near 10^-490000 there, and is held as an exact fraction
MAX_KAPPA_DIGITS = 1000  # in the numerator, and in the denominator
PAPER_BRACKET = Interval(Fraction(173639, 100000), Fraction(243, 125))  # on E*(0), from thm:zero
BITS = 128


@dataclass(frozen=True)
class ClosedForm:
    """lower ≤ E*(κ) ≤ upper, by the result with this label in the paper. None stands for no bound."""

    name: str
    label: str
    lower: Fraction | None
    upper: Fraction | None


def closed_form_bounds(kappa: Fraction | int | str) -> list[ClosedForm]:
    """Each of the paper's bounds that applies at this margin, to 12 digits."""
    kappa = as_fraction(kappa)
    if max(abs(kappa.numerator), kappa.denominator) > 10**MAX_KAPPA_DIGITS:
        raise InvalidInput(f"the closed forms are limited to a κ of {MAX_KAPPA_DIGITS} digits")
    if kappa < LEAST_KAPPA:
        raise InvalidInput(f"the closed forms are limited to κ ≥ {LEAST_KAPPA}")
    from abp_threshold.closed_forms import integrals  # loads Arb, which alpha_bounds does without

    positive = max(kappa, Fraction(0))
    bessel = positive**2 + 2 * positive * sqrt_bounds(Fraction(8), BITS).upper + 8
    carried = carry_bounds(Fraction(0), *PAPER_BRACKET, kappa)
    forms = [
        ClosedForm(
            "elementary", "lem:elementary-E-bounds", down(integrals.shortfall(kappa).lower), up(bessel)
        ),
        ClosedForm("Lipschitz, from the paper's bracket at κ = 0", "lem:estar-lipschitz", *carried),
    ]
    if kappa > 0:
        name = "large margin, from the paper's E*(0) ≤ 243/125"
        forms.append(ClosedForm(name, "prop:large-margin", down(kappa**2), carried[1]))
    if kappa < 0:
        lower, upper = integrals.martingale_test(-kappa).lower, integrals.follmer_energy(-kappa).upper
        forms.append(ClosedForm("negative margin, lower", "eq:large-negative-E-lower-pre", down(lower), None))
        forms.append(ClosedForm("negative margin, upper", "prop:large-negative-upper", None, up(upper)))
    return forms


def carry_bounds(
    kappa: Fraction, lower: Fraction | None, upper: Fraction | None, target: Fraction
) -> tuple[Fraction | None, Fraction | None]:
    """Bounds on E*(target) from lower ≤ E*(kappa) ≤ upper, or None where nothing follows.

    By lem:estar-lipschitz, √E* increases with the margin, at a rate of at most 1.
    """
    if upper is not None and (upper <= 0 or (lower is not None and lower > upper)):
        raise InvalidInput("an upper bound on E* must be positive, and at least the lower bound")
    if lower is not None and lower > 0 and target < kappa:
        lower = max(Fraction(0), sqrt_bounds(lower, BITS).lower - (kappa - target)) ** 2
    if upper is not None and target > kappa:
        upper = (sqrt_bounds(upper, BITS).upper + (target - kappa)) ** 2
    return None if lower is None or lower <= 0 else down(lower), None if upper is None else up(upper)


def i0_bounds() -> Interval:
    """The constant I_0 of eq:I0, to 16 digits."""
    from abp_threshold.closed_forms import integrals

    lower, upper = integrals.i0()
    return Interval(down(lower, 16), up(upper, 16))
