"""Bounds as values, and the only place where one becomes digits and a < or ≤. All rounding is in integers."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from abp_threshold.checker.core.interval import PI
from abp_threshold.checker.core.outcome import Ledger
from abp_threshold.checker.core.text import MAX_DIGITS

DIGITS = 12  # the fewest significant digits of a bound that a verifier reports
ALPHA_DIGITS = 9  # the fewest that are printed of a bound on α_on


@dataclass(frozen=True)
class Bounds:
    """lower ≤ x ≤ upper, or < at a strict end. None stands for no bound.

    Wherever `digits` is asked for, it is the least number: narrow bounds get more.
    """

    lower: Fraction | None = None
    upper: Fraction | None = None
    strict_lower: bool = False
    strict_upper: bool = False

    def digits(self, least: int = DIGITS) -> int:
        """So many that rounding moves each end by at most a hundredth of the width."""
        if self.lower is None or self.upper is None or not 0 < self.lower < self.upper:
            return least
        return max(least, _decade(self.upper) - _decade(self.upper - self.lower) + 3)

    def rounded(self, digits: int = DIGITS) -> "Bounds":
        digits = self.digits(digits)
        lower = None if self.lower is None else round_down(self.lower, digits)
        return replace(
            self, lower=lower, upper=None if self.upper is None else round_up(self.upper, digits)
        )

    def alpha(self, digits: int = DIGITS) -> "Bounds":
        """Bounds on 2/(πx), for x > 0: thm:main, if x is E*. It falls, so the ends change places."""
        lower = None if self.upper is None or self.upper <= 0 else 2 / (PI.upper * self.upper)
        upper = None if self.lower is None or self.lower <= 0 else 2 / (PI.lower * self.lower)
        return Bounds(lower, upper, self.strict_upper, self.strict_lower).rounded(digits)

    def ends(
        self, digits: int | None = DIGITS, *, plain: bool = False
    ) -> tuple[str | None, str | None]:
        """Both ends as text: rounded outward, or exact if `digits` is None."""
        texts: list[str | None] = []
        for end, outward in (self.lower, text_down), (self.upper, text_up):
            if end is None or digits is None:
                texts.append(None if end is None else exact_text(end))
            else:
                texts.append(outward(end, self.digits(digits), plain=plain))
        return texts[0], texts[1]

    def inequality(self, name: str, digits: int | None = DIGITS, upper_name: str = "") -> str:
        """Such as "1.7 < name ≤ 1.9", or "" if there is no bound. An `upper_name` follows the name."""
        low, high = self.ends(digits)
        name = f"{name} ≤ {upper_name}" if upper_name else name
        if high is None:
            return "" if low is None else f"{name} {'>' if self.strict_lower else '≥'} {low}"
        right = f"{name} {'<' if self.strict_upper else '≤'} {high}"
        return right if low is None else f"{low} {'<' if self.strict_lower else '≤'} {right}"

    def interval(self, digits: int = DIGITS) -> str:
        """Such as "[1.7, 1.9]", for a quantity that is never negative."""
        low, high = self.ends(digits)
        return f"[{low or 0}, " + (f"{high}]" if high else "∞)")

    def implies(self, other: "Bounds") -> bool:
        return best([self, other]) == best([self])

    def contradicts(self, later: "Bounds") -> bool:
        """Whether these bounds force x above all that `later` allows."""
        return self.lower is not None and later.upper is not None and self.lower > later.upper


def best(bounds: Iterable[Bounds]) -> Bounds:
    """The greatest lower and the least upper bound on one quantity. Of two equal ends, a strict one wins."""
    bounds = list(bounds)
    lowers = [(b.lower, b.strict_lower) for b in bounds if b.lower is not None]
    uppers = [(b.upper, not b.strict_upper) for b in bounds if b.upper is not None]
    (lower, strict), (upper, weak) = (
        max(lowers, default=(None, False)),
        min(uppers, default=(None, True)),
    )
    return Bounds(lower, upper, strict, not weak)


def check_claim(claim: Bounds, proved: Bounds, label: str, ledger: Ledger) -> None:
    """A verifier's last step: round what it proved, recheck those decimals, and hold the claim to them."""
    printed = proved.rounded()
    ledger.require("the bounds as printed", label, proved.implies(printed))
    ledger.lower, ledger.upper = printed.lower, printed.upper
    low, high = printed.ends()
    if claim.lower is not None:
        holds = printed.implies(Bounds(claim.lower, strict_lower=claim.strict_lower))
        room = None if printed.lower is None else printed.lower - claim.lower
        ledger.require("the claimed lower end", label, holds, room, f"proved {low}")
    if claim.upper is not None:
        room = None if printed.upper is None else claim.upper - printed.upper
        holds = printed.implies(Bounds(upper=claim.upper))
        ledger.require("the claimed upper end", label, holds, room, f"proved {high}")


def round_down(x: Fraction, digits: int = DIGITS) -> Fraction:
    """The greatest number of so many significant digits that is at most x."""
    leading, place, _ = _cut(x, digits)
    return Fraction(leading * _ten_to(max(place, 0)), _ten_to(max(-place, 0)))


def round_up(x: Fraction, digits: int = DIGITS) -> Fraction:
    return -round_down(-x, digits)


def text_down(x: Fraction, digits: int = DIGITS, *, plain: bool = False) -> str:
    """round_down as a decimal. Unless `plain`, a very small or large one has an exponent."""
    return _decimal(*_cut(x, digits), plain)


def text_up(x: Fraction, digits: int = DIGITS, *, plain: bool = False) -> str:
    leading, place, exact = _cut(-x, digits)
    return _decimal(-leading, place, exact, plain)


def exact_text(x: Fraction) -> str:
    """A decimal where one is exact and not far longer than the fraction; else the fraction."""
    ratio = str(x)
    leading, place, exact = _cut(x, MAX_DIGITS)
    decimal = _decimal(leading, place, exact, plain=True)
    return decimal if exact and len(decimal) <= min(len(ratio) + 8, MAX_DIGITS) else ratio


def _cut(x: Fraction, digits: int) -> tuple[int, int, bool]:
    """n = ⌊x/10^place⌋, the place that gives n so many digits, and whether nothing was cut off."""
    place = _decade(x) + 1 - digits if x else 0
    leading, rest = divmod(
        x.numerator * _ten_to(max(-place, 0)), x.denominator * _ten_to(max(place, 0))
    )
    return leading, place, rest == 0


def _decade(x: Fraction) -> int:
    """⌊log10 |x|⌋, for x ≠ 0. It only decides how many digits are kept."""
    top, bottom = abs(x.numerator), x.denominator
    below = (
        top.bit_length() - bottom.bit_length()
    ) * 30_102_999_566 // 10**11 - 2  # log10 2 = 0.30102999566
    return below - 1 + len(str(top * _ten_to(max(-below, 0)) // (bottom * _ten_to(max(below, 0)))))


@lru_cache(maxsize=64)
def _ten_to(power: int) -> int:
    """Cached, as a power near 490,000 takes a tenth of a second."""
    return int(10**power)


def _decimal(leading: int, place: int, exact: bool, plain: bool) -> str:
    """leading·10^place. Zeros at the end stay if they come from rounding."""
    while exact and place < 0 and leading % 10 == 0:
        leading, place = leading // 10, place + 1
    sign, figures = "-" if leading < 0 else "", str(abs(leading))
    decade = len(figures) + place - 1
    if not plain and (decade < -6 or (place > 0 and decade > 15)):
        return f"{sign}{figures[0]}.{figures[1:]}".rstrip(".") + f"e{decade:+}"
    if place >= 0:
        return sign + figures + "0" * place
    figures = figures.zfill(1 - place)
    return f"{sign}{figures[:place]}.{figures[place:]}"
