"""This run's bounds at one margin, method by method, and beside the paper's at κ = 0."""

from dataclasses import dataclass
from fractions import Fraction

from abp_threshold.checker.paper import THEOREM_ZERO
from abp_threshold.checker.statement import Bounds
from abp_threshold.common import cite
from abp_threshold.report.entries import Entry
from abp_threshold.report.evidence import Evidence
from abp_threshold.report.finding import Finding, Standing

ZERO = Fraction(0)
PAPER_ESTIMATE = Bounds(
    Fraction("1.7372"), Fraction("1.7374")
)  # of sup V_0(η), in rem:weighted-numerics


@dataclass(frozen=True)
class Row:
    label: str
    standing: Standing
    bounds: Bounds
    sources: tuple[Entry, ...] = ()


@dataclass(frozen=True)
class Headline:
    title: str
    finding: Finding
    exact: bool = False  # a claim is printed as it was made


def headlines(evidence: Evidence) -> list[Headline]:
    """At the margin nearest to 0. The claims stand apart, as they may be the paper's own bounds."""
    kappa = min((finding.kappa for finding in evidence.findings), key=abs, default=ZERO)
    lines = [
        Headline(
            "As claimed, by the paper's methods",
            evidence.claimed(kappa, "upper", "lower"),
            exact=True,
        ),
        Headline("Best by the paper's methods", evidence.proved(kappa, "upper", "lower")),
        Headline("Best by the two-sided bracket", evidence.proved(kappa, "bracket")),
    ]
    return [line for line in lines if line.finding.sources]


def rows_at_zero(evidence: Evidence) -> list[Row]:
    """The paper's row comes first, and may be the only one."""
    ours = {
        "this run, by the paper's methods": evidence.proved(ZERO, "upper", "lower"),
        "this run, by the two-sided bracket": evidence.proved(ZERO, "bracket"),
    }
    return [
        Row(f"the paper's {cite('thm:zero')}", "quoted", THEOREM_ZERO),
        *(
            Row(label, one.standing, one.bounds, one.sources)
            for label, one in ours.items()
            if one.sources
        ),
    ]


def below_estimate(evidence: Evidence) -> Finding | None:
    """This run's bounds on E*(0), if the paper's estimate lies above them."""
    finding = evidence.proved(ZERO)
    return finding if PAPER_ESTIMATE.contradicts(finding.bounds) else None
