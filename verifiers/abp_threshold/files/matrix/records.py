"""The numbers of a text that declares how many it has, as Matrix Market and Octave do."""

import re
from array import array
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import InvalidInput
from abp_threshold.files.matrix.numbers import parse_cell, parse_regular, tidy

BATCH_ENTRIES = 2**15
_COMMENT = re.compile(r"(^|\s)[#%].*", re.DOTALL)


class Records:
    def __init__(self, stream: TextIO, path: Path, lines_read: int) -> None:
        self._stream, self._path, self._line = stream, path, lines_read

    def read(self, count: int, width: int) -> NDArray[np.float64]:
        """The next `count` lines of numbers, with `width` on each."""
        values = array("d")
        while missing := count - len(values) // width:
            lines = list(islice(self._stream, min(missing, BATCH_ENTRIES // width + 1)))
            if not lines:
                raise InvalidInput(
                    f"{self._path} is truncated: it declares {count:,} line(s) of numbers, "
                    f"and has {count - missing:,}"
                )
            if (rows := parse_regular(lines, width)) is not None:
                values.frombytes(rows.tobytes())
            else:
                for number, line in enumerate(lines, self._line + 1):
                    values.extend(self._parse(line, number, width))
            self._line += len(lines)
        return np.frombuffer(values).reshape(count, width)

    def expect_end(self, end: re.Pattern[str] | None = None) -> None:
        """No more numbers may follow, up to a line that matches `end`."""
        for number, line in enumerate(self._stream, self._line + 1):
            if end and end.match(line):
                return
            if cells_of(line):
                raise InvalidInput(
                    f"{self._path}, line {number}: there are more entries than are declared"
                )

    def _parse(self, line: str, number: int, width: int) -> list[float]:
        if not (cells := cells_of(line)):
            return []
        place = f"{self._path}, line {number}"
        if len(cells) != width:
            raise InvalidInput(
                f"{place} has {len(cells)} field(s), where the file's header asks for {width}"
            )
        if "," in "".join(cells):
            raise InvalidInput(
                f"{place} has a comma, but this format has decimal points and no commas"
            )
        return [parse_cell(cell, place, field) for field, cell in enumerate(cells, 1)]


def cells_of(line: str) -> list[str]:
    return [] if line.isspace() else _COMMENT.sub("", tidy(line)).split()


def as_length(text: str) -> int | None:
    """A count in a header."""
    return int(text) if re.fullmatch(r"[0-9]{1,30}", text) else None
