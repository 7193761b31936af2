"""Verdicts as tables, for a reader with the paper in hand."""

from collections.abc import Sequence

from abp_threshold.checker.core.outcome import Check
from abp_threshold.checker.statement import exact_text, text_down
from abp_threshold.checker.summary import claim_text, conclusions, proved_text
from abp_threshold.checker.verdict import Result
from abp_threshold.cli.layout import columns, paragraphs, wrapped
from abp_threshold.cli.terminal import as_shown
from abp_threshold.common import cite
from abp_threshold.provenance import CONSTANTS_LABEL, NUMBERING, authors_file, upper_constants

SLACK_DIGITS = 3
LEGEND = (
    "A check's slack is the room left in its inequality, rounded down; - means that it has no such measure. "
    f"{NUMBERING} A name that ends in .md is a page of this project's proofs/."
)


def results_as_text(results: Sequence[Result]) -> str:
    legend = wrapped(LEGEND) if any(result.checks for result in results) else []
    return paragraphs(*map(_file_block, results), legend, *map(_conclusion, conclusions(results)))


def _conclusion(lines: list[str]) -> list[str]:
    """Prose, then any indented rows of bounds."""
    prose = " ".join(line for line in lines if not line.startswith(" "))
    return wrapped(prose) + [
        part for line in lines if line.startswith(" ") for part in wrapped(line, 4)
    ]


def _file_block(result: Result) -> list[str]:
    lines = [as_shown(f"File: {result.file}")]  # whole, so that it can be copied
    if result.sha256:
        lines.append(f"  sha256 {result.sha256}")
    if name := authors_file(result.sha256):
        lines += _remark(f"byte for byte the authors' {name}")
    if result.kind is not None:
        lines += _remark(f"{result.kind} certificate, claiming {claim_text(result)}")
    lines += [*_constants(result), *_table(result.checks)]
    if result.accepted:
        return [*lines, f"  ACCEPTED in {result.seconds:.2f} s"]
    lines += _remark(f"{result.verdict.upper()}: {result.reason}")
    if proved := proved_text(result):
        lines += _remark(f"It proves only {proved}")
    return lines


def _remark(text: str) -> list[str]:
    return wrapped(f"  {text}", 4)


def _constants(result: Result) -> list[str]:
    constants = upper_constants(result.certificate)
    if not constants:
        return []
    lines = _remark(
        ", ".join(f"{constant.symbol} = {exact_text(constant.value)}" for constant in constants)
    )
    others = [f"{c.symbol} = {exact_text(c.in_paper)}" for c in constants if not c.as_in_paper]
    lemma = cite(CONSTANTS_LABEL)
    if others:
        return lines + _remark(
            f"These are not the constants of {lemma}, which has {', '.join(others)}."
        )
    return lines + _remark(f"These are the constants of {lemma}.")


def _table(checks: Sequence[Check]) -> list[str]:
    rows = [
        ("ok" if check.passed else "FAIL", check.name, check.reference, _slack(check))
        for check in checks
    ]
    return (
        columns([("", "check", "reference", "slack"), *rows], indent=2, flexible=1) if rows else []
    )


def _slack(check: Check) -> str:
    return "-" if check.margin is None else text_down(check.margin, SLACK_DIGITS)
