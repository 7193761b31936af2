from fractions import Fraction

import pytest

import abp_threshold
from abp_threshold.cli.main import build_parser
from cli_cases import UPPER, abp, finish, start

LIST_MODULES = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"


def test_version():
    run = finish(start("--version"))
    assert (run.status, run.out) == (0, f"abp {abp_threshold.__version__}\n")


@pytest.mark.parametrize("command", ["verify", "generate", "threshold", "online"])
def test_help(command):
    assert command in abp("--help").out
    run = abp(command, "--help")
    assert run.status == 0
    assert run.out.startswith(f"usage: abp {command}")


@pytest.mark.parametrize(
    "arguments",
    [["prove"], ["verify", "--jobs", "0"], ["verify", "--method", "x"], ["verify", "--\x1b[2J"]],
)
def test_bad_usage(arguments):
    run = abp(*arguments)
    assert (run.status, run.out) == (2, "")
    assert "error:" in run.err
    assert "\x1b" not in run.err


@pytest.mark.parametrize("text", ["-1", "-1.5", "-3/2", "-1e-2", "-.5", "-2.", "−1.5", "–1.5"])
@pytest.mark.parametrize(
    "command",
    ["threshold {}", "generate lower -o f --kappa {}", "online run --n 9 --alpha 0.1 --kappa {}"],
)
def test_negative_numbers_work_as_typed(command, text):
    words = command.format(text).split()
    args = build_parser(words).parse_args(words)
    assert args.kappa == Fraction(text.replace("−", "-").replace("–", "-"))


def test_no_command_shows_the_help_and_is_no_success():
    run = abp()
    assert (run.status, run.out, run.err) == (2, abp("--help").out, "")


@pytest.mark.parametrize("command", ["threshold 1,5", "threshold -1,5", "verify --jobs 1,000"])
def test_a_comma_is_named(command):
    run = abp(*command.split())
    assert (run.status, run.out) == (2, "")
    assert "has a comma" in run.err


def test_help_imports_nothing_heavy():
    modules = set(finish(start("--help", prelude=LIST_MODULES)).err.split())
    assert "abp_threshold.cli.main" in modules
    assert not modules & {
        "numpy",
        "scipy",
        "flint",
        "gmpy2",
        "matplotlib",
        "abp_threshold.checker.verdict",
    }


def test_verifying_loads_nothing_that_works_in_floats():
    modules = set(finish(start("verify", UPPER, prelude=LIST_MODULES)).err.split())
    assert "abp_threshold.checker.upper.verifier" in modules
    assert not modules & {"numpy", "scipy", "abp_threshold.search", "abp_threshold.online"}
