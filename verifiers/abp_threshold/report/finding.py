"""Bounds with the files that prove them, and whether they go further than the paper."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from abp_threshold.checker.paper import THEOREM_ZERO
from abp_threshold.checker.statement import Bounds, best
from abp_threshold.closed_forms import best_closed_form
from abp_threshold.common import InvalidInput
from abp_threshold.report.entries import Entry

Standing = Literal[
    "proved", "not refereed", "quoted", "floats", "measured"
]  # see templates/standing.html
Sourced = tuple[Bounds, tuple[Entry, ...]]


@dataclass(frozen=True)
class Finding:
    """Bounds on E*(kappa)."""

    kappa: Fraction
    bounds: Bounds
    sources: tuple[Entry, ...]

    @property
    def novelty(self) -> str:
        """Why nobody has refereed this. Empty if the paper has both the method and the bounds."""
        if any(entry.result.beyond_paper for entry in self.sources):
            return "by arguments beyond the paper"
        stated = paper_bounds(self.kappa).implies(self.bounds)
        return "" if stated else "sharper than the paper's theorems state"

    @property
    def standing(self) -> Standing:
        return "not refereed" if self.novelty else "proved"


def best_offer(offers: Iterable[tuple[Entry, Bounds]]) -> Sourced:
    """The best of these bounds on one quantity, and the files that reach an end of it."""
    offers = list(offers)
    bounds = best(offer for _, offer in offers)
    return bounds, tuple(
        entry
        for entry, offer in offers
        if (offer.lower is not None and offer.lower == bounds.lower)
        or (offer.upper is not None and offer.upper == bounds.upper)
    )


@lru_cache(maxsize=512)  # a negative margin costs a quadrature
def paper_bounds(kappa: Fraction) -> Bounds:
    """The best that the paper itself says about E*(κ)."""
    try:
        return THEOREM_ZERO if kappa == 0 else best_closed_form(kappa)
    except InvalidInput:  # a margin past the limits of the closed forms
        return Bounds()
