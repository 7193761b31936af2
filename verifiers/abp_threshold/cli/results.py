"""Verdicts as tables or as JSON. Every printed bound is exact or rounded outward."""

import json
from collections.abc import Sequence
from unicodedata import combining

from abp_threshold.checker.core.outcome import Check
from abp_threshold.checker.core.text import printable
from abp_threshold.checker.statement import exact_text, text_down
from abp_threshold.checker.summary import claim_text, conclusions, proved_text
from abp_threshold.checker.verdict import Result, overall_verdict
from abp_threshold.cli.terminal import as_shown
from abp_threshold.runtime.environment import environment


def results_as_json(results: Sequence[Result]) -> str:
    report = {
        "verdict": overall_verdict(results),
        "environment": environment(),
        "results": [
            {
                "file": result.file,
                "sha256": result.sha256,
                "kind": result.kind,
                "kappa": None if result.kappa is None else exact_text(result.kappa),
                "verdict": result.verdict,
                "reason": result.reason,
                "checks": [
                    {"name": check.name, "label": check.label, "margin": _margin(check, 6)}
                    for check in result.checks
                ],
                "seconds": round(result.seconds, 3),
                **dict(zip(("lower", "upper"), result.bounds.ends(plain=True), strict=True)),
                **dict(
                    zip(("limit_lower", "limit_upper"), result.limit_bounds.ends(plain=True), strict=True)
                ),
            }
            for result in results
        ],
    }
    return json.dumps(report, indent=2)


def results_as_text(results: Sequence[Result]) -> str:
    blocks = [*map(_file_block, results), *conclusions(results)]
    return "\n\n".join("\n".join(map(printable, block)) for block in blocks)


def _file_block(result: Result) -> list[str]:
    lines = [f"File: {result.file}"]
    if result.sha256:
        lines.append(f"  sha256 {result.sha256}")
    if result.kind is not None:
        lines.append(f"  {result.kind} certificate, claiming {claim_text(result)}")
    lines += _table(result.checks)
    if result.accepted:
        return [*lines, f"  ACCEPTED in {result.seconds:.2f} s"]
    lines.append(f"  {result.verdict.upper()}: {result.reason}")
    if proved := proved_text(result):
        lines.append(f"  It proves only {proved}")
    return lines


def _table(checks: Sequence[Check]) -> list[str]:
    if not checks:
        return []
    rows = [("", "check", "label", "margin")]
    rows += [
        (
            "ok" if check.passed else "FAIL",
            as_shown(check.name),
            as_shown(check.label),
            _margin(check, 3) or "-",
        )
        for check in checks
    ]
    names, labels = (max(_width(row[column]) for row in rows) for column in (1, 2))
    return [
        f"  {mark:4} {name}{' ' * (names - _width(name))}  {label:{labels}}  {margin}"
        for mark, name, label, margin in rows
    ]


def _width(text: str) -> int:
    """The bar of v̄ is a character that takes no column."""
    return sum(not combining(character) for character in text)


def _margin(check: Check, digits: int) -> str | None:
    return None if check.margin is None else text_down(check.margin, digits)
