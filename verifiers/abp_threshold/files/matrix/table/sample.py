"""The first lines of a table, and the ones among them that show what a row looks like."""

import re
from typing import TextIO

from abp_threshold.files.matrix.numbers import is_number, tidy
from abp_threshold.files.matrix.table.cells import WHITE_SPACE, split_leniently
from abp_threshold.files.matrix.table.delimiter import vote
from abp_threshold.files.matrix.table.lines import MARK

SAMPLE_ROWS = 30
SAMPLE_CHARACTERS = 2**21  # very long rows make a shorter sample, but never of fewer than three
MAX_SAMPLE_LINES = 100_000

_SURELY_COMMENT = re.compile(r"\s*(```|[#%]{1,2}\s|[#%]+([-+\"]|[0-9]*\.[0-9]))")


def take_sample(stream: TextIO) -> tuple[dict[int, str], list[str]]:
    """The lines by number, and the models of a row."""
    sample: dict[int, str] = {}
    models: list[str] = []
    size = 0
    for number, raw in enumerate(stream, 1):
        text = sample[number] = tidy(raw)
        if text.strip() and not MARK.match(text) and _has_numbers(text):
            models.append(text)
            size += len(text)
        is_long = size > SAMPLE_CHARACTERS and len(models) >= 3
        if len(models) > SAMPLE_ROWS or is_long or number == MAX_SAMPLE_LINES:
            break
    if len(models) > 1:
        return sample, models
    # Every row may have a label that begins with a mark, or be damaged.
    texts = [text for text in sample.values() if text.strip() and not _SURELY_COMMENT.match(text)]
    marked = [text for text in texts[-SAMPLE_ROWS:] if MARK.match(text) and vote(text)]
    if marked and (not models or _may_head(models[0], marked[-1])):
        return sample, marked
    return sample, models or [text for text in texts if not MARK.match(text)][-1:] or texts[-1:]


def _has_numbers(line: str) -> bool:
    return re.match(r'\s*"?[+-]?\.?[0-9]', line) is not None or vote(line) is not None


def _may_head(line: str, labelled_row: str) -> bool:
    """Whether the line is a header of numbers, with a corner cell or without."""
    delimiter = vote(labelled_row) or WHITE_SPACE
    cells, width = split_leniently(line, delimiter), len(split_leniently(labelled_row, delimiter))
    if len(cells) == width and not is_number(cells[0]):
        cells = cells[1:]
    return len(cells) == width - 1 and all(map(str.isdigit, cells))
