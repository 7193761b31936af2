"""What a run has proved, in words. Only accepted results count."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from textwrap import wrap

from abp_threshold.checker.core.citations import cite
from abp_threshold.checker.formats.certificates import LimitCertificate, claimed
from abp_threshold.checker.paper import LARGE_NEGATIVE, PAPER_LOWER, PAPER_UPPER
from abp_threshold.checker.statement import (
    ALPHA_DIGITS,
    DIGITS,
    MAX_DIGITS,
    Bounds,
    best,
    exact_text,
)
from abp_threshold.checker.verdict import Result, overall_verdict

WIDTH = 78
_PAPER = "Proved from the paper's theorems (bounds sharper than its own: not refereed):"
_TRAPEZOID = "Proved, in part by the trapezoid rule (beyond the paper, and not refereed):"
_BRACKET = "Proved by the two-sided bracket (beyond the paper, and not refereed):"
_LIMIT = "Proved for κ = −K → −∞ (beyond the paper, and not refereed):"
LIMIT_RATIOS = "R(K) = E*(−K)/(K²Φ(−K)) and A(K) = α_on(−K)·K²Φ(−K)"


def energy_text(kappa: Fraction, energy: Bounds, digits: int | None = DIGITS) -> str:
    return energy.inequality(f"E*({exact_text(kappa)})", digits)


def alpha_text(kappa: Fraction, energy: Bounds, digits: int = ALPHA_DIGITS) -> str:
    """What bounds on E*(κ) say about α_on(κ)."""
    return energy.alpha(MAX_DIGITS).inequality(f"α_on({exact_text(kappa)})", digits)


def limit_text(constant: Bounds, digits: int | None = DIGITS) -> str:
    """For bounds on the limit points of the R(K) that LIMIT_RATIOS defines."""
    return constant.inequality("liminf R", digits, "limsup R")


def limit_alpha_text(constant: Bounds, digits: int = ALPHA_DIGITS) -> str:
    return constant.alpha(MAX_DIGITS).inequality("liminf A", digits, "limsup A")


def claim_text(result: Result) -> str:
    """Exact, and empty if the file could not be read."""
    if isinstance(result.certificate, LimitCertificate):
        return limit_text(claimed(result.certificate), None)
    return "" if result.kappa is None else energy_text(result.kappa, result.claim, None)


def proved_text(result: Result) -> str:
    """Empty if nothing was proved. A rejected file may have proved less than its claim."""
    kappa = result.kappa
    return limit_text(result.limit_bounds) if kappa is None else energy_text(kappa, result.bounds)


def best_by_margin(results: Iterable[Result]) -> dict[Fraction, Bounds]:
    """The best bounds on E* at each margin that has an accepted result, in order of margin."""
    accepted = [result for result in results if result.accepted]
    margins = sorted({result.kappa for result in accepted if result.kappa is not None})
    return {
        kappa: best(result.bounds for result in accepted if result.kappa == kappa)
        for kappa in margins
    }


def conclusions(results: Sequence[Result]) -> list[list[str]]:
    """Paragraphs of lines: the verdict, then what is proved at each margin by each method."""
    paragraphs, accepted = (
        [[verdict_line(results)]],
        [result for result in results if result.accepted],
    )
    for kappa in best_by_margin(accepted):
        for kinds in ("upper", "lower"), ("bracket",):
            if group := [r for r in accepted if r.kappa == kappa and r.kind in kinds]:
                claim, proved = best(r.claim for r in group), best(r.bounds for r in group)
                rows = [
                    ("as claimed", energy_text(kappa, claim, None)),
                    ("so", alpha_text(kappa, claim)),
                ]
                rows += [
                    ("best bound", energy_text(kappa, proved)),
                    ("so", alpha_text(kappa, proved)),
                ]
                paragraphs.append(_paragraph(_heading(group), rows))
    if limits := [result.limit_bounds for result in accepted if result.kind == "limit"]:
        proved, paper = best(limits), (cite("thm:large-negative"), limit_text(LARGE_NEGATIVE))
        rows = [
            ("with", LIMIT_RATIOS),
            ("best bound", limit_text(proved)),
            ("so", limit_alpha_text(proved)),
        ]
        paragraphs.append(_paragraph(_LIMIT, [*rows, paper]))
    if standing := theorem_zero(accepted):
        paragraphs.append(wrap(standing, WIDTH))
    return paragraphs


def _paragraph(heading: str, rows: list[tuple[str, str]]) -> list[str]:
    return [heading, *(f"{title:>14}  {text}" for title, text in rows if text)]


def _heading(group: list[Result]) -> str:
    if group[0].kind == "bracket":
        return _BRACKET
    return _TRAPEZOID if any(result.beyond_paper for result in group) else _PAPER


def verdict_line(results: Sequence[Result]) -> str:
    verdict = overall_verdict(results)
    if verdict == "accepted":
        return "Verdict: ACCEPTED. Every claim is proved."
    unproved = Counter(result.verdict for result in results if not result.accepted)
    counts = ", ".join(f"{count} {name}" for name, count in unproved.items())
    return f"Verdict: {verdict.upper()} ({counts} of {len(results)})."


def theorem_zero(results: Iterable[Result]) -> str:
    """Whether the accepted claims at κ = 0 imply thm:zero. Empty if there are none."""
    accepted = [result for result in results if result.accepted and result.kappa == 0]
    if not accepted:
        return ""
    halves = {"lower": Bounds(PAPER_LOWER, strict_lower=True), "upper": Bounds(upper=PAPER_UPPER)}
    proofs = {name: [r for r in accepted if r.claim.implies(half)] for name, half in halves.items()}
    if missing := [name for name in halves if not proofs[name]]:
        wanted = [f"its {name} half, {energy_text(Fraction(0), halves[name])}" for name in missing]
        return f"{cite('thm:zero')} does not follow from these claims: they miss {', and '.join(wanted)}."
    labels = ["lem:weighted-lower-bound", "thm:weighted-recursion"]
    labels += ["prop:zero-upper"] * any(result.kind == "upper" for result in proofs["upper"])
    unrefereed = any(all(result.beyond_paper for result in proof) for proof in proofs.values())
    text = f"The accepted claims imply {cite('thm:zero')} of the paper. The step rests on its "
    text += f"{', '.join(map(cite, labels))} and, for α_on, {cite('thm:main')}, which no program checks."
    return (
        f"{text} It also rests on proofs/bracket.md, which is not refereed." if unrefereed else text
    )
