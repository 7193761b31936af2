"""abp online solve: sign the columns of your own matrix."""

import argparse
import json
from pathlib import Path

from abp_threshold.checker.statement import exact_text
from abp_threshold.cli.online.shared import announce_cost, fallback_lines, score_fields
from abp_threshold.cli.options import add_force_option
from abp_threshold.cli.parser import examples
from abp_threshold.cli.terminal import complain, progress_bar
from abp_threshold.common import printable
from abp_threshold.files.matrix import Choices, open_matrix
from abp_threshold.files.output import check_output
from abp_threshold.online.solve import Solution, solve_matrix, write_signs

SUMMARY = "sign the columns of your own matrix"

_CHOICES = {
    "--header": "the first line names the columns",
    "--row-labels": "the first field names the row",
    "--decimal-comma": "a comma is a decimal mark",
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.description = (
        "Sign the columns of your own matrix, in order. Exit status: 0 every constraint holds; "
        "1 some constraint is violated; 2 bad input."
    )
    parser.epilog = examples(
        "abp online solve G.csv -o signs.txt", "abp online solve run.mat --variable G -o signs.npy"
    )
    parser.add_argument(
        "matrix",
        type=_matrix_path,
        metavar="MATRIX",
        help="a table, .npy, .npz, .mat, Matrix Market or Octave's text, perhaps in gzip; "
        "- is standard input; a row is a constraint",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="SIGNS",
        help="a sign a line, or a .npy vector",
    )
    add_force_option(parser)
    parser.add_argument(
        "--variable", metavar="NAME", help="the array to read, where the file holds several"
    )
    for flag, what in _CHOICES.items():
        parser.add_argument(
            flag, action=argparse.BooleanOptionalAction, help=f"whether {what} (default: detect)"
        )


def run(args: argparse.Namespace) -> int:
    """Sign the matrix, write the signs, and return the exit status."""
    check_output(args.output, "signs", force=args.force, inputs=[args.matrix])
    choices = Choices(args.header, args.row_labels, args.decimal_comma)
    with open_matrix(args.matrix, args.variable, choices) as (matrix, notes):
        for note in notes:  # before the work, which a wrong guess would waste
            complain(f"note: {note}")
        rows, columns = matrix.shape
        announce_cost(args.policy, [(rows, columns, 1)])
        with progress_bar() as progress:
            solution = solve_matrix(matrix, notes, args.matrix, args.kappa, args.policy, progress)
    for warning in solution.warnings:
        complain(f"warning: {warning}")
    write_signs(args.output, solution.signs)
    if args.json:
        _print_json(args, solution)
    else:
        _print_summary(args, solution)
    return 0 if solution.score.success else 1


def _matrix_path(text: str) -> Path:
    return Path("/dev/stdin" if text == "-" else text)


def _print_json(args: argparse.Namespace, solution: Solution) -> None:
    result = {"policy": args.policy, "kappa": exact_text(args.kappa)}
    shape = {"rows": solution.rows, "n": len(solution.signs)}
    remarks = {"notes": solution.notes, "warnings": solution.warnings}
    print(json.dumps(result | shape | score_fields(solution.score) | remarks, indent=2))


def _print_summary(args: argparse.Namespace, solution: Solution) -> None:
    score = solution.score
    rows, columns = solution.rows, len(solution.signs)
    shape = f"{rows} rows × {columns} columns (α = {rows / columns:.4g})"
    print(f"{args.policy} policy, κ = {exact_text(args.kappa)}, {shape}")
    print(f"least margin   {score.least_margin:.6f} (row {score.worst_row})")
    print(f"violated rows  {score.violated_rows} of {rows}")
    for line in fallback_lines(args.policy, score.ambiguities, filter(None, [score.gave_up])):
        print(line)
    print(f"signs written to {printable(str(args.output))}")
