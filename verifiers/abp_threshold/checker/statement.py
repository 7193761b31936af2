"""Bounds as values, and as inequalities in print.

Every proved bound becomes digits and a < or ≤ through this module. Code outside the checker takes
the rounding functions of core/digits.py from here too.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from abp_threshold.checker.core.digits import (
    DIGITS,
    decade,
    exact_text,
    round_down,
    round_up,
    text_down,
    text_up,
)
from abp_threshold.checker.core.interval import PI
from abp_threshold.checker.core.outcome import Ledger

__all__ = [
    "ALPHA_DIGITS",
    "DIGITS",
    "Bounds",
    "best",
    "check_claim",
    "exact_text",
    "round_down",
    "round_up",
    "text_down",
    "text_up",
]

ALPHA_DIGITS = 9  # the fewest significant digits that are printed of a bound on α_on


@dataclass(frozen=True, repr=False)
class Bounds:
    """lower ≤ x ≤ upper, with < at a strict end. None stands for no bound.

    An argument `digits` is the least number of significant digits: narrow bounds get more.
    """

    lower: Fraction | None = None
    upper: Fraction | None = None
    strict_lower: bool = False
    strict_upper: bool = False

    def digits(self, least: int = DIGITS) -> int:
        """Return so many digits that rounding moves an end by at most a hundredth of the width."""
        if self.lower is None or self.upper is None or not 0 < self.lower < self.upper:
            return least
        width = self.upper - self.lower
        return max(least, decade(self.upper) - decade(width) + 3)

    def rounded(self, digits: int = DIGITS) -> "Bounds":
        """Return these bounds, rounded outward to decimals."""
        digits = self.digits(digits)
        lower = None if self.lower is None else round_down(self.lower, digits)
        upper = None if self.upper is None else round_up(self.upper, digits)
        return replace(self, lower=lower, upper=upper)

    def alpha(self, digits: int = DIGITS) -> "Bounds":
        """Return bounds on 2/(πx) for x > 0, rounded outward. If x is E*, that is α_on (thm:main).

        The function falls, so the ends change places. An end that is not positive gives no bound.
        """
        lower = upper = None
        if self.upper is not None and self.upper > 0:
            lower = 2 / (PI.upper * self.upper)
        if self.lower is not None and self.lower > 0:
            upper = 2 / (PI.lower * self.lower)
        alpha = Bounds(lower, upper, strict_lower=self.strict_upper, strict_upper=self.strict_lower)
        return alpha.rounded(digits)

    def ends(
        self, digits: int | None = DIGITS, *, plain: bool = False
    ) -> tuple[str | None, str | None]:
        """Return both ends as text: rounded outward, or exact if `digits` is None.

        With `plain`, no number has an exponent.
        """
        if digits is None:
            low = None if self.lower is None else exact_text(self.lower)
            high = None if self.upper is None else exact_text(self.upper)
            return low, high
        digits = self.digits(digits)
        low = None if self.lower is None else text_down(self.lower, digits, plain=plain)
        high = None if self.upper is None else text_up(self.upper, digits, plain=plain)
        return low, high

    def inequality(self, name: str, digits: int | None = DIGITS, upper_name: str = "") -> str:
        """Return text such as "1.7 < name ≤ 1.9", or "" if there is no bound.

        With an `upper_name` it is "1.7 < name ≤ upper_name ≤ 1.9". `digits` is as for `ends`.
        """
        low, high = self.ends(digits)
        if upper_name:
            name = f"{name} ≤ {upper_name}"
        if low is None and high is None:
            return ""
        if high is None:
            return f"{name} {'>' if self.strict_lower else '≥'} {low}"
        below_high = f"{name} {'<' if self.strict_upper else '≤'} {high}"
        if low is None:
            return below_high
        return f"{low} {'<' if self.strict_lower else '≤'} {below_high}"

    def interval(self, digits: int = DIGITS) -> str:
        """Return text such as "[1.7, 1.9]", for a quantity that is never negative."""
        low, high = self.ends(digits)
        if high is None:
            return f"[{low or 0}, ∞)"
        return f"[{low or 0}, {high}]"

    def implies(self, other: "Bounds") -> bool:
        """Return whether the other bounds add nothing to these."""
        return best([self, other]) == best([self])

    def contradicts(self, other: "Bounds") -> bool:
        """Return whether this lower end exceeds the other's upper end."""
        return self.lower is not None and other.upper is not None and self.lower > other.upper

    def __repr__(self) -> str:
        """Return the bounds as an inequality, rounded outward."""
        return f"<Bounds: {self.inequality('x') or 'none'}>"


def best(bounds: Iterable[Bounds]) -> Bounds:
    """Return the greatest lower and the least upper end of several bounds on one quantity.

    Of two equal ends, a strict one wins.
    """
    bounds = list(bounds)
    lower = max((b.lower for b in bounds if b.lower is not None), default=None)
    upper = min((b.upper for b in bounds if b.upper is not None), default=None)
    strict_lower = lower is not None and any(b.strict_lower for b in bounds if b.lower == lower)
    strict_upper = upper is not None and any(b.strict_upper for b in bounds if b.upper == upper)
    return Bounds(lower, upper, strict_lower, strict_upper)


def check_claim(claim: Bounds, proved: Bounds, label: str, ledger: Ledger) -> None:
    """Finish a proof: round the proved bounds, record them, and require that they imply the claim.

    So the printed decimals themselves imply the claim. Raises NotProved if they do not.
    """
    printed = proved.rounded()
    ledger.require("the bounds as printed", label, proved.implies(printed))
    ledger.lower = printed.lower
    ledger.upper = printed.upper
    low, high = printed.ends()
    if claim.lower is not None:
        holds = printed.implies(Bounds(claim.lower, strict_lower=claim.strict_lower))
        slack = None if printed.lower is None else printed.lower - claim.lower
        ledger.require("the claimed lower end", label, holds, slack, f"proved {low}")
    if claim.upper is not None:
        holds = printed.implies(Bounds(upper=claim.upper))
        slack = None if printed.upper is None else claim.upper - printed.upper
        ledger.require("the claimed upper end", label, holds, slack, f"proved {high}")
