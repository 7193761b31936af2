"""What all layers share: errors, progress, checks of arguments, and the shipped files.

The checker imports nothing else of the package, so it defines the few names that it needs too.
The other layers take them from here.
"""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

from abp_threshold.checker.core.citations import cite
from abp_threshold.checker.core.errors import (
    InvalidInput,
    NotProved,
    describe_failure,
    printable,
    quote,
)
from abp_threshold.checker.core.outcome import Progress, silent
from abp_threshold.checker.formats.numerals import parse_rational

__all__ = [
    "MAX_ROWS",
    "STOP_SIGNALS",
    "InvalidInput",
    "NotProved",
    "Progress",
    "as_fraction",
    "as_path",
    "as_whole",
    "check_progress",
    "cite",
    "default_files",
    "describe_failure",
    "parse_rational",
    "printable",
    "quote",
    "shipped_folder",
    "shipped_path",
    "signals_held",
    "silent",
]


MAX_ROWS = 10**7
DEFAULT_FILES = ("upper.json", "lower.json", "bracket.json")
STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}


def as_fraction(value: object, name: str) -> Fraction:
    """Return the argument called `name` as an exact number, or raise InvalidInput.

    A float counts as the decimal that it prints as, so that 0.35 × 100 is 35.
    """
    if isinstance(value, Fraction | int) and not isinstance(value, bool):
        return Fraction(value)
    try:
        return parse_rational(str(value).strip())
    except InvalidInput as error:
        raise InvalidInput(f"{name} must be a finite number: {error}") from None


def as_whole(value: object, name: str, least: int, most: int | None = None) -> int:
    """Return the argument called `name` as an integer in the range, or raise InvalidInput."""
    number = as_fraction(value, name)
    if number.denominator != 1 or number < least or (most is not None and number > most):
        limit = "" if most is None else f", and the limit is {most:,}"
        raise InvalidInput(f"{name} must be a whole number of at least {least}{limit}")
    return number.numerator


def as_path(value: object, name: str) -> str:
    """Return the argument called `name` as the name of a file, or raise InvalidInput."""
    path = os.fsdecode(value) if isinstance(value, str | os.PathLike) else ""
    if not path or "\0" in path:
        raise InvalidInput(f"{name} must be the name of a file, not {value!r}")
    return path


def check_progress(progress: object) -> None:
    """Raise InvalidInput unless `progress` can be called."""
    if not callable(progress):
        raise InvalidInput(
            "progress must be a function of the task, the steps done and the steps in all"
        )


def shipped_path(relative: str) -> Path:
    """Return where a folder of the repository is: in the checkout, or else inside the wheel."""
    package = Path(__file__).resolve().parent
    checkout = package.parent.parent
    if package.parent.name == "verifiers" and (checkout / "pyproject.toml").is_file():
        return checkout / relative
    return package / relative


def shipped_folder() -> Path:
    """Return the folder of the shipped certificates."""
    return shipped_path("certificates")


def default_files() -> list[Path]:
    """Return the three certificates that `abp verify` checks when it is given none."""
    return [shipped_folder() / name for name in DEFAULT_FILES]


@contextmanager
def signals_held() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM until the end of a step that must not be cut short."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
