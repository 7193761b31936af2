"""Verdicts as tables or as JSON. Every printed bound is exact or rounded outward."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from unicodedata import combining

from abp_threshold.batch import environment, overall_verdict
from abp_threshold.cli.terminal import as_shown, printable
from abp_threshold.core.decimals import round_down, round_up
from abp_threshold.core.outcome import Check
from abp_threshold.verification import Result
from abp_threshold.writer import exact_text

ALPHA_DIGITS = 9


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
                "lower": _decimal(result.lower, round_down),
                "upper": _decimal(result.upper, round_up),
            }
            for result in results
        ],
    }
    return json.dumps(report, indent=2)


def results_as_text(results: Sequence[Result], method: str = "envelope") -> str:
    blocks = [_file_block(result) for result in results]
    blocks.append([_verdict_line(results)])
    accepted = [result for result in results if result.accepted]
    for kappa in sorted({result.kappa for result in accepted if result.kappa is not None}):
        for heading, kinds in (
            (_PAPER if method == "envelope" else _TRAPEZOID, ("upper", "lower")),
            (_BRACKET, ("bracket",)),
        ):
            if group := [result for result in accepted if result.kappa == kappa and result.kind in kinds]:
                only_upper = all(result.kind == "upper" for result in group)
                blocks.append([_PAPER if only_upper else heading, *_consequences(kappa, group)])
    return "\n\n".join("\n".join(map(printable, block)) for block in blocks)


_PAPER = "Proved from the paper's theorems (bounds sharper than the paper's own are not refereed):"
_TRAPEZOID = "Proved, the lower bound by the trapezoid rule (beyond the paper, and not refereed):"
_BRACKET = "Proved by the two-sided bracket (beyond the paper, and not refereed):"


def _file_block(result: Result) -> list[str]:
    lines = [f"File: {result.file}"]
    if result.sha256:
        lines.append(f"  sha256 {result.sha256}")
    if result.kappa is not None:
        lines.append(f"  {result.kind} certificate, claiming {_claims(result.kappa, [result])}")
    lines += _table(result.checks)
    if result.accepted:
        return [*lines, f"  ACCEPTED in {result.seconds:.2f} s"]
    lines.append(f"  {result.verdict.upper()}: {result.reason}")
    if result.kappa is not None and (result.lower is not None or result.upper is not None):
        lines.append(f"  It proves only {_best(result.kappa, result.lower, result.upper)}")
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


def _verdict_line(results: Sequence[Result]) -> str:
    verdict = overall_verdict(results)
    if verdict == "accepted":
        return "Verdict: ACCEPTED. Every claim is proved."
    unproved = Counter(result.verdict for result in results if not result.accepted)
    counts = ", ".join(f"{count} {name}" for name, count in unproved.items())
    return f"Verdict: {verdict.upper()} ({counts} of {len(results)})."


def _consequences(kappa: Fraction, group: Sequence[Result]) -> list[str]:
    claimed_lower, strict, claimed_upper = _strongest_claims(group)
    lower = max((result.lower for result in group if result.lower is not None), default=None)
    upper = min((result.upper for result in group if result.upper is not None), default=None)
    rows = [
        ("as claimed", _claims(kappa, group), _alpha(kappa, claimed_lower, claimed_upper, strict)),
        ("best bound", _best(kappa, lower, upper), _alpha(kappa, lower, upper, strict=False)),
    ]
    lines = []
    for title, energy, alpha in rows:
        lines.append(f"  {title}  {energy}")
        if alpha:
            lines.append(f"  {'so':>{len(title)}}  {alpha}")
    return lines


def _strongest_claims(group: Sequence[Result]) -> tuple[Fraction | None, bool, Fraction | None]:
    """The greatest lower claim, whether it is strict, and the least upper claim."""
    lowers = [(r.claimed_lower, r.kind == "lower") for r in group if r.claimed_lower is not None]
    lower, strict = max(lowers) if lowers else (None, False)
    return lower, strict, min((r.claimed_upper for r in group if r.claimed_upper is not None), default=None)


def _claims(kappa: Fraction, group: Sequence[Result]) -> str:
    lower, strict, upper = _strongest_claims(group)
    low, high = (None if end is None else exact_text(end) for end in (lower, upper))
    return _between(low, f"E*({exact_text(kappa)})", high, strict_low=strict)


def _best(kappa: Fraction, lower: Fraction | None, upper: Fraction | None) -> str:
    return _between(_decimal(lower, round_down), f"E*({exact_text(kappa)})", _decimal(upper, round_up))


def _alpha(kappa: Fraction, lower: Fraction | None, upper: Fraction | None, strict: bool) -> str:
    """α_on = 2/(πE*) falls as E* grows, so a strict lower bound on E* is a strict upper bound on it."""
    from abp_threshold.closed_forms import alpha_bounds

    least, most = alpha_bounds(lower, upper)
    low = None if least is None else format(round_down(least, ALPHA_DIGITS), "f")
    high = None if most is None else format(round_up(most, ALPHA_DIGITS), "f")
    return _between(low, f"α_on({exact_text(kappa)})", high, strict_high=strict)


def _between(
    low: str | None, name: str, high: str | None, *, strict_low: bool = False, strict_high: bool = False
) -> str:
    if high is None:
        return "" if low is None else f"{name} {'>' if strict_low else '≥'} {low}"
    right = f"{name} {'<' if strict_high else '≤'} {high}"
    return right if low is None else f"{low} {'<' if strict_low else '≤'} {right}"


def _decimal(bound: Fraction | None, outward: Callable[[Fraction], Decimal]) -> str | None:
    return None if bound is None else format(outward(bound), "f")


def _margin(check: Check, digits: int) -> str | None:
    return None if check.margin is None else format(round_down(check.margin, digits), "g")
