"""abp threshold: certified brackets for E*(κ) and α_on(κ), beside the paper's closed forms."""

import argparse
import json
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from abp_threshold.cli.terminal import as_shown, positive_int, printable, progress_bar, rational
from abp_threshold.core.decimals import round_down, round_up
from abp_threshold.core.errors import InvalidInput, NotProved

if TYPE_CHECKING:
    from abp_threshold.closed_forms import ClosedForm
    from abp_threshold.threshold import Threshold

ENDS = ("lower", "upper", "alpha_lower", "alpha_upper")
CLOSED_FORM_DIGITS = 6
NOTE = "The bracket goes beyond the paper and is not refereed. α_on = 2/(πE*) is the paper's thm:main."


def register(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "threshold",
        help="certify E*(κ) and α_on(κ) for a margin",
        description="Search for a bracket, verify it, and print certified bounds on E*(κ) and α_on(κ). "
        "Where the margin or the digits are out of reach, print the closed-form bounds and exit with 2.",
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
    parser.add_argument("--save", metavar="FILE", help="keep the certificate")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from abp_threshold.closed_forms import closed_form_bounds
    from abp_threshold.files import write_atomically
    from abp_threshold.generation import check_writable
    from abp_threshold.threshold import certify_threshold

    if args.save is not None:
        check_writable(args.save)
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
        if args.save is not None:
            write_atomically(args.save, threshold.certificate)
    finally:  # a failed write must not cost the result, nor a closed pipe the file
        print(show(args.kappa, args.digits, threshold, None, forms))
    if args.save is not None and not args.json:
        print(f"\nWrote {printable(args.save)}")
    return 0


def _as_json(
    kappa: Fraction, digits: int, threshold: "Threshold | None", reason: str | None, forms: "list[ClosedForm]"
) -> str:
    """Without a bracket, the four ends are the best that the closed forms give."""
    from abp_threshold.writer import exact_text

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
    from abp_threshold.writer import exact_text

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


def _bracket_ends(threshold: "Threshold") -> list[str | None]:
    """The ends are decimals of at most 12 digits, so this rounding leaves them as they are."""
    return [
        *_aligned(round_down(threshold.lower), round_up(threshold.upper)),
        *_aligned(round_down(threshold.alpha_lower), round_up(threshold.alpha_upper)),
    ]


def _aligned(lower: Decimal, upper: Decimal) -> list[str]:
    places = max(len(format(end, "f").partition(".")[2]) for end in (lower, upper))
    return [f"{end:.{places}f}" for end in (lower, upper)]


def _best_ends(forms: "list[ClosedForm]") -> list[str | None]:
    from abp_threshold.closed_forms import alpha_bounds

    lower = max((form.lower for form in forms if form.lower is not None), default=None)
    upper = min((form.upper for form in forms if form.upper is not None), default=None)
    ends = zip((lower, upper, *alpha_bounds(lower, upper)), (round_down, round_up) * 2, strict=True)
    return [None if end is None else format(outward(end, CLOSED_FORM_DIGITS), "g") for end, outward in ends]
