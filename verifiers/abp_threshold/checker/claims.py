"""What each kind of certificate claims, which verifier decides it, and what the verdict rests on.

This is the checker's only dispatch on the kind. A verifier checks inequalities between explicit
numbers and functions. The step from those to E* is analysis, which no program checks: the paper's
results in `theorems`, and this project's arguments on `page`, which are not refereed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import Any

from abp_threshold.checker.bracket.limit import estimate_limit_cost, verify_limit
from abp_threshold.checker.bracket.verifier import estimate_cost, verify_by_trapezoid
from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.errors import NotProved
from abp_threshold.checker.core.outcome import Cost, Outcome, Progress
from abp_threshold.checker.formats.certificates import Kind
from abp_threshold.checker.lower.verifier import estimate_envelope_cost, verify_lower
from abp_threshold.checker.statement import Bounds
from abp_threshold.checker.upper.limits import WORST_COST
from abp_threshold.checker.upper.verifier import verify_upper


@dataclass(frozen=True)
class Verifier:
    """One way to decide a claim."""

    verify: Callable[[Any, Backend, Progress], Outcome]  # takes a certificate of its kind
    estimate: Callable[[Any, Backend], Cost]  # only for a warning before a long run
    page: str  # says why acceptance proves the claim
    beyond_paper: bool  # whether the method is our own; if not, only some of its steps are


PROFILE = Verifier(
    verify=lambda certificate, _backend, progress: verify_upper(certificate, progress),
    estimate=lambda _certificate, _backend: WORST_COST,
    page="proofs/upper.md",
    beyond_paper=False,
)
ENVELOPE = Verifier(
    verify=verify_lower,
    estimate=estimate_envelope_cost,
    page="proofs/lower.md",
    beyond_paper=False,
)
TRAPEZOID = Verifier(
    verify=verify_by_trapezoid,
    estimate=lambda certificate, _backend: estimate_cost(certificate),
    page="proofs/bracket.md",
    beyond_paper=True,
)
LIMIT = Verifier(
    verify=verify_limit,
    estimate=lambda certificate, _backend: estimate_limit_cost(certificate),
    page="proofs/limit.md",
    beyond_paper=True,
)

METHODS = {"envelope": ENVELOPE, "trapezoid": TRAPEZOID}  # the choices for a lower certificate


class Subject(Enum):
    """What a claim bounds. Results are summed up apart for each subject."""

    ONE_SIDE = "E*(κ), from one side"
    BOTH_SIDES = "E*(κ), from both sides"
    LIMIT_POINTS = "the limit points of E*(−K)/(K²Φ(−K)), as K → ∞"


@dataclass(frozen=True)
class Claim:
    """What it means that a certificate of one kind is accepted."""

    subject: Subject
    theorems: tuple[str, ...]  # the labels of the paper's results that it rests on
    verifiers: Mapping[str, Verifier]  # for each name in METHODS
    strict_lower: bool = False


_HEAT_RECURSION = ("lem:weighted-lower-bound", "thm:weighted-recursion")

CLAIMS: dict[Kind, Claim] = {
    # E*(0) ≤ claim.
    "upper": Claim(Subject.ONE_SIDE, ("prop:zero-upper",), dict.fromkeys(METHODS, PROFILE)),
    # E*(κ) > claim.
    "lower": Claim(Subject.ONE_SIDE, _HEAT_RECURSION, METHODS, strict_lower=True),
    # lower ≤ E*(κ) ≤ upper.
    "bracket": Claim(Subject.BOTH_SIDES, _HEAT_RECURSION, dict.fromkeys(METHODS, TRAPEZOID)),
    # lower ≤ liminf ≤ limsup ≤ upper. It bounds E* at no margin, nor says that the limit exists.
    "limit": Claim(Subject.LIMIT_POINTS, _HEAT_RECURSION, dict.fromkeys(METHODS, LIMIT)),
}


def verifier_for(kind: Kind, method: str) -> Verifier:
    """Return the verifier that decides this kind of certificate. `method` is a key of METHODS."""
    return CLAIMS[kind].verifiers[method]


def check_best_margin(
    alpha: Fraction, low: tuple[Fraction, Bounds], high: tuple[Fraction, Bounds], width: Fraction
) -> None:
    """Require that the best margin κ* at the density `alpha` lies between two margins.

    `low` and `high` each hold a margin and accepted bounds on E* there. If α < α_on(low) and
    α_on(high) < α, then the first margin is reachable and the second is not (thm:main). As α_on
    never increases, κ* lies between them. Both signs are strict, because the paper decides
    nothing at α = α_on. Raises NotProved if not, or if the margins are more than `width` apart.
    """
    low_kappa, low_energy = low
    high_kappa, high_energy = high
    reachable = low_energy.alpha().lower  # at most α_on(low_kappa)
    unreachable = high_energy.alpha().upper  # at least α_on(high_kappa)
    if reachable is None or unreachable is None or not unreachable < alpha < reachable:
        raise NotProved("the two brackets do not lie on either side of this density")
    if not 0 < high_kappa - low_kappa <= width:
        raise NotProved("the two margins are out of order, or too far apart")
