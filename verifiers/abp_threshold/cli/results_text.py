"""Verdicts as text, for a reader with the paper in hand: with tables, without, or on one screen."""

import os
from collections.abc import Sequence
from fractions import Fraction

from abp_threshold.checker.claims import Subject
from abp_threshold.checker.core.outcome import Check
from abp_threshold.checker.statement import Bounds, best, exact_text, text_down
from abp_threshold.checker.summary import (
    HALVES,
    alpha_text,
    claim_text,
    conclusions,
    energy_text,
    paper_theorems,
    proved_halves,
    proved_text,
    verdict_line,
)
from abp_threshold.checker.verdict import Result
from abp_threshold.cli.terminal import as_shown, columns, paragraphs, wrapped
from abp_threshold.common import cite
from abp_threshold.provenance import (
    CONSTANTS_LABEL,
    NUMBERING,
    authors_file,
    parameters,
    upper_constants,
)

SLACK_DIGITS = 3
LEGEND = (
    "A check's slack is the room left in its inequality, rounded down; - means that it has no such "
    f"measure. {NUMBERING} A name that ends in .md is a page of this project's proofs/."
)
LIBRARIES = {"arb": "Arb", "mpfr": "MPFR"}
NEXT_COMMANDS = [
    ("Next:", "./run_all.sh --verbose", "show every check"),
    ("", "./run_all.sh formal", "have Coq check Lemmas 5.5 and 5.7"),
    ("", "./run_all.sh audit", "compare the paper's numbers with ours"),
]


def results_as_text(results: Sequence[Result]) -> str:
    """Return a table of checks for each file, and then all that the files prove."""
    legend = wrapped(LEGEND) if any(result.checks for result in results) else []
    return paragraphs(*map(_file_block, results), legend, *_conclusions(results))


def results_in_brief(results: Sequence[Result]) -> str:
    """Return a verdict and a claim for each file, and then all that the files prove."""
    files = [line for result in results for line in _file_lines(result, result.file)]
    return paragraphs(files, *_conclusions(results))


def results_on_one_screen(results: Sequence[Result], backend: str) -> str:
    """Return at most 24 lines on the three default certificates, which are all for κ = 0."""
    files = []
    width = max(len(os.path.basename(result.file)) for result in results)
    for result in results:
        files += _file_lines(result, os.path.basename(result.file).ljust(width))
    accepted = [result for result in results if result.accepted]
    all_accepted = len(accepted) == len(results)
    return paragraphs(
        files,
        [verdict_line(results)],
        _theorem_lines(accepted) + _bracket_lines(accepted),
        _trust_lines(accepted, backend),
        columns(NEXT_COMMANDS if all_accepted else NEXT_COMMANDS[:1]),
    )


def _file_lines(result: Result, name: str) -> list[str]:
    """Return a line with a file's verdict and claim, and under it the check that failed, if any."""
    start = as_shown(f"{result.verdict.upper():8}  {name}")  # whole, so that it can be copied
    claim = claim_text(result)
    line = f"{start}  {as_shown(claim)}".rstrip()
    fits = len(wrapped(line)) == 1
    lines = [line] if fits or not claim else [start, *_remark(claim)]
    return lines if result.accepted else lines + _remark(result.reason or "")


def _theorem_lines(accepted: list[Result]) -> list[str]:
    """Return how much of thm:zero follows, without the brackets where they are not needed."""
    theorem = f"{cite('thm:zero')} of the paper"
    halves = proved_halves(accepted)
    if not halves:
        return [f"{theorem} does not follow."]
    if len(halves) == len(HALVES):
        heading = f"{theorem} follows"
    else:
        heading = f"The {next(iter(halves))} half of {theorem} follows"
    if any(all(result.beyond_paper for result in proofs) for proofs in halves.values()):
        heading += ", by a method of our own"
    return [f"{heading}:", *_bound_lines(Fraction(0), best(HALVES[name] for name in halves))]


def _bracket_lines(accepted: list[Result]) -> list[str]:
    """Return what each accepted bracket claims."""
    lines = []
    for result in accepted:
        if result.subject is Subject.BOTH_SIDES and result.kappa is not None:
            lines.append("The bracket (beyond the paper, and not refereed):")
            lines += _bound_lines(result.kappa, result.claim)
    return lines


def _bound_lines(kappa: Fraction, energy: Bounds) -> list[str]:
    """Return a line with exact bounds on E*, and a line with what follows for α_on."""
    return _remark(energy_text(kappa, energy, digits=None)) + _remark(alpha_text(kappa, energy))


def _trust_lines(accepted: list[Result], backend: str) -> list[str]:
    """Return what the accepted verdicts rest on."""
    if not accepted:
        return []
    theorems = ", ".join(paper_theorems(sorted(accepted, key=lambda result: result.kind or "")))
    return wrapped(
        f"Trusted: the Python code in checker/, with GMP and {LIBRARIES[backend]}; the paper's "
        f"{theorems} and {cite('thm:main')}, which no program checks; and unrefereed arguments of "
        "our own (proofs/), in parts of both verifiers and in the bracket."
    )


def _conclusions(results: Sequence[Result]) -> list[list[str]]:
    """Return the checker's conclusions, wrapped again for this terminal's spelling of symbols."""
    blocks = []
    for lines in conclusions(results):
        prose = " ".join(line for line in lines if not line.startswith(" "))
        rows = [line for line in lines if line.startswith(" ")]
        blocks.append(wrapped(prose) + [part for row in rows for part in wrapped(row, 4)])
    return blocks


def _file_block(result: Result) -> list[str]:
    """Return all that is known of one file: what it is, its checks, and its verdict."""
    lines = [as_shown(f"File: {result.file}")]  # whole, so that it can be copied
    if result.sha256:
        lines.append(f"  sha256 {result.sha256}")
    if name := authors_file(result.sha256):
        lines += _remark(f"byte for byte the authors' {name}")
    if result.kind is not None:
        lines += _remark(f"{result.kind} certificate, claiming {claim_text(result)}")
    if phrases := parameters(result.certificate):
        lines += _remark("; ".join(phrases))
    lines += _constants(result)
    lines += _table(result.checks)
    if result.accepted:
        return [*lines, f"  ACCEPTED in {result.seconds:.2f} s"]
    lines += _remark(f"{result.verdict.upper()}: {result.reason}")
    if proved := proved_text(result):
        lines += _remark(f"It proves only {proved}")
    return lines


def _remark(text: str) -> list[str]:
    """Return the text as indented lines."""
    return wrapped(f"  {text}", 4)


def _constants(result: Result) -> list[str]:
    """Return an upper certificate's constants, and how they differ from the paper's."""
    constants = upper_constants(result.certificate)
    if not constants:
        return []
    values = [f"{c.symbol} = {exact_text(c.value)}" for c in constants]
    others = [f"{c.symbol} = {exact_text(c.in_paper)}" for c in constants if not c.as_in_paper]
    lemma = cite(CONSTANTS_LABEL)
    comparison = f"These are the constants of {lemma}."
    if others:
        comparison = f"These are not the constants of {lemma}, which has {', '.join(others)}."
    return _remark(", ".join(values)) + _remark(comparison)


def _table(checks: Sequence[Check]) -> list[str]:
    """Return a table with a row for each check, or nothing if there is none."""
    if not checks:
        return []
    rows = [("", "check", "reference", "slack")]
    for check in checks:
        status = "ok" if check.passed else "FAIL"
        slack = "-" if check.margin is None else text_down(check.margin, SLACK_DIGITS)
        rows.append((status, check.name, check.reference, slack))
    return columns(rows, indent=2, flexible=1)
