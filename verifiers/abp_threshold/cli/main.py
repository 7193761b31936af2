"""The `abp` command: parses the arguments, and turns every way of ending into an exit status."""

import argparse
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from abp_threshold.cli import generate, online, report, threshold, verify
from abp_threshold.cli.terminal import complain, printable, spell_out_symbols
from abp_threshold.core.errors import NotProved
from abp_threshold.failures import describe_failure

INTERRUPTED, CLOSED_PIPE, TERMINATED = 130, 141, 143  # as a shell reports SIGINT, SIGPIPE and SIGTERM


class _Parser(argparse.ArgumentParser):
    """Subcommands inherit this class."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"allow_abbrev": False, **options})
        # Left alone, argparse takes -3/2 and -1e-2 for options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


class _ShowVersion(argparse.Action):
    """Looks the version up only when asked, since that is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version

        print(f"abp {version('abp-threshold')}")
        parser.exit()


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which gets the same cleaning up as Ctrl-C."""


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="abp",
        description="Certified bounds on the online threshold of the asymmetric binary perceptron.",
        epilog="Exit status: 0 every claim is proved; 1 a claim is not proved; "
        "2 bad usage, bad input, or a run that could not finish.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in verify, generate, threshold, online, report:
        command.register(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with _termination_as_interrupt():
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
        complain(describe_failure(error))
        return 1 if isinstance(error, NotProved) else 2
    finally:
        _drop_unwritable_output()


def _run(argv: Sequence[str] | None) -> int:
    try:
        args = build_parser().parse_args(argv)
    except SystemExit as stop:  # after --help, --version or a usage message
        return 0 if stop.code == 0 else 2
    status = args.run(args)
    if not isinstance(status, int):  # None would become exit status 0
        raise TypeError("the command gave no exit status")
    return status


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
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
    """Python flushes once more as it exits, and would print the failure and change the status."""
    for stream in sys.stdout, sys.stderr:
        try:
            if stream is not None:
                stream.flush()
        except OSError:
            with suppress(OSError), open(os.devnull, "wb") as sink:
                os.dup2(sink.fileno(), stream.fileno())
