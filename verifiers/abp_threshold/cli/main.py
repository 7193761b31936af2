"""The `abp` command: parses the arguments, and turns every way of ending into an exit status."""

import argparse
import json
import math
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from importlib import import_module
from typing import NoReturn

import abp_threshold
from abp_threshold.cli.parser import Parser, examples
from abp_threshold.cli.terminal import complain, report_failure, spell_out_symbols
from abp_threshold.common import describe_failure
from abp_threshold.files.streams import is_standard_output

if sys.platform != "win32":
    import resource

# As a shell reports SIGINT, SIGPIPE and SIGTERM.
INTERRUPTED = 130
CLOSED_PIPE = 141
TERMINATED = 143

# Every command but verify loads OpenBLAS. With less address space than this, that library can
# hang as it loads, or end the process with status 1.
LEAST_ADDRESS_SPACE = 256 * 10**6

# Each has a module of its name in this package, with a function `configure` that sets `run`.
COMMANDS = {
    "verify": "check certificates",
    "formal": "have Coq prove the paper's two computer-assisted lemmas",
    "audit": "compare each number of the paper with what we compute",
    "generate": "search for a certificate",
    "regenerate": "make the shipped certificates afresh, and compare",
    "threshold": "certify E*(κ) and α_on(κ) for a margin",
    "table": "certify them for several margins, as text, CSV, LaTeX or JSON",
    "margin": "certify the best margin for a density",
    "online": "sign the columns of a Gaussian matrix, one at a time",
    "report": "check certificates and write a page about the run",
    "plot": "write one of the report's figures as PDF, SVG or PNG",
}


class _ShowVersion(argparse.Action):
    """The option --version. It looks the version up only when asked, since that is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        print(f"abp {abp_threshold.__version__}")
        parser.exit()


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which gets the same cleaning up as Ctrl-C."""


def build_parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    """Return the parser. Only the command that `argv` names is loaded, as imports are slow."""
    parser = Parser(
        prog="abp",
        description="Certified bounds on the online threshold of the asymmetric binary perceptron.",
        epilog=examples("abp verify", "abp threshold -1.5 --digits 6", "abp threshold --help")
        + "\n\nExit status: 0 every claim is proved; 1 a claim is not proved; "
        "2 bad usage, bad input, or a run that could not finish.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    chosen = next((word for word in argv if word in COMMANDS), None)
    for name, summary in COMMANDS.items():
        command = subparsers.add_parser(name, help=summary)
        if name == chosen:
            if name != "verify" and _address_space() < LEAST_ADDRESS_SPACE:
                raise MemoryError
            import_module(f"abp_threshold.cli.{name}").configure(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run `abp` with these arguments, or the process's own, and return the exit status."""
    argv = sys.argv[1:] if argv is None else argv
    try:
        with _termination_as_interrupt(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            spell_out_symbols()
            status = _run(argv)
            if sys.stdout is not None:
                sys.stdout.flush()  # a result that was not delivered is no success
            return status
    except KeyboardInterrupt as interrupt:
        complain("interrupted")
        return TERMINATED if isinstance(interrupt, _Terminated) else INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    except Exception as error:
        if _is_out_of_memory(error):
            return _report_out_of_memory(argv)
        return report_failure(error)
    finally:
        _drop_unwritable_output()


def _address_space() -> float:
    """Return the limit that `ulimit -v` has set, in bytes."""
    if sys.platform == "win32":
        return math.inf
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return math.inf if limit == resource.RLIM_INFINITY else limit


def _is_out_of_memory(error: Exception) -> bool:
    """Say whether the error is a lack of memory, also one that kept a library from loading."""
    if isinstance(error, ImportError):
        return "failed to map segment" in str(error)
    return isinstance(error, MemoryError)


def _report_out_of_memory(argv: Sequence[str]) -> int:
    """Say that memory ran out, also in JSON if that was asked for, and return the exit status."""
    error = MemoryError()
    if "--json" in argv:
        with suppress(OSError):
            print(json.dumps({"verdict": "invalid", "reason": describe_failure(error)}))
    return report_failure(error)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Show a warning of the library as one line, without the source that gave it."""
    complain(f"warning: {message}")


def _run(argv: Sequence[str]) -> int:
    """Parse the arguments, run the command, and return its exit status."""
    # No array here is large enough to share out. This counts only before numpy is imported.
    for name in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS":
        os.environ.setdefault(name, "1")
    parser = build_parser(argv)
    if not argv:
        print(parser.format_help(), end="")
        return 2
    try:
        args = parser.parse_args(argv)
    except SystemExit as stop:  # after --help, --version or a usage message
        return 0 if stop.code == 0 else 2
    output = getattr(args, "output", None)
    # A file that goes to standard output has that stream to itself.
    with redirect_stdout(
        sys.stderr if output is not None and is_standard_output(output) else sys.stdout
    ):
        status = args.run(args)
    if not isinstance(status, int):  # None would become exit status 0
        raise TypeError("the command gave no exit status")
    return status


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Make SIGTERM raise _Terminated inside the block."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    owner = os.getpid()

    def terminate(number: int, _frame: object) -> None:
        if os.getpid() == owner:
            raise _Terminated
        os._exit(TERMINATED)  # a forked worker has inherited this handler

    before = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _drop_unwritable_output() -> None:
    """Discard output that cannot be written, or Python would fail on it again as it exits."""
    for stream in sys.stdout, sys.stderr:
        try:
            if stream is not None:
                stream.flush()
        except OSError:
            with suppress(OSError), open(os.devnull, "wb") as sink:
                os.dup2(sink.fileno(), stream.fileno())
