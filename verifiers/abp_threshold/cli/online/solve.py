"""abp online solve: sign the columns of your own matrix."""

import argparse
import json
from pathlib import Path

from abp_threshold.checker.core.text import printable
from abp_threshold.checker.statement import exact_text
from abp_threshold.cli.online.shared import score_fields
from abp_threshold.cli.options import (
    add_force_option,
)
from abp_threshold.cli.terminal import complain, progress_bar
from abp_threshold.online.solve import solve_file, write_signs
from abp_threshold.runtime.output import check_output

SUMMARY = "sign the columns of your own matrix"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 every constraint holds; 1 some constraint is violated; 2 bad input."
    parser.add_argument("matrix", type=Path, metavar="MATRIX", help=".npy or text; a row is a constraint")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="SIGNS", help="a sign a line, or a .npy vector"
    )
    add_force_option(parser)
    for flag, what in ("--header", "line names the columns"), ("--row-labels", "field names the row"):
        parser.add_argument(
            flag, action=argparse.BooleanOptionalAction, help=f"whether the first {what} (default: detect)"
        )


def run(args: argparse.Namespace) -> int:
    check_output(args.output, "signs", force=args.force, inputs=[args.matrix])
    with progress_bar() as progress:
        layout = {"header": args.header, "row_labels": args.row_labels}
        solution = solve_file(args.matrix, args.kappa, policy=args.policy, progress=progress, **layout)
    for kind, messages in ("note", solution.notes), ("warning", solution.warnings):
        for message in messages:
            complain(f"{kind}: {message}")
    write_signs(args.output, solution.signs)
    score, rows, columns = solution.score, solution.rows, len(solution.signs)
    if args.json:
        result = {"policy": args.policy, "kappa": exact_text(args.kappa), "rows": rows, "n": columns}
        remarks = {"notes": solution.notes, "warnings": solution.warnings}
        print(json.dumps(result | score_fields(score) | remarks, indent=2))
    else:
        print(f"{args.policy} policy, κ = {exact_text(args.kappa)}, {rows} rows × {columns} columns", end=" ")
        print(f"(α = {rows / columns:.4g})")
        print(f"least margin   {score.least_margin:.6f} (row {score.worst_row})")
        print(f"violated rows  {score.violated_rows} of {rows}")
        print(f"signs written to {printable(str(args.output))}")
    return 0 if score.success else 1
