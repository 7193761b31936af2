"""Runs mutmut over the trusted packages, then lists the survivors and the score.

It works on a copy in .mutation/, and a second run repeats only what has changed. Arguments, such as
'abp_threshold.checker.bracket.*', select mutants to run again.
"""

import json
import os
import resource
import shutil
import sys
from collections import Counter
from pathlib import Path

import mutation_operators

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / ".mutation"
TRUSTED = ["core", "formats", "upper", "lower", "bracket"]
SETTINGS = f"""
[tool.mutmut]
source_paths = ["src"]
only_mutate = {json.dumps([f"src/abp_threshold/{package}/*" for package in TRUSTED])}
do_not_mutate = ["*/bracket/plan.py"]  # it only chooses lattices, which the verifier checks
also_copy = ["certificates"]
pytest_add_cli_args_test_selection = {json.dumps([f"tests/{package}" for package in TRUSTED])}
pytest_add_cli_args = ["-m", "not slow", "--ignore=tests/formats/test_fuzz.py", "--assert=plain", "--tb=line"]
# Reworded messages, and values replaced by None, say nothing about soundness.
disable_mutation_types = [
    "string.wrap", "string.lower", "string.upper", "assignment", "argument.removal", "lambda",
]
use_git_change_detection = false
timeout_multiplier = 4.0
timeout_constant = 4.0
"""


def copy_project() -> None:
    for source, target in ("verifiers", "src"), ("tests", "tests"), ("certificates", "certificates"):
        shutil.rmtree(WORK / target, ignore_errors=True)
        shutil.copytree(ROOT / source, WORK / target, ignore=shutil.ignore_patterns("__pycache__"))
    if not (WORK / "shared").is_symlink():  # where the tests look for the authors' certificates
        (WORK / "shared").symlink_to(Path("..", "..", "shared"))
    (WORK / "pyproject.toml").write_text((ROOT / "pyproject.toml").read_text("utf-8") + SETTINGS, "utf-8")


def report() -> None:
    from mutmut.mutation.diff_apply import get_diff_for_mutant
    from mutmut.stats import status_by_exit_code

    counts: dict[str, Counter[str]] = {package: Counter() for package in TRUSTED}
    for package in TRUSTED:
        for record in sorted(Path("mutants/src/abp_threshold", package).glob("*.meta")):
            for name, code in json.loads(record.read_text("utf-8"))["exit_code_by_key"].items():
                status = status_by_exit_code[code]
                counts[package][status] += 1
                if status in ("survived", "no tests"):
                    diff = get_diff_for_mutant(name, path=record.relative_to("mutants").with_suffix(""))
                    changes = [line for line in diff.splitlines()[2:] if line.startswith(("+", "-"))]
                    print(name, *(f"    {line[0]} {line[1:].strip()}" for line in changes), sep="\n")
    for package, count in [*counts.items(), ("all", sum(counts.values(), Counter[str]()))]:
        print(f"{package}: {count['killed']} of {count.total()} killed", dict(count))


def main() -> None:
    copy_project()
    os.chdir(WORK)
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))  # a mutated shift can ask for any amount
    from mutmut.__main__ import cli

    mutation_operators.install()
    cli(["run", *sys.argv[1:]], standalone_mode=False)
    report()


if __name__ == "__main__":
    main()
