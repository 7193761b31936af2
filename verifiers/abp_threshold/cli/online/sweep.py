"""abp online sweep: measure success against α and N, into a CSV that can be resumed."""

import argparse
import json
import re
import sys
from fractions import Fraction
from typing import Any

from abp_threshold.checker.statement import exact_text
from abp_threshold.cli.layout import columns, paragraphs, wrapped
from abp_threshold.cli.online.shared import announce_cost, seed
from abp_threshold.cli.options import add_force_option, positive_int, rational, rational_range
from abp_threshold.cli.parser import examples
from abp_threshold.cli.terminal import complain, progress_bar
from abp_threshold.online.sweep import COLUMNS, SweepRow
from abp_threshold.online.sweep.request import make_request
from abp_threshold.online.sweep.running import run_request
from abp_threshold.online.trials import row_count

SUMMARY = "measure success against α and N, into a CSV that can be resumed"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = examples("abp online sweep --n 500 2000 --alpha 0.30:0.42:0.02 -o sweep.csv")
    lists: dict[str, Any] = {"nargs": "+", "action": "extend", "required": True}
    parser.add_argument("--n", type=_sizes, metavar="N", help="numbers of columns", **lists)
    parser.add_argument(
        "--alpha", type=_densities, metavar="A", help="densities, or FIRST:LAST:STEP", **lists
    )
    parser.add_argument(
        "--trials", type=positive_int, default=20, metavar="T", help="a point (default 20)"
    )
    parser.add_argument("--seed", type=seed, default=0, metavar="S", help="default 0")
    parser.add_argument("-o", "--output", required=True, metavar="CSV", help="resumed if it exists")
    add_force_option(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=positive_int, metavar="J", help="local processes (default: all cores)"
    )
    where.add_argument(
        "--cluster", metavar="ADDRESS", help="a Dask scheduler, such as tcp://HOST:8786"
    )


def _sizes(text: str) -> list[int]:
    return [positive_int(part) for part in _parts(text)]


def _densities(text: str) -> list[Fraction]:
    return rational_range(text) if ":" in text else [rational(part) for part in _parts(text)]


def _parts(text: str) -> list[str]:
    """Commas make a list, but 0,35 and 10,000 stay whole, to be refused for their comma."""
    parts = text.strip(",").split(",")
    return [text] if any(re.fullmatch(r"0\d*", part) for part in parts) else parts


def run(args: argparse.Namespace) -> int:
    ns, alphas = (
        [n for part in args.n for n in part],
        [alpha for part in args.alpha for alpha in part],
    )
    request = make_request(ns, alphas, args.kappa, args.policy, args.trials, args.seed)

    def announce(unfinished: list[SweepRow]) -> None:
        work = [
            (row_count(row.n, row.alpha), row.n, args.trials - row.trials) for row in unfinished
        ]
        announce_cost(args.policy, work)

    options = {"jobs": args.jobs, "cluster": args.cluster, "force": args.force}
    with progress_bar() as progress:
        rows = run_request(
            args.output, request, progress=progress, notify=_note, announce=announce, **options
        )
    print(_as_json(rows) if args.json else _as_text(rows, args.output))
    return 0


def _note(message: str) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        sys.stderr.write("\r\x1b[K")  # wipes the progress bar
    complain(f"note: {message}")


def _as_json(rows: list[SweepRow]) -> str:
    points = [{name: getattr(row, name) for name in COLUMNS} for row in rows]
    return json.dumps({"points": points}, indent=2, default=exact_text)


def _as_text(rows: list[SweepRow], output: str) -> str:
    table = [["N", "alpha", "successes", "95% interval"]]
    for row in rows:
        count, interval = (
            f"{row.successes} of {row.trials}",
            f"{row.ci_low:.1%} to {row.ci_high:.1%}",
        )
        table.append([str(row.n), exact_text(row.alpha), count, interval])
    settings = f"{rows[0].policy} policy, κ = {exact_text(rows[0].kappa)}, seed {rows[0].seed}"
    return paragraphs(wrapped(settings), columns(table, indent=2), wrapped(f"saved in {output}"))
