"""Results to report on, real and made up, and a reader for the page."""

import json
import re
from dataclasses import replace
from fractions import Fraction
from functools import cache
from html.parser import HTMLParser

from abp_threshold import Result, verify_file
from abp_threshold.online.sweep import SweepRow
from abp_threshold.report.page import PageFigures, render_page
from abp_threshold.report.run import Run, Sweep

checked = cache(verify_file)

ROWS = tuple(
    SweepRow("optimal", Fraction(0), 0, 100, Fraction(k, 10), 20, 23 - 4 * k) for k in (3, 4)
)


def falling(n, middle, policy="optimal", **changes):
    """Rows of a sweep whose success falls symmetrically through one half at `middle`."""
    successes = {-2: 196, -1: 168, 0: 100, 1: 32, 2: 4}
    return [
        SweepRow(policy, Fraction(0), 0, n, Fraction(middle) + Fraction(k, 100), 200, s, **changes)
        for k, s in successes.items()
    ]


# α₅₀ = 0.36 + 1/√N
SIZES = (*falling(400, "0.41"), *falling(2500, "0.38"), *falling(10_000, "0.37"))


def made_up(kind, lower=None, upper=None, kappa=0, **changes):
    """An accepted result that has proved just what it claims."""
    lower, upper = (None if end is None else Fraction(end) for end in (lower, upper))
    result = Result(
        f"{kind}.json", "accepted", kind=kind, beyond_paper=kind in ("bracket", "limit")
    )
    if kind == "limit":
        return replace(result, limit_lower=lower, limit_upper=upper, **changes)
    result = replace(result, kappa=Fraction(kappa), claimed_lower=lower, claimed_upper=upper)
    return replace(result, **{"lower": lower, "upper": upper, **changes})


NARROW = made_up("bracket", "1.73706831234567", "1.73706831244321")
LIMIT = made_up("limit", "0.52109912345678", "0.52110632109876")


def short_last_stage(**changes):
    """A lower certificate that is verified at once, though one stage is very short."""
    certificate = {
        "format": "abp-lower",
        "version": 1,
        "kappa": "0",
        "claim": {"strict_lower": "-1"},
        "grid": {"radius": "5", "spacing": "0.0625", "bits": 32},
        "lengths": ["0.99999999999", "0.00000000001"],
        "weights": [1, 1],
    }
    return json.dumps(certificate | changes).encode()


def run_of(*results, rows=None):
    return Run(results, rows and Sweep((("sweep.csv", None),), tuple(rows)))


class Page(HTMLParser):
    """`text` has single spaces, and spells a subscript with _ as the terminal does."""

    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.attributes, self.parts = source, [], [], []
        self.feed(source)
        self.text = " ".join("".join(self.parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        self.parts.append({"sub": "_", "td": " ", "dd": " "}.get(tag, ""))

    def handle_data(self, data):
        self.parts.append(data)

    def section(self, name):
        return Page(
            re.search(rf'<section id="{name}">.*?</section>', self.source, re.DOTALL)[0]
        ).text

    @property
    def cards(self):
        return [Page(card).text for card in re.findall(r"<h3>.*?</div>", self.source, re.DOTALL)]


def page_without_figures(*results, rows=None):
    return Page(render_page(run_of(*results, rows=rows), PageFigures(), "arb"))
