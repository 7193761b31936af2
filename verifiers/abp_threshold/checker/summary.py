"""What a run has proved, in words. Only accepted results count."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from textwrap import wrap

from abp_threshold.checker.claims import CLAIMS, ENVELOPE, PROFILE, TRAPEZOID, Subject
from abp_threshold.checker.core.citations import cite
from abp_threshold.checker.core.digits import MAX_DIGITS
from abp_threshold.checker.paper import LARGE_NEGATIVE, PAPER_LOWER, PAPER_UPPER
from abp_threshold.checker.statement import ALPHA_DIGITS, DIGITS, Bounds, best, exact_text
from abp_threshold.checker.verdict import Result, overall_verdict

WIDTH = 78
LIMIT_RATIOS = "R(K) = E*(−K)/(K²Φ(−K)) and A(K) = α_on(−K)·K²Φ(−K)"

# The two halves of thm:zero.
HALVES = {"lower": Bounds(PAPER_LOWER, strict_lower=True), "upper": Bounds(upper=PAPER_UPPER)}

_PAPER_HEADING = "Proved from the paper's theorems and, in part, our own unrefereed arguments:"
_TRAPEZOID_HEADING = "Proved, in part by the trapezoid rule (beyond the paper, and not refereed):"
_BRACKET_HEADING = "Proved by the two-sided bracket (beyond the paper, and not refereed):"
_LIMIT_HEADING = "Proved for κ = −K → −∞ (beyond the paper, and not refereed):"


def energy_text(kappa: Fraction, energy: Bounds, digits: int | None = DIGITS) -> str:
    """Return bounds on E*(κ) as an inequality: rounded outward, or exact if `digits` is None."""
    return energy.inequality(f"E*({exact_text(kappa)})", digits)


def alpha_text(kappa: Fraction, energy: Bounds, digits: int = ALPHA_DIGITS) -> str:
    """Return the inequality for α_on(κ) that follows from bounds on E*(κ), rounded outward."""
    return energy.alpha(MAX_DIGITS).inequality(f"α_on({exact_text(kappa)})", digits)


def limit_text(constant: Bounds, digits: int | None = DIGITS) -> str:
    """Return bounds on the limit points of R(K) as an inequality. LIMIT_RATIOS defines R."""
    return constant.inequality("liminf R", digits, "limsup R")


def limit_alpha_text(constant: Bounds, digits: int = ALPHA_DIGITS) -> str:
    """Return the inequality for the limit points of A(K) that follows from bounds for R(K)."""
    return constant.alpha(MAX_DIGITS).inequality("liminf A", digits, "limsup A")


def claim_text(result: Result) -> str:
    """Return the file's claim exactly, or "" if the file could not be read."""
    if result.kappa is not None:
        return energy_text(result.kappa, result.claim, digits=None)
    if result.certificate is not None:
        return limit_text(result.certificate.claimed, digits=None)
    return ""


def proved_text(result: Result) -> str:
    """Return the bounds that the file proved, or "". A rejected file may still prove some."""
    if result.kappa is None:
        return limit_text(result.limit_bounds)
    return energy_text(result.kappa, result.bounds)


def best_by_margin(results: Iterable[Result]) -> dict[Fraction, Bounds]:
    """Return the best bounds on E* at each margin with an accepted result, in order of margin."""
    accepted = [result for result in results if result.accepted]
    margins = sorted({result.kappa for result in accepted if result.kappa is not None})
    return {
        kappa: best(result.bounds for result in accepted if result.kappa == kappa)
        for kappa in margins
    }


def verdict_line(results: Sequence[Result]) -> str:
    """Return the line that gives the overall verdict, and counts the files that failed."""
    verdict = overall_verdict(results)
    if verdict == "accepted":
        return "Verdict: ACCEPTED. Every claim is proved."
    failures = Counter(result.verdict for result in results if not result.accepted)
    counts = ", ".join(f"{count} {name}" for name, count in failures.items())
    return f"Verdict: {verdict.upper()} ({counts} of {len(results)})."


def conclusions(results: Sequence[Result]) -> list[list[str]]:
    """Return paragraphs of lines: the verdict, the proved bounds, and what follows for thm:zero.

    One-sided bounds and brackets stay apart, so that a bracket never sharpens what is said to
    follow from the paper's methods.
    """
    accepted = [result for result in results if result.accepted]
    paragraphs = [[verdict_line(results)]]
    for kappa in best_by_margin(accepted):
        at_margin = [result for result in accepted if result.kappa == kappa]
        one_sided = _about(Subject.ONE_SIDE, at_margin)
        if one_sided:
            by_trapezoid = any(result.beyond_paper for result in one_sided)
            heading = _TRAPEZOID_HEADING if by_trapezoid else _PAPER_HEADING
            paragraphs.append(_energy_paragraph(heading, kappa, one_sided))
        brackets = _about(Subject.BOTH_SIDES, at_margin)
        if brackets:
            paragraphs.append(_energy_paragraph(_BRACKET_HEADING, kappa, brackets))
    limits = _about(Subject.LIMIT_POINTS, accepted)
    if limits:
        paragraphs.append(_limit_paragraph(limits))
    theorem = theorem_zero(accepted)
    if theorem:
        paragraphs.append(wrap(theorem, WIDTH))
    return paragraphs


def _about(subject: Subject, results: list[Result]) -> list[Result]:
    """Return the results whose claims have this subject."""
    return [result for result in results if result.subject is subject]


def _energy_paragraph(heading: str, kappa: Fraction, results: list[Result]) -> list[str]:
    """Return the strongest claims and the best bounds of accepted results at one margin."""
    claimed = best(result.claim for result in results)
    proved = best(result.bounds for result in results)
    rows = [
        ("as claimed", energy_text(kappa, claimed, digits=None)),
        ("so", alpha_text(kappa, claimed)),
        ("best bound", energy_text(kappa, proved)),
        ("so", alpha_text(kappa, proved)),
    ]
    return _paragraph(heading, rows)


def _limit_paragraph(results: list[Result]) -> list[str]:
    """Return the best bounds of accepted limit certificates, beside the paper's."""
    proved = best(result.limit_bounds for result in results)
    rows = [
        ("with", LIMIT_RATIOS),
        ("best bound", limit_text(proved)),
        ("so", limit_alpha_text(proved)),
        (cite("thm:large-negative"), limit_text(LARGE_NEGATIVE)),
    ]
    return _paragraph(_LIMIT_HEADING, rows)


def _paragraph(heading: str, rows: list[tuple[str, str]]) -> list[str]:
    """Return the heading, and a line for each row (title, text) that has a text."""
    return [heading, *(f"{title:>14}  {text}" for title, text in rows if text)]


def proved_halves(results: Iterable[Result]) -> dict[str, list[Result]]:
    """Return each half of thm:zero that an accepted claim implies, with the results that do."""
    at_zero = [result for result in results if result.accepted and result.kappa == 0]
    halves = {}
    for name, half in HALVES.items():
        proofs = [result for result in at_zero if result.claim.implies(half)]
        if proofs:
            halves[name] = proofs
    return halves


def theorem_zero(results: Iterable[Result]) -> str:
    """Say how much of thm:zero the accepted claims imply, and what that rests on.

    Returns "" if no claim at κ = 0 is accepted.
    """
    at_zero = [result for result in results if result.accepted and result.kappa == 0]
    if not at_zero:
        return ""
    theorem = cite("thm:zero")
    halves = proved_halves(at_zero)
    missing = [f"its {name} half, {_half_text(name)}" for name in HALVES if name not in halves]
    if not halves:
        return f"{theorem} does not follow from these claims: they miss {', and '.join(missing)}."
    if missing:
        (name,) = halves
        proved = f"The accepted claims prove the {name} half of {theorem}, {_half_text(name)}."
        return f"{proved} They leave open {missing[0]}. {_foundations(halves)}"
    return f"The accepted claims imply {theorem} of the paper. {_foundations(halves)}"


def _half_text(name: str) -> str:
    """Return one half of thm:zero as an inequality."""
    return energy_text(Fraction(0), HALVES[name])


def paper_theorems(results: Iterable[Result]) -> list[str]:
    """Return the paper's results that these verdicts rest on, as it prints them, each once."""
    labels = [label for result in results if result.kind for label in CLAIMS[result.kind].theorems]
    return [cite(label) for label in dict.fromkeys(labels)]


def _foundations(halves: dict[str, list[Result]]) -> str:
    """Say what the proved halves rest on: the paper's results, and our own arguments."""
    theorems = paper_theorems(result for proofs in halves.values() for result in proofs)
    sentences = [
        f"The proof rests on the paper's {', '.join(theorems)} and, for α_on, {cite('thm:main')}, "
        "which no program checks."
    ]
    # A half needs the trapezoid method only if none of its proofs uses the paper's.
    by_paper = [name for name in halves if not all(r.beyond_paper for r in halves[name])]
    if by_paper:
        pages = {"lower": ENVELOPE.page, "upper": PROFILE.page}
        verifiers = "both verifiers" if len(by_paper) == 2 else f"the {by_paper[0]} verifier"
        sentences.append(
            f"Parts of {verifiers} use arguments of our own, which are not refereed "
            f"({', '.join(pages[name] for name in by_paper)})."
        )
    if len(by_paper) < len(halves):
        sentences.append(f"It also rests on {TRAPEZOID.page}, which is not refereed.")
    return " ".join(sentences)
