"""abp table: certified brackets at several margins, as text, CSV, LaTeX or JSON."""

import argparse
import json
from collections.abc import Sequence
from fractions import Fraction

from abp_threshold.checker.statement import exact_text
from abp_threshold.cli.brackets import (
    ENDS,
    MARGINS,
    THEOREM,
    add_digits_option,
    add_folder_option,
    bracket_ends,
    counted,
    report_rows,
    row_as_json,
    saved_lines,
)
from abp_threshold.cli.options import positive_int, rational, rational_range
from abp_threshold.cli.parser import examples
from abp_threshold.cli.results_json import PAPER
from abp_threshold.cli.terminal import WIDTH, columns, paragraphs, progress_bar, width_of, wrapped
from abp_threshold.common import cite
from abp_threshold.search.table import TableRow, certify_table

NOTE = f"The brackets go beyond the paper and are not refereed. {THEOREM}"

# Each range picks from ENDS for one table. E* and α_on get a table each if one would be too wide.
ONE_TABLE = [range(4)]
TWO_TABLES = [range(2), range(2, 4)]
TEXT_HEADS = ("E* lower", "E* upper", "α_on lower", "α_on upper")
LATEX_NAMES = (r"$E_\star(\kappa)$", r"$\alpha_{\mathrm{on}}(\kappa)$")
# Widths in points, for the class `article`.
LATEX_PAGE = 345
LATEX_PADDING = 12  # around a column
LATEX_DIGIT = 5
LATEX_SIGNS = {".": 2.8, "-": 7.8, "e": 23}  # an e is set as ×10


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's description and arguments to its parser."""
    parser.description = (
        "Certify bounds on E*(κ) and α_on(κ) at several margins. A margin that fails is named on "
        "standard error, and the others go on."
    )
    parser.epilog = examples(
        "abp table -1 0 1/3", "abp table -4:4:0.5 --digits 6 --format latex --save kept"
    )
    parser.add_argument(
        "kappas",
        nargs="+",
        type=_margins,
        metavar="KAPPA",
        help=f"a margin {MARGINS}, or a range FIRST:LAST:STEP",
    )
    add_digits_option(parser)
    parser.add_argument(
        "--format", choices=FORMATS, default="text", help="of the table (default: text)"
    )
    parser.add_argument(
        "--json",
        dest="format",
        action="store_const",
        const="json",
        help="the same as --format json",
    )
    add_folder_option(parser)
    parser.add_argument(
        "--jobs",
        type=positive_int,
        metavar="N",
        help="margins to work on at once (default: one a core)",
    )
    parser.set_defaults(run=run)


def _margins(text: str) -> list[Fraction]:
    return rational_range(text) if ":" in text else [rational(text)]


def run(args: argparse.Namespace) -> int:
    """Run the command, and return its exit status."""
    kappas = [kappa for group in args.kappas for kappa in group]
    with progress_bar() as progress:
        rows = certify_table(
            kappas, args.digits, save=args.save, jobs=args.jobs, progress=progress, isolate=True
        )
    status = report_rows(rows)
    table = FORMATS[args.format](rows, args.digits)
    saved = saved_lines(rows, args.save) if args.format == "text" else []
    print(paragraphs([table], saved))
    return status


def as_text(rows: Sequence[TableRow], digits: int) -> str:
    """Return the rows as one or two tables for a terminal, and then the margins that failed."""
    blocks = []
    if any(rows):
        fits = max(map(width_of, _text_table(rows, ONE_TABLE[0]))) <= WIDTH
        blocks.append([f"Proved to {counted(digits, 'digit')}:"])
        blocks += [_text_table(rows, part) for part in (ONE_TABLE if fits else TWO_TABLES)]
        blocks.append(wrapped(NOTE))
    failures = []
    for row in rows:
        if not row:
            failures += wrapped(f"No bracket at κ = {exact_text(row.kappa)}: {row.reason}.", 2)
    return paragraphs(*blocks, failures)


def as_csv(rows: Sequence[TableRow], digits: int) -> str:
    """Return the rows that have a bracket as CSV. No cell can hold a comma or a quote."""
    lines = [["kappa", *ENDS], *_cells(rows, ONE_TABLE[0], plain=True)]
    return "\n".join(",".join(line) for line in lines)


def as_latex(rows: Sequence[TableRow], digits: int) -> str:
    """Return the rows as one or two tabulars, after comments on what they rest on."""
    comments = [
        f"% Certified bounds, rounded outward, of relative width at most 1e-{digits}.",
        "% They go beyond Jo and Lee's paper and are not refereed.",
        f"% alpha_on = 2/(pi E*) is its {cite('thm:main')}. Needs \\usepackage{{booktabs}}.",
        *(f"% No bracket at kappa = {exact_text(row.kappa)}." for row in rows if not row),
    ]
    parts = ONE_TABLE if _latex_width(rows) <= LATEX_PAGE else TWO_TABLES
    tables = "\n\n\\medskip\n".join(_tabular(rows, part) for part in parts)
    return "\n".join([*comments, tables])


def as_json(rows: Sequence[TableRow], digits: int) -> str:
    """Return all the rows as one JSON object."""
    report = {
        "digits": digits,
        "proved": all(rows),
        "rows": [row_as_json(row) for row in rows],
        "note": NOTE if any(rows) else None,
        "paper": PAPER,
    }
    return json.dumps(report, indent=2)


FORMATS = {"text": as_text, "csv": as_csv, "latex": as_latex, "json": as_json}


def _cells(rows: Sequence[TableRow], part: range, *, plain: bool = False) -> list[list[str]]:
    """Return the margin and the chosen ends of each row that has a bracket."""
    lines = []
    for row in rows:
        if row.threshold:
            ends = bracket_ends(row.threshold, plain=plain)
            lines.append([exact_text(row.kappa), *(ends[i] for i in part)])
    return lines


def _text_table(rows: Sequence[TableRow], part: range) -> list[str]:
    body = _cells(rows, part)
    margin_width = max(len(line[0]) for line in body)
    table = [["κ", *(TEXT_HEADS[i] for i in part)], *body]
    return columns([[margin.rjust(margin_width), *ends] for margin, *ends in table])


def _latex_width(rows: Sequence[TableRow]) -> float:
    """Return the width in points of one table with all four ends."""

    def points(cell: str) -> float:
        return sum(LATEX_SIGNS.get(character, LATEX_DIGIT) for character in cell)

    body = _cells(rows, ONE_TABLE[0])
    return sum(LATEX_PADDING + max(map(points, column)) for column in zip(*body, strict=True))


def _tabular(rows: Sequence[TableRow], part: range) -> str:
    names = [LATEX_NAMES[i // 2] for i in part[::2]]
    rules = [rf"\cmidrule(lr){{{first}-{first + 1}}}" for first in range(2, len(part) + 2, 2)]
    lines = [
        rf"\begin{{tabular}}{{r{'l' * len(part)}}}",
        r"\toprule",
        *(rf"  & \multicolumn{{2}}{{c}}{{{name}}}" for name in names),
        r"\\ " + " ".join(rules),
        r"$\kappa$" + " & lower & upper" * len(names) + r" \\",
        r"\midrule",
        *(" & ".join(map(_math, line)) + r" \\" for line in _cells(rows, part)),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines)


def _math(text: str) -> str:
    number, _, exponent = text.partition("e")
    return rf"${number}\times10^{{{int(exponent)}}}$" if exponent else f"${number}$"
