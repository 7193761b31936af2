"""abp online sweep: measure success against α and N, into a CSV that can be resumed."""

import argparse
import json
from fractions import Fraction
from pathlib import Path
from typing import Any

from abp_threshold.checker.core.text import printable
from abp_threshold.checker.statement import exact_text
from abp_threshold.cli.online.shared import seed
from abp_threshold.cli.options import (
    positive_int,
    rational,
    rational_range,
)
from abp_threshold.cli.terminal import progress_bar
from abp_threshold.online.sweep import COLUMNS, run_sweep

SUMMARY = "measure success against α and N, into a CSV that can be resumed"


def configure(parser: argparse.ArgumentParser) -> None:
    lists: dict[str, Any] = {"nargs": "+", "action": "extend", "required": True}
    parser.add_argument("--n", type=_sizes, metavar="N", help="numbers of columns", **lists)
    parser.add_argument(
        "--alpha", type=_densities, metavar="A", help="densities, or FIRST:LAST:STEP", **lists
    )
    parser.add_argument("--trials", type=positive_int, default=20, metavar="T", help="a point (default 20)")
    parser.add_argument("--seed", type=seed, default=0, metavar="S", help="default 0")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="CSV", help="resumed if it exists"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=positive_int, metavar="J", help="local processes (default: all cores)")
    where.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler, such as tcp://HOST:8786")


def _sizes(text: str) -> list[int]:
    return [positive_int(part) for part in text.strip(",").split(",")]


def _densities(text: str) -> list[Fraction]:
    if ":" not in text:
        return [rational(part) for part in text.strip(",").split(",")]
    return rational_range(text)


def run(args: argparse.Namespace) -> int:
    ns, alphas = [n for part in args.n for n in part], [alpha for part in args.alpha for alpha in part]
    settings = {name: getattr(args, name) for name in ("policy", "trials", "seed", "jobs", "cluster")}
    with progress_bar() as progress:
        rows = run_sweep(args.output, ns, alphas, args.kappa, progress=progress, **settings)
    if args.json:
        points = [{name: getattr(row, name) for name in COLUMNS} for row in rows]
        print(json.dumps({"points": points}, indent=2, default=exact_text))
        return 0
    print(f"{args.policy} policy, κ = {exact_text(args.kappa)}, seed {args.seed}")
    print(f"\n{'N':>9}  {'alpha':<8}  {'successes':>12}  95% interval")
    for row in rows:
        count = f"{row.successes} of {row.trials}"
        print(f"{row.n:9}  {exact_text(row.alpha):<8}  {count:>12}  {row.ci_low:.1%} to {row.ci_high:.1%}")
    print(f"\nsaved in {printable(str(args.output))}")
    return 0
