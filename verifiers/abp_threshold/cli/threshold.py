"""abp threshold: certified brackets for E*(κ) and α_on(κ), beside the paper's closed forms."""

import argparse
import json
from fractions import Fraction

from abp_threshold.checker.core.errors import InvalidInput, NotProved
from abp_threshold.checker.core.text import printable
from abp_threshold.checker.statement import Bounds, best, exact_text
from abp_threshold.cli.options import (
    add_force_option,
    positive_int,
    rational,
)
from abp_threshold.cli.terminal import as_shown, progress_bar
from abp_threshold.closed_forms import ClosedForm, closed_form_bounds
from abp_threshold.runtime.output import check_output, write_output
from abp_threshold.search.threshold import Threshold, certify_threshold

ENDS = ("lower", "upper", "alpha_lower", "alpha_upper")
CLOSED_FORM_DIGITS = 6
NOTE = "The bracket goes beyond the paper and is not refereed. α_on = 2/(πE*) is the paper's thm:main."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Search for a bracket, verify it, and print certified bounds on E*(κ) and α_on(κ). "
        "Where the margin or the digits are out of reach, print the closed-form bounds and exit with 2."
    )
    parser.add_argument(
        "kappa", type=rational, metavar="KAPPA", help="the margin, from -6 to 10, such as -1.5 or 2/3"
    )
    parser.add_argument(
        "--digits",
        type=positive_int,
        default=4,
        metavar="D",
        help="make the relative width at most 10^-D (default: 4)",
    )
    parser.add_argument("--save", dest="output", metavar="FILE", help="keep the certificate")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_force_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.output is not None:
        check_output(args.output, "certificate", force=args.force)
    show = _as_json if args.json else _as_text
    try:
        forms = closed_form_bounds(args.kappa)
    except InvalidInput as error:
        raise InvalidInput(f"this margin is outside the range within reach, and {error}") from error
    try:
        with progress_bar() as progress:
            threshold = certify_threshold(args.kappa, args.digits, progress)
    except (InvalidInput, NotProved) as failure:
        print(show(args.kappa, args.digits, None, str(failure), forms))
        raise
    try:
        if args.output is not None:
            write_output(args.output, threshold.certificate)
    finally:  # a failed write must not cost the result, nor a closed pipe the file
        print(show(args.kappa, args.digits, threshold, None, forms))
    if args.output is not None and not args.json:
        print(f"\nWrote {printable(args.output)}")
    return 0


def _as_json(
    kappa: Fraction, digits: int, threshold: "Threshold | None", reason: str | None, forms: "list[ClosedForm]"
) -> str:
    """Without a bracket, the four ends are the best that the closed forms give."""
    report = {
        "kappa": exact_text(kappa),
        "digits": digits,
        "proved": threshold is not None,
        "reason": reason,
        **dict(zip(ENDS, _bracket_ends(threshold) if threshold else _best_ends(forms), strict=True)),
        "stages": threshold.stages if threshold else None,
        "closed_forms": [
            {"name": form.name, "label": form.label, **dict(zip(ENDS, _best_ends([form]), strict=True))}
            for form in forms
        ],
        "note": NOTE if threshold else None,
    }
    return json.dumps(report, indent=2)


def _as_text(
    kappa: Fraction, digits: int, threshold: "Threshold | None", reason: str | None, forms: "list[ClosedForm]"
) -> str:
    margin = exact_text(kappa)
    if threshold:
        plural = "s" if digits > 1 else ""
        lines = [f"Proved to {digits} digit{plural}, by a bracket of {threshold.stages} stages:"]
        lines += [*_inequalities(margin, _bracket_ends(threshold)), NOTE]
    else:
        lines = [f"No bracket: {reason}.", "The closed forms give only:"]
        lines += _inequalities(margin, _best_ends(forms))
    rows = [["closed form", "label", "E* ≥", "E* ≤", "α_on ≥", "α_on ≤"]]
    rows += [[form.name, form.label, *(end or "-" for end in _best_ends([form]))] for form in forms]
    rows = [[as_shown(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([*lines, "", *table])


def _inequalities(margin: str, ends: list[str | None]) -> list[str]:
    return [
        "  " + " ≤ ".join(filter(None, (low, f"{name}({margin})", high)))
        for name, low, high in (("E*", *ends[:2]), ("α_on", *ends[2:]))
        if low or high
    ]


def _bracket_ends(threshold: Threshold) -> list[str | None]:
    energy, alpha = (
        Bounds(threshold.lower, threshold.upper),
        Bounds(threshold.alpha_lower, threshold.alpha_upper),
    )
    return [*energy.ends(30, plain=True), *alpha.ends(30, plain=True)]


def _best_ends(forms: list[ClosedForm]) -> list[str | None]:
    energy = best(form.bounds for form in forms)
    return [*energy.ends(CLOSED_FORM_DIGITS), *energy.alpha().ends(CLOSED_FORM_DIGITS)]
