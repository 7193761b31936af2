"""Bounds on E*(κ) that need no certificate, as exact rationals rounded outward."""

from dataclasses import dataclass
from fractions import Fraction

from abp_threshold.checker.core.interval import enclose
from abp_threshold.checker.paper import PAPER_LOWER, PAPER_UPPER
from abp_threshold.checker.statement import Bounds, best, round_down, round_up
from abp_threshold.closed_forms import integrals
from abp_threshold.common import InvalidInput, as_fraction

LEAST_KAPPA = -1500  # E* is near 10^-490000 there, and is held as an exact fraction
MAX_KAPPA_DIGITS = 1000  # in the numerator, and in the denominator


@dataclass(frozen=True)
class ClosedForm:
    """lower ≤ E*(κ) ≤ upper, by the result with this label in the paper. None stands for no bound."""

    name: str
    label: str
    lower: Fraction | None
    upper: Fraction | None

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.lower, self.upper)


def closed_form_bounds(kappa: Fraction | int | str) -> list[ClosedForm]:
    """Each of the paper's bounds that applies at this margin, to 12 digits."""
    kappa = as_fraction(kappa, "κ")
    if max(abs(kappa.numerator), kappa.denominator) > 10**MAX_KAPPA_DIGITS:
        raise InvalidInput(f"the closed forms are limited to a κ of {MAX_KAPPA_DIGITS} digits")
    if kappa < LEAST_KAPPA:
        raise InvalidInput(f"the closed forms are limited to κ ≥ {LEAST_KAPPA}")
    positive = max(kappa, Fraction(0))
    bessel = positive**2 + 2 * positive * enclose(8).sqrt().upper + 8
    carried = carry_bounds(Fraction(0), PAPER_LOWER, PAPER_UPPER, kappa)
    forms = [
        ClosedForm(
            "elementary",
            "lem:elementary-E-bounds",
            round_down(integrals.shortfall(kappa).lower),
            round_up(bessel),
        ),
        ClosedForm("Lipschitz, from the paper's bracket at κ = 0", "lem:estar-lipschitz", *carried),
    ]
    if kappa > 0:
        name = "large margin, from the paper's E*(0) ≤ 243/125"
        forms.append(ClosedForm(name, "prop:large-margin", round_down(kappa**2), carried[1]))
    if kappa < 0:
        lower, upper = (
            integrals.martingale_test(-kappa).lower,
            integrals.follmer_energy(-kappa).upper,
        )
        forms.append(
            ClosedForm(
                "negative margin, lower", "eq:large-negative-E-lower-pre", round_down(lower), None
            )
        )
        forms.append(
            ClosedForm("negative margin, upper", "prop:large-negative-upper", None, round_up(upper))
        )
    return forms


def best_closed_form(kappa: Fraction) -> Bounds:
    return best(form.bounds for form in closed_form_bounds(kappa))


def alpha_bounds(
    lower: Fraction | None, upper: Fraction | None
) -> tuple[Fraction | None, Fraction | None]:
    """Lower and upper bounds on α_on from those on E*, rounded outward to 12 digits or more.

    The ends change places. A bound that is missing or not positive gives None.
    """
    lower, upper = (None if end is None else as_fraction(end, "a bound") for end in (lower, upper))
    if lower is not None and upper is not None and 0 < upper < lower:
        raise InvalidInput("the lower bound on E* exceeds the upper one")
    alpha = Bounds(lower, upper).alpha()
    return alpha.lower, alpha.upper


def carry_bounds(
    kappa: Fraction, lower: Fraction | None, upper: Fraction | None, target: Fraction
) -> tuple[Fraction | None, Fraction | None]:
    """Bounds on E*(target) from lower ≤ E*(kappa) ≤ upper, or None where nothing follows.

    By lem:estar-lipschitz, √E* increases with the margin, at a rate of at most 1.
    """
    if upper is not None and (upper <= 0 or (lower is not None and lower > upper)):
        raise InvalidInput("an upper bound on E* must be positive, and at least the lower bound")
    if lower is not None and lower > 0 and target < kappa:
        lower = max(Fraction(0), enclose(lower).sqrt().lower - (kappa - target)) ** 2
    if upper is not None and target > kappa:
        upper = (enclose(upper).sqrt().upper + (target - kappa)) ** 2
    return None if lower is None or lower <= 0 else round_down(
        lower
    ), None if upper is None else round_up(upper)


def i0_bounds() -> integrals.Ends:
    """The constant I_0 of eq:I0, to 16 digits."""
    lower, upper = integrals.i0()
    return integrals.Ends(round_down(lower, 16), round_up(upper, 16))
