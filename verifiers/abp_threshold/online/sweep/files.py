"""A sweep's CSV on disk: read in any encoding, and saved in the same."""

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import cast

from abp_threshold.common import InvalidInput, as_path
from abp_threshold.files.output import PathName, write_output
from abp_threshold.files.sweep_header import HEAD_CHARACTERS, find_header
from abp_threshold.files.text import open_text
from abp_threshold.online.sweep.records import LineError
from abp_threshold.online.sweep.rows import SweepRow
from abp_threshold.online.sweep.sheet import Sheet


def read_sweep(path: PathName) -> list[SweepRow]:
    """The rows of a sweep's CSV, also after a spreadsheet has saved it. Intervals are computed afresh."""
    return list(load_sheet(as_path(path, "the sweep"))[0].rows.values())


def write_sweep(path: PathName, rows: Iterable[SweepRow]) -> None:
    sheet = Sheet()
    sheet.update(rows)
    save_sheet(path, sheet, "utf-8")


def load_sheet(path: str) -> tuple[Sheet, str]:
    """The sheet, and the file's encoding."""
    with open_text(Path(path)) as stream:
        # A remark in a legacy code page goes back byte for byte.
        cast(io.TextIOWrapper, stream).reconfigure(errors="surrogateescape", newline="")
        try:
            text = stream.read(HEAD_CHARACTERS)
            if len(text) == HEAD_CHARACTERS and find_header(text.splitlines()):
                text += stream.read()
            return Sheet(text), stream.encoding
        except LineError as error:
            raise InvalidInput(f"{path}, {error}") from None
        except (InvalidInput, UnicodeError) as error:
            raise InvalidInput(f"{path}: {error}") from None


def save_sheet(path: PathName, sheet: Sheet, encoding: str) -> None:
    write_output(path, sheet.text().encode(encoding, "surrogateescape"))


def is_blank(path: str) -> bool:
    """Whether there is nothing to lose: no file, or one that an editor has saved empty."""
    if not os.path.isfile(path):
        return True
    try:
        with open_text(Path(path)) as stream:
            head = stream.read(HEAD_CHARACTERS)
    except InvalidInput:
        return False
    return len(head) < HEAD_CHARACTERS and not head.strip()
