"""Reading a table: its first lines settle the layout, and the rest goes by in batches."""

from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import InvalidInput
from abp_threshold.files.matrix.numbers import tidy
from abp_threshold.files.matrix.table.cells import WHITE_SPACE
from abp_threshold.files.matrix.table.delimiter import (
    commas_are_decimal,
    declared_delimiter,
    find_delimiter,
)
from abp_threshold.files.matrix.table.heading import take_heading
from abp_threshold.files.matrix.table.layout import Choices, find_layout
from abp_threshold.files.matrix.table.lines import MARK, LineSorter
from abp_threshold.files.matrix.table.notes import Notes
from abp_threshold.files.matrix.table.numbered_rows import (
    drop_numbered_rows,
    note_other_labels,
    note_summaries,
)
from abp_threshold.files.matrix.table.rows import RowParser
from abp_threshold.files.matrix.table.sample import take_sample

BATCH_CHARACTERS = 2**18


def read_table(
    stream: TextIO, path: Path, choices: Choices
) -> tuple[NDArray[np.float64], list[str]]:
    """The matrix, and notes on how it was read."""
    notes = Notes()
    sample, models = take_sample(stream)
    no_numbers = InvalidInput(f"{path} has no numbers: it is empty, or has only text and comments")
    if not models:
        raise no_numbers
    lines_read = len(sample)
    delimiter = _take_delimiter(path, sample, models, choices, notes)
    sorter = LineSorter(path, delimiter, models, notes)
    lines = [line for number, text in sample.items() if (line := sorter.row(number, text))]
    header, rows = take_heading(lines, choices.header, notes)
    if not rows:
        raise no_numbers
    names = header.cells if header else []
    layout = find_layout(path, rows, names, choices.row_labels, notes)
    parser = RowParser(path, delimiter, layout, choices, rows, header, notes)
    values = array("d")  # grows in place, where joining NumPy's arrays would need the memory twice
    for row in rows:
        values.frombytes(parser.parse(row).tobytes())
    while texts := stream.readlines(BATCH_CHARACTERS):
        for block in _parse_batch(list(map(tidy, texts)), lines_read + 1, sorter, parser):
            values.frombytes(block.tobytes())
        lines_read += len(texts)
    matrix = np.frombuffer(values).reshape(-1, layout.end - layout.start)
    if choices.row_labels is None:
        matrix = drop_numbered_rows(matrix, layout, names, notes)
    note_other_labels(matrix, layout, notes)
    note_summaries(matrix, layout, notes)
    if parser.has_decimal_commas and choices.decimal_comma is None:
        notes.add("commas are read as decimal marks")
    return matrix, notes.texts()


def _take_delimiter(
    path: Path, sample: dict[int, str], models: list[str], choices: Choices, notes: Notes
) -> str:
    plain = [
        (number, text) for number, text in sample.items() if text.strip() and not MARK.match(text)
    ]
    if plain and (declared := declared_delimiter(plain[0][1])):
        del sample[plain[0][0]]
        return declared
    delimiter = find_delimiter(models, choices.decimal_comma)
    if delimiter == "," and choices.decimal_comma is None:
        headings = [text for _, text in plain if text not in models]
        if commas_are_decimal(path, models, headings, notes):
            return WHITE_SPACE
    return delimiter


def _parse_batch(
    texts: list[str], first: int, sorter: LineSorter, parser: RowParser
) -> Iterator[NDArray[np.float64]]:
    if (block := parser.parse_many(texts)) is not None:
        yield block
        return
    for number, text in enumerate(texts, first):
        if line := sorter.row(number, text):
            yield parser.parse(line)
