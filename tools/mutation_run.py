"""Run the mutants and print the score. mutate.py starts this in the work folder."""

import json
import resource
import sys
from collections import Counter, defaultdict
from pathlib import Path

import mutation_operators
from mutmut.__main__ import cli
from mutmut.mutation.diff_apply import get_diff_for_mutant
from mutmut.stats import status_by_exit_code


def report(folder: str) -> None:
    top = Path("mutants/src/abp_threshold", folder)
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for record in sorted(top.rglob("*.meta")):
        package = "top level" if record.parent == top else record.relative_to(top).parts[0]
        for name, code in json.loads(record.read_text("utf-8"))["exit_code_by_key"].items():
            status = status_by_exit_code[code]
            counts[package][status] += 1
            if status in ("survived", "no tests"):
                diff = get_diff_for_mutant(name, path=record.relative_to("mutants").with_suffix(""))
                changes = [line for line in diff.splitlines()[2:] if line.startswith(("+", "-"))]
                print(
                    f"{name}: {status}", *(f"    {c[0]} {c[1:].strip()}" for c in changes), sep="\n"
                )
    for package, count in [*sorted(counts.items()), ("all", sum(counts.values(), Counter[str]()))]:
        print(f"{package}: {count['killed']} of {count.total()} killed", dict(count))


if __name__ == "__main__":
    # A mutated shift can ask for any amount of memory.
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    mutation_operators.install()
    cli(["run", *sys.argv[2:]], standalone_mode=False)
    report(sys.argv[1])
