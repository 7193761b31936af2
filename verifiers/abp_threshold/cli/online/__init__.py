"""`abp online run`, `solve`, `sweep` and `plan`."""

import argparse
from fractions import Fraction

from abp_threshold.cli.online import plan, run, solve, sweep
from abp_threshold.cli.options import rational
from abp_threshold.cli.parser import examples
from abp_threshold.online.factory import POLICIES


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = "Choose signs σ, a column at a time, so that Gσ/√N ≥ κ in every row of G."
    parser.epilog = examples("abp online run --n 1000 --alpha 0.33")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    for name, module in ("run", run), ("solve", solve), ("sweep", sweep), ("plan", plan):
        summary = module.SUMMARY
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        command.add_argument(
            "--kappa", type=rational, default=Fraction(0), metavar="K", help="margin (default 0)"
        )
        if module is not plan:
            command.add_argument(
                "--policy",
                choices=POLICIES,
                default="optimal",
                help="the practical one (default), or the paper's in floats or in dyadic numbers",
            )
        command.add_argument(
            "--json", action="store_true", help="print the result as one JSON object"
        )
        module.configure(command)
        command.set_defaults(run=module.run)
