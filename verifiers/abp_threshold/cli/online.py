"""`abp online run`, `solve` and `sweep`."""

import argparse
import json
import os
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from abp_threshold.cli.terminal import complain, positive_int, printable, progress_bar, rational

if TYPE_CHECKING:
    from abp_threshold.online.trials import Score

TRIALS_LISTED = 20
MAX_RANGE = 10_000


def register(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "online",
        help="sign the columns of a Gaussian matrix, one at a time",
        description="Choose signs σ, a column at a time, so that Gσ/√N ≥ κ in every row of G.",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(name: str, summary: str, run: Callable[[argparse.Namespace], int]) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        command.add_argument(
            "--kappa", type=rational, default=Fraction(0), metavar="K", help="margin (default 0)"
        )
        command.add_argument(
            "--policy",
            choices=("optimal", "paper"),
            default="optimal",
            help="the practical policy (default), or the paper's algorithm",
        )
        command.add_argument("--json", action="store_true", help="print the result as one JSON object")
        command.set_defaults(run=run)
        return command

    run = add("run", "try a policy on random matrices", _run)
    run.add_argument("--n", type=positive_int, required=True, metavar="N", help="columns")
    run.add_argument("--alpha", type=rational, required=True, metavar="A", help="density: ⌊αN⌋ rows")
    run.add_argument("--trials", type=positive_int, default=1, metavar="T", help="matrices (default 1)")
    run.add_argument("--seed", type=_seed, default=0, metavar="S", help="default 0")

    solve = add("solve", "sign the columns of your own matrix", _solve)
    solve.epilog = "Exit status: 0 every constraint holds; 1 some constraint is violated; 2 bad input."
    solve.add_argument("matrix", type=Path, metavar="MATRIX", help=".npy or text; a row is a constraint")
    solve.add_argument(
        "-o", "--output", type=Path, required=True, metavar="SIGNS", help="a sign a line, or a .npy vector"
    )
    for flag, what in ("--header", "line names the columns"), ("--row-labels", "field names the row"):
        solve.add_argument(
            flag, action=argparse.BooleanOptionalAction, help=f"whether the first {what} (default: detect)"
        )

    sweep = add("sweep", "measure success against α and N, into a CSV that can be resumed", _sweep)
    lists: dict[str, Any] = {"nargs": "+", "action": "extend", "required": True}
    sweep.add_argument("--n", type=_sizes, metavar="N", help="numbers of columns", **lists)
    sweep.add_argument("--alpha", type=_densities, metavar="A", help="densities, or FIRST:LAST:STEP", **lists)
    sweep.add_argument("--trials", type=positive_int, default=20, metavar="T", help="a point (default 20)")
    sweep.add_argument("--seed", type=_seed, default=0, metavar="S", help="default 0")
    sweep.add_argument("-o", "--output", type=Path, required=True, metavar="CSV", help="resumed if it exists")
    where = sweep.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=positive_int, metavar="J", help="local processes (default: all cores)")
    where.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler, such as tcp://HOST:8786")


def _seed(text: str) -> int:
    number = rational(text)
    if number.denominator != 1 or number < 0:
        raise argparse.ArgumentTypeError("a seed is a whole number from 0 up")
    return number.numerator


def _sizes(text: str) -> list[int]:
    return [positive_int(part) for part in text.strip(",").split(",")]


def _densities(text: str) -> list[Fraction]:
    if ":" not in text:
        return [rational(part) for part in text.strip(",").split(",")]
    if text.count(":") == 2:
        first, last, step = map(rational, text.split(":"))
        if 0 < step <= last - first < step * MAX_RANGE:
            return [first + k * step for k in range((last - first) // step + 1)]
    raise argparse.ArgumentTypeError(
        f"a range is FIRST:LAST:STEP, such as 0.3:0.4:0.01, and has from 2 to {MAX_RANGE:,} values"
    )


def _use_one_blas_thread() -> None:
    """A column is too little work to share out. This counts only before numpy is imported."""
    for name in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS":
        os.environ.setdefault(name, "1")


def _run(args: argparse.Namespace) -> int:
    _use_one_blas_thread()
    from abp_threshold.online.factory import describe_policy
    from abp_threshold.online.sweep_file import spell
    from abp_threshold.online.trials import confidence_interval, row_count, run_trial

    rows, scores = row_count(args.n, args.alpha), list["Score"]()
    plan = describe_policy(args.policy, rows, args.n, args.kappa)
    with progress_bar() as bar:

        def progress(task: str, done: int, total: int) -> None:
            bar(
                f"{task}, trial {len(scores) + 1} of {args.trials}",
                len(scores) * total + done,
                args.trials * total,
            )

        settings = {"policy": args.policy, "seed": args.seed, "progress": progress}
        for trial in range(args.trials):
            scores.append(run_trial(args.n, args.alpha, args.kappa, trial=trial, **settings))
    successes = sum(score.success for score in scores)
    low, high = confidence_interval(successes, args.trials)
    least, violated = min(s.least_margin for s in scores), sum(s.violated_rows for s in scores)
    if args.json:
        result = {"policy": args.policy, "kappa": spell(args.kappa), "seed": args.seed, "n": args.n}
        result |= {"alpha": spell(args.alpha), "rows": rows, "trials": args.trials, "successes": successes}
        result |= {"ci_low": low, "ci_high": high, "least_margin": least, "violated_rows": violated}
        print(json.dumps(result | {"plan": plan, "results": [_score_fields(s) for s in scores]}, indent=2))
        return 0
    print(f"{args.policy} policy, κ = {spell(args.kappa)}, {rows} rows × {args.n} columns, seed {args.seed}")
    if plan:
        print(plan)
    print("\ntrial  least margin  violated rows")
    for trial, score in enumerate(scores[:TRIALS_LISTED], 1):
        print(f"{trial:5}  {score.least_margin:12.6f}  {score.violated_rows:13}")
    if args.trials > TRIALS_LISTED:
        print(f"    … and {args.trials - TRIALS_LISTED} more, which --json lists")
    print(f"\nsuccesses      {successes} of {args.trials} (95% interval {low:.1%} to {high:.1%})")
    print(f"least margin   {least:.6f}")
    print(f"violated rows  {violated} of {rows * args.trials}")
    return 0


def _solve(args: argparse.Namespace) -> int:
    _use_one_blas_thread()
    from abp_threshold.online.solve import check_destination, solve_file, write_signs
    from abp_threshold.online.sweep_file import spell

    check_destination(args.output, args.matrix)
    with progress_bar() as progress:
        layout = {"header": args.header, "row_labels": args.row_labels}
        solution = solve_file(args.matrix, args.kappa, policy=args.policy, progress=progress, **layout)
    for kind, messages in ("note", solution.notes), ("warning", solution.warnings):
        for message in messages:
            complain(f"{kind}: {message}")
    write_signs(args.output, solution.signs)
    score, rows, columns = solution.score, solution.rows, len(solution.signs)
    if args.json:
        result = {"policy": args.policy, "kappa": spell(args.kappa), "rows": rows, "n": columns}
        remarks = {"notes": solution.notes, "warnings": solution.warnings}
        print(json.dumps(result | _score_fields(score) | remarks, indent=2))
    else:
        print(f"{args.policy} policy, κ = {spell(args.kappa)}, {rows} rows × {columns} columns", end=" ")
        print(f"(α = {rows / columns:.4g})")
        print(f"least margin   {score.least_margin:.6f} (row {score.worst_row})")
        print(f"violated rows  {score.violated_rows} of {rows}")
        print(f"signs written to {printable(str(args.output))}")
    return 0 if score.success else 1


def _sweep(args: argparse.Namespace) -> int:
    _use_one_blas_thread()
    from abp_threshold.online.sweep import run_sweep
    from abp_threshold.online.sweep_file import COLUMNS, spell

    ns, alphas = [n for part in args.n for n in part], [alpha for part in args.alpha for alpha in part]
    settings = {name: getattr(args, name) for name in ("policy", "trials", "seed", "jobs", "cluster")}
    with progress_bar() as progress:
        rows = run_sweep(args.output, ns, alphas, args.kappa, progress=progress, **settings)
    if args.json:
        points = [{name: getattr(row, name) for name in COLUMNS} for row in rows]
        print(json.dumps({"points": points}, indent=2, default=spell))
        return 0
    print(f"{args.policy} policy, κ = {spell(args.kappa)}, seed {args.seed}")
    print(f"\n{'N':>9}  {'alpha':<8}  {'successes':>12}  95% interval")
    for row in rows:
        count = f"{row.successes} of {row.trials}"
        print(f"{row.n:9}  {spell(row.alpha):<8}  {count:>12}  {row.ci_low:.1%} to {row.ci_high:.1%}")
    print(f"\nsaved in {printable(str(args.output))}")
    return 0


def _score_fields(score: "Score") -> dict[str, object]:
    return {name: getattr(score, name) for name in ("success", "least_margin", "worst_row", "violated_rows")}
