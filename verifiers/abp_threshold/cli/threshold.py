"""abp threshold: certified brackets for α_on(κ) and E*(κ), or else the paper's closed forms."""

import argparse
import json
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import cached_property, partial

from abp_threshold.checker.statement import Bounds, best, exact_text
from abp_threshold.checker.summary import alpha_text, energy_text
from abp_threshold.cli.brackets import (
    ALL_DIGITS,
    ENDS,
    MARGINS,
    THEOREM,
    add_digits_option,
    bracket_ends,
    counted,
    density_bounds,
    energy_bounds,
)
from abp_threshold.cli.options import add_force_option, rational
from abp_threshold.cli.parser import examples
from abp_threshold.cli.results_json import PAPER, citation
from abp_threshold.cli.terminal import complain, paragraphs, progress_bar, report_failure, wrapped
from abp_threshold.closed_forms import LEAST_KAPPA, ClosedForm, closed_form_bounds
from abp_threshold.common import InvalidInput, NotProved, cite, describe_failure, printable
from abp_threshold.files.output import check_output, write_output
from abp_threshold.provenance import NUMBERING
from abp_threshold.search.bracket import MIN_KAPPA
from abp_threshold.search.limit import AsymptoticLaw, asymptotic_law
from abp_threshold.search.threshold import Threshold, certify_threshold
from abp_threshold.workers.local import WorkerLost, call_in_worker

CLOSED_FORM_DIGITS = 6
NOTE = f"The bracket goes beyond the paper and is not refereed. {THEOREM}"
LAW_NOTE = (
    "Asymptotic, and no bound: the law E*(−K) ≈ c·K²Φ(−K) is for K → ∞, and has no proved error at "
    "this margin. It goes beyond the paper and is not refereed."
)


@dataclass(frozen=True)
class Answer:
    """What the command found at one margin."""

    kappa: Fraction
    digits: int
    threshold: Threshold | None = None
    reason: str | None = None  # why there is no threshold
    law: AsymptoticLaw | None = None

    @cached_property
    def forms(self) -> list[ClosedForm]:
        """The closed forms. Raises InvalidInput if the margin is beyond them too."""
        try:
            return closed_form_bounds(self.kappa)
        except InvalidInput as error:
            message = f"this margin is outside the range within reach, and {error}"
            raise InvalidInput(message) from error

    @property
    def best_form(self) -> Bounds:
        """The best bounds on E* among the closed forms."""
        return best(form.bounds for form in self.forms)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's description and arguments to its parser."""
    parser.description = (
        "Search for a bracket, verify it, and print certified bounds on α_on(κ) and E*(κ). "
        "Where the margin or the digits are out of reach, print the closed-form bounds and exit "
        f"with 2. Below κ = {MIN_KAPPA}, also print the asymptotic law, which is not a bound."
    )
    parser.usage = (
        "%(prog)s [--kappa] KAPPA [--digits D] [--save FILE] [--json]\n"
        "                     [--closed-forms] [--force]"
    )
    parser.epilog = examples(
        "abp threshold -1.5", "abp threshold 2/3 --digits 6 --save bracket.json"
    )
    margin = parser.add_mutually_exclusive_group(required=True)
    margin.add_argument(
        "kappa",
        nargs="?",
        type=rational,
        metavar="KAPPA",
        help=f"the margin, {MARGINS}, such as -1.5 or 2/3",
    )
    margin.add_argument(
        "--kappa",
        dest="named_kappa",
        type=rational,
        metavar="KAPPA",
        help="the same, as other commands take it",
    )
    add_digits_option(parser)
    parser.add_argument("--save", dest="output", metavar="FILE", help="keep the certificate")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--closed-forms", action="store_true", help="also print the paper's closed-form bounds"
    )
    add_force_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Run the command, and return its exit status. Without a bracket, print what is known."""
    kappa = args.named_kappa if args.kappa is None else args.kappa
    if args.output is not None:
        check_output(args.output, "certificate", force=args.force)

    def show(answer: Answer) -> None:
        print(_as_json(answer) if args.json else as_text(answer, args.closed_forms))

    certify = partial(certify_threshold, digits=args.digits)
    try:
        with progress_bar() as progress:
            threshold = call_in_worker(certify, kappa, progress)
    except (InvalidInput, NotProved, MemoryError, WorkerLost) as failure:
        show(Answer(kappa, args.digits, reason=describe_failure(failure), law=_law(kappa)))
        return report_failure(failure)
    try:
        if args.output is not None:
            write_output(args.output, threshold.certificate)
    finally:  # the result is printed even if the write fails, and written even if the print does
        show(Answer(kappa, args.digits, threshold))
    if args.output is not None and not args.json:
        print(f"\nWrote {printable(args.output)}")
    return 0


def _law(kappa: Fraction) -> AsymptoticLaw | None:
    """Return the asymptotic law, where the margin is too low for a bracket but not for a bound."""
    if not LEAST_KAPPA <= kappa < MIN_KAPPA:
        return None
    try:
        return asymptotic_law(kappa)
    except InvalidInput as error:  # the closed forms are still worth printing
        complain(str(error))
        return None


def as_text(answer: Answer, with_closed_forms: bool) -> str:
    """Return the answer for a terminal. Without a bracket, the closed forms are always shown."""
    if answer.threshold is None:
        lines = wrapped(f"No bracket: {answer.reason}.")
        lines.append("The closed forms give only:")
        lines += _bound_lines(2, answer.kappa, answer.best_form)
        return paragraphs(lines, _law_lines(answer), *_closed_form_blocks(answer))
    blocks = _bracket_blocks(answer.threshold)
    if with_closed_forms:
        blocks += _closed_form_blocks(answer)
    return paragraphs(*blocks)


def _bracket_blocks(threshold: Threshold) -> list[list[str]]:
    """Return the two brackets, and then what they rest on."""
    alpha = density_bounds(threshold).inequality(f"α_on({exact_text(threshold.kappa)})", ALL_DIGITS)
    energy = energy_text(threshold.kappa, energy_bounds(threshold), ALL_DIGITS)
    digits = counted(threshold.digits, "digit")
    grounds = f"Proved to {digits}, by a bracket of {threshold.stages} stages."
    return [_indented(0, alpha) + _indented(0, energy), [grounds, *wrapped(NOTE)]]


def _closed_form_blocks(answer: Answer) -> list[list[str]]:
    lines = ["The paper's closed forms:"]
    for form in answer.forms:
        lines += _indented(2, f"{form.name}, by {cite(form.label)}:")
        lines += _bound_lines(4, answer.kappa, form.bounds)
    return [lines, wrapped(NUMBERING)]


def _law_lines(answer: Answer) -> list[str]:
    if answer.law is None:
        return []
    margin = exact_text(answer.kappa)
    return [
        *wrapped(f"{LAW_NOTE} With c ≈ {answer.law.constant}:"),
        *_indented(2, f"E*({margin}) ≈ {answer.law.energy}"),
        *_indented(2, f"α_on({margin}) ≈ {answer.law.alpha}"),
    ]


def _bound_lines(indent: int, kappa: Fraction, energy: Bounds) -> list[str]:
    """Return a closed form's bounds on E*, and those on α_on that follow."""
    texts = (
        energy_text(kappa, energy, CLOSED_FORM_DIGITS),
        alpha_text(kappa, energy, CLOSED_FORM_DIGITS),
    )
    return [line for text in texts if text for line in _indented(indent, text)]


def _indented(indent: int, text: str) -> list[str]:
    return wrapped(" " * indent + text, indent + 2)


def _as_json(answer: Answer) -> str:
    """Return the answer as JSON. Without a bracket, the four ends come from the closed forms."""
    threshold = answer.threshold
    if threshold is None:
        ends = _closed_form_ends(answer.best_form)
    else:
        ends = dict(zip(ENDS, bracket_ends(threshold), strict=True))
    report = {
        "kappa": exact_text(answer.kappa),
        "digits": answer.digits,
        "proved": threshold is not None,
        "reason": answer.reason,
        **ends,
        "stages": threshold.stages if threshold else None,
        "closed_forms": [
            {"name": form.name, **citation(form.label), **_closed_form_ends(form.bounds)}
            for form in answer.forms
        ],
        "note": NOTE if threshold else None,
        "asymptotic": {**asdict(answer.law), "note": LAW_NOTE} if answer.law else None,
        "paper": PAPER,
    }
    return json.dumps(report, indent=2)


def _closed_form_ends(energy: Bounds) -> dict[str, str | None]:
    """Return the bounds on E* and on α_on, under the keys in ENDS."""
    texts = []
    for bounds in energy, energy.alpha():
        digits = bounds.digits(CLOSED_FORM_DIGITS)
        for end in bounds.ends(CLOSED_FORM_DIGITS):
            texts.append(None if end is None else _with_exponent(end, digits))
    return dict(zip(ENDS, texts, strict=True))


def _with_exponent(text: str, digits: int) -> str:
    """Turn 2487180000 into 2.48718e+9, so that its zeros do not look like significant digits."""
    if not text.isdigit() or set(text[digits:]) != {"0"}:
        return text
    return f"{text[0]}.{text[1:digits]}e+{len(text) - 1}"
