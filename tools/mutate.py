"""Run mutmut over one folder of the package, then list the survivors and the scores.

    ./run_all.sh mutate [checker | paper] [--max-children N] [PATTERN ...]

It works on a copy in .mutation/TARGET/, and a second run repeats only what has changed. A
pattern, such as 'abp_threshold.checker.bracket.*', selects mutants to run again.
"""

import json
import os
import shutil
import sys
from pathlib import Path

import libcst as cst
import libcst.matchers as m

ROOT = Path(__file__).resolve().parent.parent
# Each is the same folder in the package and in tests/.
TARGETS = {"checker": "checker", "paper": "online/paper"}
MORE_TESTS = {"online/paper": ["tests/online/test_arguments.py"]}
PYTEST_OPTIONS = [
    *("-m", "not slow", "--assert=plain", "--tb=line"),
    "--ignore=tests/checker/formats/test_fuzz.py",
    "--ignore=tests/checker/test_trust_boundary.py",  # it reads the source, which mutmut rewrites
]
CACHE = m.Name("cache") | m.Name("lru_cache") | m.Call(func=m.Name("lru_cache"))
WRAPPER = m.Name("property") | m.Name("cached_property") | m.Name("contextmanager")


def settings(folder: str) -> str:
    return f"""
[tool.mutmut]
source_paths = ["src"]
only_mutate = ["src/abp_threshold/{folder}/*"]
also_copy = ["certificates", "proofs"]
pytest_add_cli_args_test_selection = {json.dumps([f"tests/{folder}", *MORE_TESTS.get(folder, [])])}
pytest_add_cli_args = {json.dumps(PYTEST_OPTIONS)}
# Reworded messages, and values replaced by None, say nothing about soundness.
disable_mutation_types = [
    "string.wrap", "string.lower", "string.upper", "assignment", "argument.removal", "lambda",
]
use_git_change_detection = false
timeout_multiplier = 4.0
timeout_constant = 4.0
"""


class _Undecorate(cst.CSTTransformer):
    def leave_FunctionDef(self, _: cst.FunctionDef, node: cst.FunctionDef) -> cst.CSTNode:
        if len(node.decorators) != 1 or not m.matches(
            node.decorators[0].decorator, CACHE | WRAPPER
        ):
            return node
        decorator, name = node.decorators[0].decorator, node.name.value
        # A mutant runs in a fork, where a cache would still hold the results of the sound code.
        wrap = (
            "__import__('functools').lru_cache(0)"
            if m.matches(decorator, CACHE)
            else decorator.value
        )
        wrapped = cst.parse_statement(f"{name} = {wrap}({name})")
        return cst.FlattenSentinel([node.with_changes(decorators=()), wrapped])


def without_decorators(source: str) -> str:
    """Rewrite `@property def f` as `f = property(f)`, since mutmut skips decorated functions."""
    return cst.parse_module(source).visit(_Undecorate()).code


def copy_project(work: Path, folder: str) -> None:
    for source, target in (
        ("verifiers", "src"),
        ("tests", "tests"),
        ("certificates", "certificates"),
        ("proofs", "proofs"),
        # As in a wheel, since the copy is no checkout.
        ("certificates", "src/abp_threshold/certificates"),
    ):
        shutil.rmtree(work / target, ignore_errors=True)
        shutil.copytree(ROOT / source, work / target, ignore=shutil.ignore_patterns("__pycache__"))
    for path in (work / "src/abp_threshold" / folder).rglob("*.py"):
        path.write_text(without_decorators(path.read_text("utf-8")), "utf-8")
    if not (work / "shared").is_symlink():  # where the tests look for the authors' certificates
        (work / "shared").symlink_to(ROOT.parent / "shared")
    project = (ROOT / "pyproject.toml").read_text("utf-8")
    (work / "pyproject.toml").write_text(project + settings(folder), "utf-8")


def main() -> None:
    arguments = sys.argv[1:]
    target = arguments.pop(0) if arguments and arguments[0] in TARGETS else "checker"
    if {"-h", "--help"} & set(arguments):
        print(__doc__)
        return
    if arguments and not arguments[0].startswith(("-", "*", "abp_threshold")):
        print(
            f"There is no target {arguments[0]!r}: choose {' or '.join(TARGETS)}.", file=sys.stderr
        )
        sys.exit(2)
    work = ROOT / ".mutation" / target
    copy_project(work, TARGETS[target])
    os.chdir(work)
    # A fork keeps no threads, and each reserves memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # mutmut reads its settings as it is imported, so it starts only now.
    os.execv(
        sys.executable,
        [sys.executable, ROOT / "tools/mutation_run.py", TARGETS[target], *arguments],
    )


if __name__ == "__main__":
    main()
