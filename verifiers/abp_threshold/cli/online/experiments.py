"""`abp online run` and `abp online sweep`: a policy on random matrices, at one size or at many."""

import argparse
import json
import re
import sys
from dataclasses import asdict
from fractions import Fraction

from abp_threshold.checker.statement import exact_text
from abp_threshold.cli.online.shared import (
    announce_cost,
    fallback_lines,
    print_wrapped,
    score_fields,
)
from abp_threshold.cli.options import add_force_option, positive_int, rational, rational_range
from abp_threshold.cli.parser import examples
from abp_threshold.cli.terminal import columns, complain, paragraphs, progress_bar, wrapped
from abp_threshold.online.factory import describe_policy
from abp_threshold.online.sweep import COLUMNS, SweepRow
from abp_threshold.online.sweep.running import make_request, run_request
from abp_threshold.online.transition import Extrapolation, Transition, extrapolate, fit_transitions
from abp_threshold.online.trials import (
    ENTRIES,
    Score,
    check_seed,
    confidence_interval,
    row_count,
    run_trial,
)

RUN_SUMMARY = "try a policy on random matrices"
SWEEP_SUMMARY = "measure success against α and N, into a CSV that can be resumed"
TRIALS_LISTED = 20


def _add_matrix_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=_seed, default=0, metavar="S", help="default 0")
    parser.add_argument(
        "--entries",
        choices=ENTRIES,
        default="gaussian",
        help="standard Gaussian (default), or +1 and -1, which the paper does not cover",
    )


def _seed(text: str) -> int:
    number = rational(text)
    if number.denominator != 1 or number < 0:
        raise argparse.ArgumentTypeError("a seed is a whole number from 0 up")
    return number.numerator


def _heading(args: argparse.Namespace, *details: str) -> str:
    """Return the settings of the trials as one line."""
    parts = [f"{args.policy} policy", f"κ = {exact_text(args.kappa)}", *details]
    parts.append(f"seed {args.seed}")
    if args.entries == "signs":
        parts.append("entries +1 and -1, which the paper does not cover")
    return ", ".join(parts)


def configure_run(parser: argparse.ArgumentParser) -> None:
    """Add the options of `abp online run`."""
    parser.epilog = examples(
        "abp online run --n 1000 --alpha 0.33 --trials 10",
        "abp online run --n 300 --alpha 0.25 --policy dyadic",
    )
    parser.add_argument("--n", type=positive_int, required=True, metavar="N", help="columns")
    parser.add_argument(
        "--alpha", type=rational, required=True, metavar="A", help="density: ⌊αN⌋ rows"
    )
    parser.add_argument(
        "--trials", type=positive_int, default=1, metavar="T", help="matrices (default 1)"
    )
    _add_matrix_options(parser)


def run_trials(args: argparse.Namespace) -> int:
    """Run `abp online run`. The exit status is 0 however many trials succeed."""
    rows = row_count(args.n, args.alpha)
    check_seed(args.seed)
    announce_cost(args.policy, [(rows, args.n, args.trials)])
    plan = describe_policy(args.policy, rows, args.n, args.kappa)
    scores = _scores(args)
    successes = sum(score.success for score in scores)
    low, high = confidence_interval(successes, args.trials)
    least_margin = min(score.least_margin for score in scores)
    violated_rows = sum(score.violated_rows for score in scores)
    if args.json:
        result = {
            "policy": args.policy,
            "kappa": exact_text(args.kappa),
            "seed": args.seed,
            "entries": args.entries,
            "n": args.n,
            "alpha": exact_text(args.alpha),
            "rows": rows,
            "trials": args.trials,
            "successes": successes,
            "ci_low": low,
            "ci_high": high,
            "least_margin": least_margin,
            "violated_rows": violated_rows,
            "plan": plan,
            "results": [score_fields(score) for score in scores],
        }
        print(json.dumps(result, indent=2))
        return 0
    print_wrapped(_heading(args, f"{rows} rows × {args.n} columns"))
    if plan:
        print_wrapped(plan)
    _print_trials(scores)
    print(f"\nsuccesses      {successes} of {args.trials} (95% interval {low:.1%} to {high:.1%})")
    print(f"least margin   {least_margin:.6f}")
    print(f"violated rows  {violated_rows} of {rows * args.trials}")
    ambiguities = sum(score.ambiguities for score in scores)
    for line in fallback_lines(args.policy, ambiguities, _reasons_for_giving_up(scores)):
        print(line)
    return 0


def _scores(args: argparse.Namespace) -> list[Score]:
    """Run the trials under one progress bar."""
    scores: list[Score] = []
    with progress_bar() as bar:

        def progress(task: str, done: int, total: int) -> None:
            name = f"{task}, trial {len(scores) + 1} of {args.trials}"
            bar(name, len(scores) * total + done, args.trials * total)

        for trial in range(args.trials):
            score = run_trial(
                args.n,
                args.alpha,
                args.kappa,
                policy=args.policy,
                seed=args.seed,
                trial=trial,
                entries=args.entries,
                progress=progress,
            )
            scores.append(score)
    return scores


def _print_trials(scores: list[Score]) -> None:
    print("\ntrial  least margin  violated rows")
    for trial, score in enumerate(scores[:TRIALS_LISTED], 1):
        print(f"{trial:5}  {score.least_margin:12.6f}  {score.violated_rows:13}")
    if len(scores) > TRIALS_LISTED:
        print(f"    … and {len(scores) - TRIALS_LISTED} more, which --json lists")


def _reasons_for_giving_up(scores: list[Score]) -> list[str]:
    reasons = [
        f"in trial {trial}, {score.gave_up}"
        for trial, score in enumerate(scores, 1)
        if score.gave_up
    ]
    if len(reasons) > TRIALS_LISTED:
        reasons[TRIALS_LISTED:] = [f"in {len(reasons) - TRIALS_LISTED} more, which --json lists"]
    return reasons


def configure_sweep(parser: argparse.ArgumentParser) -> None:
    """Add the options of `abp online sweep`."""
    parser.epilog = examples("abp online sweep --n 500 2000 --alpha 0.30:0.42:0.02 -o sweep.csv")
    for flag, parse, metavar, meaning in [
        ("--n", _sizes, "N", "numbers of columns"),
        ("--alpha", _densities, "A", "densities, or FIRST:LAST:STEP"),
    ]:
        parser.add_argument(
            flag,
            type=parse,
            nargs="+",
            action="extend",
            required=True,
            metavar=metavar,
            help=meaning,
        )
    parser.add_argument(
        "--trials", type=positive_int, default=20, metavar="T", help="at each point (default 20)"
    )
    _add_matrix_options(parser)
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
    return [positive_int(part) for part in _split_at_commas(text)]


def _densities(text: str) -> list[Fraction]:
    if ":" in text:
        return rational_range(text)
    return [rational(part) for part in _split_at_commas(text)]


def _split_at_commas(text: str) -> list[str]:
    """Split a list such as 0.3,0.4. Leave 0,35 and 10,000 whole, to be refused for their comma."""
    parts = text.strip(",").split(",")
    return [text] if any(re.fullmatch(r"0\d*", part) for part in parts) else parts


def run_sweep(args: argparse.Namespace) -> int:
    """Run `abp online sweep`, and print the counts that were asked for and the file's fits."""
    request = make_request(
        [n for part in args.n for n in part],
        [alpha for part in args.alpha for alpha in part],
        args.kappa,
        policy=args.policy,
        trials=args.trials,
        seed=args.seed,
        entries=args.entries,
    )

    def announce(unfinished: list[SweepRow]) -> None:
        work = [
            (row_count(row.n, row.alpha), row.n, args.trials - row.trials) for row in unfinished
        ]
        announce_cost(args.policy, work)

    with progress_bar() as progress:
        saved = run_request(
            args.output,
            request,
            jobs=args.jobs,
            cluster=args.cluster,
            force=args.force,
            progress=progress,
            notify=_print_note,
            announce=announce,
        )
    rows = request.rows_in(saved)
    # Each N needs its own densities, so one file is often filled by several commands.
    transitions = fit_transitions(saved.values())
    line = extrapolate(transitions)
    if args.json:
        print(_sweep_json(rows, transitions, line))
        return 0
    sizes = {row.n for row in saved.values()}
    text = paragraphs(
        wrapped(_heading(args)),
        _count_lines(rows),
        _transition_lines(transitions),
        _unfitted_lines(sizes - {each.n for each in transitions}),
        _extrapolation_lines(line),
        wrapped(f"saved in {args.output}"),
    )
    print(text)
    return 0


def _print_note(message: str) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        sys.stderr.write("\r\x1b[K")  # wipes the progress bar
    complain(f"note: {message}")


def _sweep_json(
    rows: list[SweepRow], transitions: list[Transition], line: Extrapolation | None
) -> str:
    result = {
        "points": [{name: getattr(row, name) for name in (*COLUMNS, "entries")} for row in rows],
        "transitions": [asdict(each) for each in transitions],
        "extrapolation": None if line is None else asdict(line),
    }
    return json.dumps(result, indent=2, default=exact_text)


def _count_lines(rows: list[SweepRow]) -> list[str]:
    table = [["N", "alpha", "successes", "95% interval"]]
    for row in rows:
        count = f"{row.successes} of {row.trials}"
        interval = f"{row.ci_low:.1%} to {row.ci_high:.1%}"
        table.append([str(row.n), exact_text(row.alpha), count, interval])
    return columns(table, indent=2)


def _transition_lines(transitions: list[Transition]) -> list[str]:
    if not transitions:
        return []
    table = [["N", "alpha_50", "95% interval", "width", "95% interval"]]
    for each in transitions:
        centre = f"{each.alpha_50:#.4g}"
        centre_interval = f"{each.alpha_50_low:#.4g} to {each.alpha_50_high:#.4g}"
        width = f"{each.width:#.2g}"
        width_interval = f"{each.width_low:#.2g} to {each.width_high:#.2g}"
        table.append([str(each.n), centre, centre_interval, width, width_interval])
    title = (
        "Fitted to all the file's rows, and not certified: half of the trials succeed at alpha_50, "
        "and the width is from 90% success to 10%."
    )
    return wrapped(title) + columns(table, indent=2)


def _unfitted_lines(sizes: set[int]) -> list[str]:
    if not sizes:
        return []
    return wrapped(
        f"No alpha_50 at N = {', '.join(map(str, sorted(sizes)))}: that needs more trials or "
        "densities, on both sides of 50% success."
    )


def _extrapolation_lines(line: Extrapolation | None) -> list[str]:
    if line is None:
        return []
    text = (
        f"If alpha_50 is linear in 1/√N, it tends to {line.limit:#.4g} "
        f"(95% interval {line.limit_low:#.4g} to {line.limit_high:#.4g})."
    )
    if not line.fits:
        text += f" But the points lie off that line (p = {line.p_value:.1g})."
    return wrapped(text)
