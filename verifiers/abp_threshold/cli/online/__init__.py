"""`abp online`: its four commands and their common options, and the whole of `plan`."""

import argparse
import json
from collections.abc import Callable
from dataclasses import asdict
from fractions import Fraction

from abp_threshold.checker.statement import exact_text
from abp_threshold.cli.online import experiments, solve
from abp_threshold.cli.online.shared import print_wrapped
from abp_threshold.cli.options import positive_int, rational
from abp_threshold.cli.parser import examples
from abp_threshold.cli.terminal import progress_bar
from abp_threshold.online.factory import POLICIES
from abp_threshold.online.paper import Plan, highest_density, plan


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the commands run, solve, sweep and plan to the parser of `abp online`."""
    parser.description = "Choose signs σ, a column at a time, so that Gσ/√N ≥ κ in every row of G."
    parser.epilog = examples("abp online run --n 1000 --alpha 0.33")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(
        name: str, summary: str, run: Callable[[argparse.Namespace], int]
    ) -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=description)
        command.set_defaults(run=run)
        _add_common_options(command, with_policy=name != "plan")
        return command

    experiments.configure_run(add("run", experiments.RUN_SUMMARY, experiments.run_trials))
    solve.configure(add("solve", solve.SUMMARY, solve.run))
    experiments.configure_sweep(add("sweep", experiments.SWEEP_SUMMARY, experiments.run_sweep))
    _configure_plan(add("plan", "plan the paper's algorithm, and estimate its hypotheses", _plan))


def _add_common_options(parser: argparse.ArgumentParser, with_policy: bool) -> None:
    parser.add_argument(
        "--kappa", type=rational, default=Fraction(0), metavar="K", help="margin (default 0)"
    )
    if with_policy:
        parser.add_argument(
            "--policy",
            choices=POLICIES,
            default="optimal",
            metavar="P",
            help="optimal (default); the paper's algorithm: paper or dyadic; "
            "or a baseline: greedy, majority or potential",
        )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def _configure_plan(parser: argparse.ArgumentParser) -> None:
    parser.epilog = examples("abp online plan --n 1e9 --alpha 0.3274", "abp online plan --n 1e5")
    parser.add_argument("--n", type=positive_int, required=True, metavar="N", help="columns")
    parser.add_argument(
        "--alpha",
        type=rational,
        metavar="A",
        help="density (default: the highest at which the hypotheses hold)",
    )


def _plan(args: argparse.Namespace) -> int:
    """Print the parameters of the paper's algorithm, with no matrix drawn."""
    alpha = args.alpha
    if alpha is None:
        with progress_bar() as progress:
            alpha = highest_density(args.n, args.kappa, progress=progress)
    found = None if alpha is None else plan(alpha, args.kappa, args.n)
    settings = f"κ = {exact_text(args.kappa)}, N = {args.n}"
    if args.json:
        print(_plan_json(args, alpha, found))
    elif alpha is None or found is None:
        print_wrapped(f"{settings}: the hypotheses fail even for a single row")
    else:
        print_wrapped(f"{settings}, α = {exact_text(alpha)}")
        if args.alpha is None:
            print("This is the highest density, to four digits, at which the hypotheses hold.")
        print_wrapped(found.describe())
    return 0


def _plan_json(args: argparse.Namespace, alpha: Fraction | None, found: Plan | None) -> str:
    hypotheses = found.hypotheses if found else ()
    result = {
        "kappa": exact_text(args.kappa),
        "n": args.n,
        "alpha": None if alpha is None else exact_text(alpha),
        "meets_hypotheses": found is not None and found.meets_hypotheses,
        "hypotheses": [asdict(each) | {"holds": each.holds} for each in hypotheses],
        "plan": found.describe() if found else None,
    }
    return json.dumps(result, indent=2)
