"""Which fields of a row hold its numbers, as the first rows show."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from abp_threshold.common import InvalidInput, quote
from abp_threshold.files.matrix.numbers import is_number, value_of
from abp_threshold.files.matrix.table.cells import is_name, is_surely_error, is_whole
from abp_threshold.files.matrix.table.evidence import SURELY_LABELS
from abp_threshold.files.matrix.table.heading import INDEX_NAMES
from abp_threshold.files.matrix.table.lines import Line, usual_width
from abp_threshold.files.matrix.table.notes import Notes


class Choices(NamedTuple):
    """What the user has settled. None leaves it to be detected."""

    header: bool | None = None
    row_labels: bool | None = None
    decimal_comma: bool | None = None


@dataclass(frozen=True)
class Layout:
    """Fields count from 0: an empty margin, labels up to `start`, numbers up to `end`, text up to `width`."""

    margin: int
    start: int
    end: int
    width: int
    model: Line  # the first row of the usual width


def find_layout(
    path: Path, rows: list[Line], names: list[str], row_labels: bool | None, notes: Notes
) -> Layout:
    width = usual_width(len(line.cells) for line in rows)
    model = next(line for line in rows if len(line.cells) == width)
    margin = _margin(rows, names, notes)
    end = _end(rows, margin, width, notes)
    has_text = any(len(line.cells) > end for line in rows)
    if model.ends_empty and not has_text:
        if len(names) > width:
            raise InvalidInput(f"{path}, line {model.number}, field {width + 1} is empty")
        notes.add(f"the empty fields after field {width} are left out")
    if all(line.has_remark for line in rows):
        notes.add(f"what follows field {width} is read as a remark, and is left out")
    start = margin + bool(row_labels)
    if row_labels is None:
        full = [line for line in rows if len(line.cells) >= end]
        corners = names if end <= len(names) <= max(len(line.cells) for line in rows) else []
        while start < end - 1 and _are_labels(full, start, start == margin, names, corners):
            start += 1
    for field in range(margin, start):
        label = quote(model.cells[field]) if field < width else ""
        is_in_doubt = row_labels is None and start == margin + 1 and is_number(model.cells[field])
        advice = " (--no-row-labels keeps it)" if is_in_doubt else ""
        notes.add(f"field {field + 1} ({label}, …) labels the rows, and is left out{advice}")
    return Layout(margin, start, end, width, model)


def _margin(rows: list[Line], names: list[str], notes: Notes) -> int:
    margin = min(next(k for k, cell in enumerate(line.cells) if cell) for line in rows)
    if len(rows) == 1 or any(names[:margin]):
        return 0  # these are missing numbers, then
    if margin:
        notes.add(f"the first {margin} field(s) of each line are empty, and are left out")
    return margin


def _end(rows: list[Line], margin: int, width: int, notes: Notes) -> int:
    """In a single row, text could as well be a mistyped number."""
    end = width
    while len(rows) > 1 and end > margin + 1:
        cells = [cell for line in rows for cell in line.cells[end - 1 : end] if cell]
        if not all(map(is_name, cells)):
            break
        if cells:
            notes.add(f"field {end} ({quote(cells[0])}, …) is text, and is left out")
        end -= 1
    return end


def _are_labels(
    rows: list[Line], field: int, is_first: bool, names: list[str], corners: list[str]
) -> bool:
    """By form and place. Numbers that are labels by their values alone are found once all are read."""
    cells = [line.cells[field] for line in rows]
    if (
        corners
        and corners[field].lower() in INDEX_NAMES
        and (is_first or all(map(str.isdigit, cells)))
    ):
        return True
    if field == 0 and all(map(_has_only_label_quoted, rows)):
        is_unnamed = len(names) == len(rows[0].cells) - 1  # as R writes
        if is_unnamed or all(cell.isdigit() or is_name(cell) for cell in cells):
            return True
    # In a single row, a name could as well be a mistyped number.
    return (len(rows) > 1 or (bool(names) and is_first)) and _are_names(cells)


def _has_only_label_quoted(line: Line) -> bool:
    is_quoted = line.text.lstrip().startswith('"') and not (
        is_number(line.cells[0]) and "," in line.cells[0]
    )
    return is_quoted and any(
        is_number(cell) and f'"{cell}"' not in line.text[2:] for cell in line.cells[1:3]
    )


def _are_names(cells: list[str]) -> bool:
    """Mostly names, and no number that could be an entry: one entry makes the names damaged entries."""
    if any(
        is_number(cell) and not (is_whole(cell) and value_of(cell) >= SURELY_LABELS)
        for cell in cells
    ):
        return False
    names = sum(is_name(cell) or (cell[:1] == "#" and cell[1:].isalpha()) for cell in cells)
    are_all_failed = len(set(cells)) == 1 and not is_name(cells[0])
    return (
        2 * names >= len(cells) and not are_all_failed and sum(map(is_surely_error, cells)) < names
    )
