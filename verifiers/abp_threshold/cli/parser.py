"""argparse as every command uses it: negative numbers as typed, and help in 80 columns."""

import argparse
import re
import shutil
from typing import Any, NoReturn

from abp_threshold.cli.terminal import WIDTH, as_shown, wrapped
from abp_threshold.common import printable


class Parser(argparse.ArgumentParser):
    """The parser of `abp` and of each of its commands."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"allow_abbrev": False, "formatter_class": _Help, **options})
        # Left alone, argparse takes -3/2 and -1e-2 for options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


class _Help(argparse.HelpFormatter):
    """Wraps each line of a description by itself, and keeps indented examples whole."""

    def __init__(self, prog: str) -> None:
        super().__init__(prog, width=min(shutil.get_terminal_size().columns, WIDTH) - 1)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        blocks = [
            [as_shown(row)] if row[:1] == " " else wrapped(row, 0, width)
            for row in text.splitlines()
        ]
        return "\n".join(indent + line for block in blocks for line in block)

    def _split_lines(self, text: str, width: int) -> list[str]:
        return wrapped(" ".join(text.split()), 0, width)


def examples(*commands: str) -> str:
    """Return a parser's epilog that lists these commands as examples."""
    return "\n  ".join(["examples:" if len(commands) > 1 else "example:", *commands])
