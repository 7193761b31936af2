"""The paper's bounds on E*(κ) that need no certificate, as exact rationals rounded outward.

proofs/closed-forms.md derives each one.
"""

from dataclasses import dataclass
from fractions import Fraction

from abp_threshold.checker.core.interval import enclose
from abp_threshold.checker.paper import PAPER_LOWER, PAPER_UPPER
from abp_threshold.checker.statement import Bounds, best, round_down, round_up
from abp_threshold.closed_forms import integrals
from abp_threshold.common import InvalidInput, as_fraction

LEAST_KAPPA = -1500  # E* is near 10^-490000 there, and is held as an exact fraction
MAX_KAPPA_DIGITS = 1000  # in the numerator, and in the denominator


@dataclass(frozen=True, repr=False)
class ClosedForm:
    """lower ≤ E*(κ) ≤ upper, by the result with this label in the paper. None means no bound."""

    name: str
    label: str
    lower: Fraction | None
    upper: Fraction | None

    @property
    def bounds(self) -> Bounds:
        """The two ends, as one value."""
        return Bounds(self.lower, self.upper)

    def __repr__(self) -> str:
        return f"<ClosedForm {self.name}: {self.bounds.inequality('E*')}>"


def closed_form_bounds(kappa: Fraction | int | str) -> list[ClosedForm]:
    """Return each of the paper's bounds that applies at the margin `kappa`, to 12 digits.

    Raises InvalidInput if `kappa` is not a number, is below −1500, or has over 1,000 digits.
    """
    kappa = as_fraction(kappa, "κ")
    if max(abs(kappa.numerator), kappa.denominator) > 10**MAX_KAPPA_DIGITS:
        raise InvalidInput(f"the closed forms are limited to a κ of {MAX_KAPPA_DIGITS} digits")
    if kappa < LEAST_KAPPA:
        raise InvalidInput(f"the closed forms are limited to κ ≥ {LEAST_KAPPA}")

    lipschitz = _lipschitz(kappa)
    forms = [_elementary(kappa), lipschitz]
    if kappa > 0:
        name = "large margin, from the paper's E*(0) ≤ 243/125"
        forms.append(ClosedForm(name, "prop:large-margin", round_down(kappa**2), lipschitz.upper))
    if kappa < 0:
        forms += _negative_margin(-kappa)
    return forms


def _elementary(kappa: Fraction) -> ClosedForm:
    """Return the bounds E(κ − Z)_+² ≤ E*(κ) ≤ (κ_+ + √8)²."""
    lower = integrals.shortfall(kappa).lower
    positive_part = max(kappa, Fraction(0))
    upper = positive_part**2 + 2 * positive_part * enclose(8).sqrt().upper + 8
    return ClosedForm("elementary", "lem:elementary-E-bounds", round_down(lower), round_up(upper))


def _lipschitz(kappa: Fraction) -> ClosedForm:
    """Return the bounds that follow at this margin from the paper's bracket at κ = 0."""
    lower, upper = carry_bounds(Fraction(0), PAPER_LOWER, PAPER_UPPER, kappa)
    name = "Lipschitz, from the paper's bracket at κ = 0"
    return ClosedForm(name, "lem:estar-lipschitz", lower, upper)


def _negative_margin(K: Fraction) -> list[ClosedForm]:
    """Return the lower and the upper bound on E*(−K), for K > 0."""
    lower = round_down(integrals.martingale_test(K).lower)
    upper = round_up(integrals.follmer_energy(K).upper)
    return [
        ClosedForm("negative margin, lower", "eq:large-negative-E-lower-pre", lower, None),
        ClosedForm("negative margin, upper", "prop:large-negative-upper", None, upper),
    ]


def best_closed_form(kappa: Fraction) -> Bounds:
    """Return the greatest lower and the least upper bound among `closed_form_bounds(kappa)`."""
    return best(form.bounds for form in closed_form_bounds(kappa))


def alpha_bounds(
    lower: Fraction | None, upper: Fraction | None
) -> tuple[Fraction | None, Fraction | None]:
    """Return the lower and the upper bound on α_on that follow from lower ≤ E* ≤ upper.

    They are rounded outward to 12 digits or more. A bound on E* that is missing or not positive
    gives None. Raises InvalidInput if a bound is not a number, or if the two are crossed.
    """
    if lower is not None:
        lower = as_fraction(lower, "a bound")
    if upper is not None:
        upper = as_fraction(upper, "a bound")
    if lower is not None and upper is not None and 0 < upper < lower:
        raise InvalidInput("the lower bound on E* exceeds the upper one")
    alpha = Bounds(lower, upper).alpha()
    return alpha.lower, alpha.upper


def carry_bounds(
    kappa: Fraction, lower: Fraction | None, upper: Fraction | None, target: Fraction
) -> tuple[Fraction | None, Fraction | None]:
    """Return bounds on E*(target) from lower ≤ E*(kappa) ≤ upper, or None where nothing follows.

    By lem:estar-lipschitz, √E* increases with the margin, at a rate of at most 1.
    Raises InvalidInput if no positive number lies within the given bounds.
    """
    if upper is not None and (upper <= 0 or (lower is not None and lower > upper)):
        raise InvalidInput("an upper bound on E* must be positive, and at least the lower bound")

    carried_lower = None
    if lower is not None and lower > 0:
        if target < kappa:
            root = enclose(lower).sqrt().lower - (kappa - target)
            lower = max(Fraction(0), root) ** 2
        if lower > 0:
            carried_lower = round_down(lower)

    carried_upper = None
    if upper is not None:
        if target > kappa:
            root = enclose(upper).sqrt().upper + (target - kappa)
            upper = root**2
        carried_upper = round_up(upper)
    return carried_lower, carried_upper


def i0_bounds() -> integrals.Ends:
    """Return a lower and an upper bound on the constant I_0 of eq:I0, to 16 digits."""
    lower, upper = integrals.i0()
    return integrals.Ends(round_down(lower, 16), round_up(upper, 16))
