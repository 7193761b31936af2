"""Verdicts as one JSON object (docs/commands.md)."""

import json
from collections.abc import Sequence

from abp_threshold.checker.core.outcome import Check
from abp_threshold.checker.statement import exact_text, text_down
from abp_threshold.checker.summary import HALVES, proved_halves, theorem_zero
from abp_threshold.checker.verdict import Result, overall_verdict
from abp_threshold.common import cite
from abp_threshold.provenance import (
    CONSTANTS_LABEL,
    NUMBERING,
    PAPER_SHA256,
    authors_file,
    environment,
    has_paper_constants,
    upper_constants,
)

SLACK_DIGITS = 6
PAPER = {"sha256": PAPER_SHA256, "note": NUMBERING}


def results_as_json(results: Sequence[Result]) -> str:
    """Return the text of the JSON object."""
    report = {
        "verdict": overall_verdict(results),
        "environment": environment(),
        "results": [_result(result) for result in results],
        "theorem_zero": _theorem_zero(results),
        "paper": PAPER,
    }
    return json.dumps(report, indent=2)


def citation(label: str) -> dict[str, str]:
    """Return a label of the paper, with the form in which the paper prints it."""
    return {"label": label, "reference": cite(label)}


def _result(result: Result) -> dict[str, object]:
    """Return one file's entry, with its bounds rounded outward."""
    lower, upper = result.bounds.ends(plain=True)
    limit_lower, limit_upper = result.limit_bounds.ends(plain=True)
    return {
        "file": result.file,
        "sha256": result.sha256,
        "kind": result.kind,
        "kappa": None if result.kappa is None else exact_text(result.kappa),
        "verdict": result.verdict,
        "reason": result.reason,
        "checks": [_check(check) for check in result.checks],
        "seconds": round(result.seconds, 3),
        "lower": lower,
        "upper": upper,
        "limit_lower": limit_lower,
        "limit_upper": limit_upper,
        "authors_file": authors_file(result.sha256),
        "constants": _constants(result),
    }


def _check(check: Check) -> dict[str, object]:
    """Return one check's entry, with its slack rounded down."""
    slack = None if check.margin is None else text_down(check.margin, SLACK_DIGITS)
    return {"name": check.name, **citation(check.label), "margin": slack}


def _constants(result: Result) -> dict[str, object] | None:
    """Return an upper certificate's constants, or None for any other file."""
    values = {
        constant.field: exact_text(constant.value)
        for constant in upper_constants(result.certificate)
    }
    if not values:
        return None
    return {
        **values,
        "as_in_paper": has_paper_constants(result.certificate),
        **citation(CONSTANTS_LABEL),
    }


def _theorem_zero(results: Sequence[Result]) -> dict[str, object]:
    """Return whether the accepted claims imply thm:zero, with the sentences that say so."""
    follows = proved_halves(results).keys() == HALVES.keys()
    return {**citation("thm:zero"), "follows": follows, "note": theorem_zero(results) or None}
