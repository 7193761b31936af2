"""abp online plan: the parameters of the paper's algorithm, with no matrix drawn."""

import argparse
import json
from dataclasses import asdict

from abp_threshold.checker.statement import exact_text
from abp_threshold.cli.online.shared import print_wrapped
from abp_threshold.cli.options import positive_int, rational
from abp_threshold.cli.parser import examples
from abp_threshold.cli.terminal import progress_bar
from abp_threshold.online.paper import highest_density, plan

SUMMARY = "plan the paper's algorithm, and estimate its hypotheses"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = examples("abp online plan --n 1e9 --alpha 0.3274", "abp online plan --n 1e5")
    parser.add_argument("--n", type=positive_int, required=True, metavar="N", help="columns")
    parser.add_argument(
        "--alpha",
        type=rational,
        metavar="A",
        help="density (default: the highest at which the hypotheses hold)",
    )


def run(args: argparse.Namespace) -> int:
    alpha = args.alpha
    if alpha is None:
        with progress_bar() as progress:
            alpha = highest_density(args.n, args.kappa, progress=progress)
    found = None if alpha is None else plan(alpha, args.kappa, args.n)
    kappa = exact_text(args.kappa)
    if args.json:
        result = {
            "kappa": kappa,
            "n": args.n,
            "alpha": None if alpha is None else exact_text(alpha),
        }
        result["meets_hypotheses"] = found is not None and found.meets_hypotheses
        result["hypotheses"] = (
            [asdict(each) | {"holds": each.holds} for each in found.hypotheses] if found else []
        )
        print(json.dumps(result | {"plan": found.describe() if found else None}, indent=2))
    elif alpha is None or found is None:
        print_wrapped(f"κ = {kappa}, N = {args.n}: the hypotheses fail even for a single row")
    else:
        print_wrapped(f"κ = {kappa}, N = {args.n}, α = {exact_text(alpha)}")
        if args.alpha is None:
            print("This is the highest density, to four digits, at which the hypotheses hold.")
        print_wrapped(found.describe())
    return 0
