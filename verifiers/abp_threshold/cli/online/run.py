"""abp online run: try a policy on random matrices."""

import argparse
import json

from abp_threshold.checker.statement import exact_text
from abp_threshold.cli.online.shared import (
    announce_cost,
    fallback_lines,
    print_wrapped,
    score_fields,
    seed,
)
from abp_threshold.cli.options import positive_int, rational
from abp_threshold.cli.parser import examples
from abp_threshold.cli.terminal import progress_bar
from abp_threshold.online.factory import describe_policy
from abp_threshold.online.trials import Score, check_seed, confidence_interval, row_count, run_trial

SUMMARY = "try a policy on random matrices"
TRIALS_LISTED = 20


def configure(parser: argparse.ArgumentParser) -> None:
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
    parser.add_argument("--seed", type=seed, default=0, metavar="S", help="default 0")


def run(args: argparse.Namespace) -> int:
    rows = row_count(args.n, args.alpha)
    check_seed(args.seed)
    announce_cost(args.policy, [(rows, args.n, args.trials)])
    plan = describe_policy(args.policy, rows, args.n, args.kappa)
    scores = _run_trials(args)
    successes = sum(score.success for score in scores)
    low, high = confidence_interval(successes, args.trials)
    least, violated = min(s.least_margin for s in scores), sum(s.violated_rows for s in scores)
    kappa = exact_text(args.kappa)
    if args.json:
        result = {"policy": args.policy, "kappa": kappa, "seed": args.seed, "n": args.n}
        result |= {"alpha": exact_text(args.alpha), "rows": rows, "trials": args.trials}
        result |= {"successes": successes, "ci_low": low, "ci_high": high}
        result |= {"least_margin": least, "violated_rows": violated, "plan": plan}
        print(json.dumps(result | {"results": [score_fields(score) for score in scores]}, indent=2))
        return 0
    heading = f"{args.policy} policy, κ = {kappa}, {rows} rows × {args.n} columns, seed {args.seed}"
    print_wrapped(f"{heading}\n{plan}" if plan else heading)
    _print_trials(scores)
    print(f"\nsuccesses      {successes} of {args.trials} (95% interval {low:.1%} to {high:.1%})")
    print(f"least margin   {least:.6f}")
    print(f"violated rows  {violated} of {rows * args.trials}")
    for line in fallback_lines(
        args.policy, sum(score.ambiguities for score in scores), _reasons(scores)
    ):
        print(line)
    return 0


def _run_trials(args: argparse.Namespace) -> list[Score]:
    scores: list[Score] = []
    with progress_bar() as bar:

        def progress(task: str, done: int, total: int) -> None:
            name = f"{task}, trial {len(scores) + 1} of {args.trials}"
            bar(name, len(scores) * total + done, args.trials * total)

        settings = {"policy": args.policy, "seed": args.seed, "progress": progress}
        for trial in range(args.trials):
            scores.append(run_trial(args.n, args.alpha, args.kappa, trial=trial, **settings))
    return scores


def _print_trials(scores: list[Score]) -> None:
    print("\ntrial  least margin  violated rows")
    for trial, score in enumerate(scores[:TRIALS_LISTED], 1):
        print(f"{trial:5}  {score.least_margin:12.6f}  {score.violated_rows:13}")
    if len(scores) > TRIALS_LISTED:
        print(f"    … and {len(scores) - TRIALS_LISTED} more, which --json lists")


def _reasons(scores: list[Score]) -> list[str]:
    reasons = [
        f"in trial {trial}, {score.gave_up}"
        for trial, score in enumerate(scores, 1)
        if score.gave_up
    ]
    if len(reasons) > TRIALS_LISTED:
        reasons[TRIALS_LISTED:] = [f"in {len(reasons) - TRIALS_LISTED} more, which --json lists"]
    return reasons
