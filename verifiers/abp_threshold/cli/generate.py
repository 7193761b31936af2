"""abp generate: find a certificate, verify it and write it."""

import argparse

from abp_threshold.cli.options import add_force_option, positive_int, rational
from abp_threshold.cli.parser import examples
from abp_threshold.cli.results_text import results_as_text
from abp_threshold.cli.terminal import progress_bar
from abp_threshold.common import printable
from abp_threshold.search.generation import generate


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's description and arguments to its parser."""
    parser.description = "Search for a certificate. It is written only if the verifier accepts it."
    parser.epilog = examples(
        "abp generate bracket --kappa -1 --width 1e-6 -o mine.json",
        "abp generate limit --stages 60 -o limit.json",
    )
    parser.add_argument(
        "kind",
        choices=["upper", "lower", "bracket", "limit"],
        help="a bound on E*(κ), or on its law as κ → −∞",
    )
    parser.add_argument(
        "--kappa",
        type=rational,
        default=0,
        metavar="K",
        help="the margin (default: 0; not for upper or limit)",
    )
    parser.add_argument(
        "--stages",
        type=positive_int,
        metavar="M",
        help="stages of a lower (default: 68), bracket or limit certificate",
    )
    parser.add_argument(
        "--width",
        type=rational,
        metavar="W",
        help="the greatest width of a bracket or limit, instead of --stages",
    )
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="where to write it")
    add_force_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Run the command, and return its exit status."""
    with progress_bar() as progress:
        result = generate(
            args.kind,
            args.output,
            kappa=args.kappa,
            stages=args.stages,
            width=args.width,
            force=args.force,
            progress=progress,
            isolate=True,
        )
    print(results_as_text([result]))
    print(f"\nWrote {printable(result.file)}")
    return 0
