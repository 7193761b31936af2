"""abp plot: one of the report's figures, as a file for a paper."""

import argparse
import json

from abp_threshold.checker.statement import exact_text
from abp_threshold.cli.options import add_force_option, add_verifier_options, positive_int, rational
from abp_threshold.cli.parser import examples
from abp_threshold.cli.terminal import complain, paragraphs, progress_bar, wrapped
from abp_threshold.common import printable
from abp_threshold.online.factory import POLICIES
from abp_threshold.online.trials import ENTRIES
from abp_threshold.report import Plot, plot
from abp_threshold.report.online_charts import TRIAL_COLUMNS, TRIAL_SETTINGS
from abp_threshold.report.plotting import COLUMN_MM, FORMATS, PANELS
from abp_threshold.report.typography import count

_THRESHOLD = "abp plot threshold -o threshold.pdf"
_SWEEP = "abp plot sweep sweep.csv -o sweep.svg"
_CONTROL = "abp plot control --panel weights -o weights.png"
_RUN = "abp plot run --n 10000 -o run.png"


def configure(parser: argparse.ArgumentParser) -> None:
    """Add a command for each figure to the parser."""
    parser.description = (
        "Check certificates, write a figure as a PDF, SVG or PNG file, and print its caption. "
        "Nothing is written unless every certificate is accepted. This needs matplotlib (the extra "
        "`plot`)."
    )
    parser.epilog = examples(_THRESHOLD, _SWEEP, _CONTROL, _RUN)
    parser.set_defaults(
        run=run, files=None, sweep=None, more_sweeps=[], panels=None, backend="arb", jobs=None
    )
    figures = parser.add_subparsers(title="figures", dest="figure", metavar="FIGURE", required=True)

    def add(name: str, summary: str, *shown: str) -> argparse.ArgumentParser:
        return figures.add_parser(
            name, help=summary, description=f"Draw {summary}.", epilog=examples(*shown)
        )

    threshold = add("threshold", "α_on against the margin κ", _THRESHOLD, f"{_THRESHOLD} my-table/")
    _add_arguments(
        threshold, "the certificates to mark", "the shipped bracket.json and table of margins"
    )

    sweep = add("sweep", "the share of trials that succeed, against α", _SWEEP)
    sweep.add_argument("sweep", metavar="CSV", help="written by `abp online sweep`")
    sweep.add_argument(
        "--sweep",
        dest="more_sweeps",
        action="append",
        default=[],
        metavar="CSV",
        help="another sweep to show beside it, such as a baseline's; may be repeated",
    )
    _add_arguments(
        sweep, "the certificates that place the threshold", "the shipped table's nearest margins"
    )

    control = add("control", "the profile, the weights and the optimal control", _CONTROL)
    _add_arguments(
        control, "the certificates to draw", "the shipped upper.json, lower.json and bracket.json"
    )
    control.add_argument(
        "--panel",
        dest="panels",
        action="append",
        choices=PANELS,
        metavar="NAME",
        help=f"one of {', '.join(PANELS)}; may be repeated "
        "(default: all that the certificates allow)",
    )

    trial = add("run", "the margins of one trial, beside the predicted law", _RUN)
    _add_trial_options(trial)
    _add_output_options(trial)


def _add_trial_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--n", type=positive_int, metavar="N", help=f"columns (default: {TRIAL_COLUMNS})"
    )
    parser.add_argument(
        "--alpha", type=rational, metavar="A", help="density (default: just below the threshold)"
    )
    parser.add_argument("--kappa", type=rational, metavar="K", help="margin (default: 0)")
    parser.add_argument(
        "--policy", choices=POLICIES, metavar="P", help="as in `abp online run` (default: optimal)"
    )
    parser.add_argument("--seed", type=rational, metavar="S", help="default: 0")
    parser.add_argument("--entries", choices=ENTRIES, help="default: gaussian")


def _add_arguments(parser: argparse.ArgumentParser, files: str, default: str) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE|FOLDER", help=f"{files} (default: {default})"
    )
    add_verifier_options(parser)
    _add_output_options(parser)


def _add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="the figure to write: .pdf, .svg or .png",
    )
    parser.add_argument(
        "--format", choices=FORMATS, help="for a FILE with no such ending, such as /dev/stdout"
    )
    parser.add_argument(
        "--width",
        type=rational,
        default=COLUMN_MM,
        metavar="MM",
        help=f"in millimetres (default: {COLUMN_MM}, one column of a journal)",
    )
    parser.add_argument("--latex", action="store_true", help="print the caption as LaTeX")
    add_force_option(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")


def run(args: argparse.Namespace) -> int:
    """Write the figure, print its caption, and return the exit status."""
    given = {name: value for name, value in vars(args).items() if value is not None}
    trial = {name: given[name] for name in TRIAL_SETTINGS if name in given}
    with progress_bar() as progress:
        made = plot(
            args.figure,
            args.output,
            args.files or None,
            sweep=None if args.sweep is None else [args.sweep, *args.more_sweeps],
            trial=trial or None,
            panels=args.panels,
            width=args.width,
            format=args.format,
            backend=args.backend,
            jobs=args.jobs,
            force=args.force,
            progress=progress,
            isolate=True,
        )
    for note in made.notes:
        complain(note)
    if args.json:
        print(_as_json(made, args.figure, args.output))
    else:
        print(_as_text(made, args.output, args.latex))
    return 0


def _as_text(made: Plot, output: str, latex: bool) -> str:
    lines = [f"Wrote {printable(output)}"]
    if made.results:
        lines.append(f"Accepted {count(len(made.results), 'certificate')}.")
    unused = [result.file for result in made.results if result not in made.drawn]
    if unused:
        lines[-1] += " The figure takes nothing from:"
        lines += [f"  {printable(file)}" for file in unused]
    return paragraphs(lines, wrapped(made.latex_caption if latex else made.caption))


def _as_json(made: Plot, figure: str, output: str) -> str:
    results = [
        {
            "file": result.file,
            "sha256": result.sha256,
            "kind": result.kind,
            "kappa": None if result.kappa is None else exact_text(result.kappa),
            "drawn": result in made.drawn,
        }
        for result in made.results
    ]
    document = {
        "figure": figure,
        "file": output,
        "caption": made.caption,
        "latex_caption": made.latex_caption,
        "results": results,
    }
    return json.dumps(document, indent=2)
