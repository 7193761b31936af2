"""Numbers and names as the page shows them. A bound is exact or rounded outward."""

from fractions import Fraction
from xml.etree.ElementTree import Element

from abp_threshold.checker.statement import DIGITS, exact_text, text_down, text_up
from abp_threshold.report.evidence import Bounds, Entry
from abp_threshold.report.markup import Content, prose, tag

ALPHA_DIGITS = 9
NOTHING = "–"


def exact(number: Fraction) -> str:
    return exact_text(number).replace("-", "−")


def outward(bounds: Bounds, digits: int = DIGITS) -> tuple[str | None, str | None]:
    lower, upper = bounds
    return (
        None if lower is None else text_down(lower, digits),
        None if upper is None else text_up(upper, digits),
    )


def energy_bounds(kappa: Fraction, bounds: Bounds) -> Element:
    lower, upper = outward(bounds)
    return _inequality(lower, f"E*({exact(kappa)})", upper)


def threshold_bounds(kappa: Fraction, energy: Bounds) -> Element:
    lower, upper = outward(energy.alpha(), ALPHA_DIGITS)
    return _inequality(lower, f"α_{{on}}({exact(kappa)})", upper)


def claim(entry: Entry) -> Content:
    result = entry.result
    if result.kappa is None:
        return NOTHING
    lower, upper = (None if x is None else exact(x) for x in (result.claimed_lower, result.claimed_upper))
    return _inequality(lower, f"E*({exact(result.kappa)})", upper, strict=result.kind == "lower")


def _inequality(lower: str | None, name: str, upper: str | None, *, strict: bool = False) -> Element:
    if upper is not None:
        text = f"{name} ≤ {upper}" if lower is None else f"{lower} {'<' if strict else '≤'} {name} ≤ {upper}"
    else:
        text = NOTHING if lower is None else f"{name} {'>' if strict else '≥'} {lower}"
    return tag("span", prose(text), class_="formula")


def interval(bounds: Bounds, digits: int) -> Element:
    """For E* and α_on, which are positive."""
    lower, upper = outward(bounds, digits)
    text = f"[{lower or 0}, {upper}]" if upper else f"[{lower or 0}, ∞)"
    return tag("span", text, class_="formula")


def link(entry: Entry) -> Element:
    return tag("a", entry.name, href=f"#file-{entry.number}", class_="file")


def links(entries: list[Entry]) -> list[Content]:
    return [[", " if index else None, link(entry)] for index, entry in enumerate(entries)]


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
