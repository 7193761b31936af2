"""Which lines and fields of a table are titles, names and labels, and which are the matrix.

Text is left out by its form, but never if it holds a number. Numbers are left out only where the
header, their quotes or their values show them to be labels. docs/matrices.md states the rules.
"""

import math
import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import InvalidInput, quote
from abp_threshold.files.numbers import (
    holds_exponent,
    holds_number,
    is_name,
    is_number,
    is_surely_failed,
    is_value,
    is_whole,
    to_float,
)
from abp_threshold.files.table import Line, Notes, usual_width

Floats = NDArray[np.float64]

INDEX_NAMES = ("", "id", "index", "row", "name", "label", "unnamed: 0")
MANY = 8  # entries of unit variance do not take this many distinct whole values from 0 up
COMPARED = 200  # this many rows and columns show what the entries are like
HEADER_CELLS = 10_000  # a longer line is judged by these


class AreLabels(IntEnum):
    """Whether the numbers at an edge of the table are labels."""

    NO = 0
    PERHAPS = 1  # they are read as entries, with a note
    YES = 2  # they are left out, with a note


@dataclass(frozen=True)
class Layout:
    """The fields of a row, from 0.

    Those below `margin` are empty, those below `start` are labels, those below `end` are entries,
    and those below `width` are text.
    """

    margin: int
    start: int
    end: int
    width: int
    name_fields: list[int]  # the labels that only their form shows to be labels
    model: Line  # the first row of the usual width


# Above the rows


def take_header(
    lines: list[Line], header: bool | None, notes: Notes
) -> tuple[Line | None, list[Line]]:
    """Return the last line above the rows, which may name the columns, and the rows.

    `header` is the user's choice, if any. Raises InvalidInput at a common factor.
    """
    if header is False:
        return None, lines
    is_text = list(map(_is_text, lines))
    width = usual_width(len(line.cells) for k, line in enumerate(lines) if not is_text[k])
    taken = 0
    while taken < len(lines):
        _refuse_factor(lines[taken], width)
        if not (is_text[taken] or _is_title(lines[taken], width)):
            break
        reason = "it has no numbers" if is_text[taken] else "it is a title"
        _note(notes, lines[taken], f"is left out: {reason}")
        taken += 1
    names = lines[taken - 1] if taken else None
    rows = lines[taken:]
    if not rows:
        return names, rows
    first = rows[0]
    has_names = names is not None and len(names.cells) >= max(1, len(first.cells) - 1)
    verdict = _judge_first_line(first, rows[1:]) if header is None else AreLabels.NO
    if not has_names and (header or verdict == AreLabels.YES):
        reason = "it numbers the columns (--no-header reads it as a row)"
        _note(notes, first, f"is left out: {'it is the header' if header else reason}")
        return first, rows[1:]
    if verdict:
        advice = "remove it if it does" if has_names else "--header leaves it out"
        _note(notes, first, f"may label the columns, but is read as a row ({advice})")
    return names, rows


def _note(notes: Notes, line: Line, what: str) -> None:
    notes.add_line(line.number, what, " ".join(line.cells[:20]))


def _is_text(line: Line) -> bool:
    """Return whether the cells are names, but for a few such as `5HT` that hold no decimal."""
    cells = [cell for cell in line.cells if cell not in ("", "-")]  # a dash stands for no unit
    present = set(cells)
    others = (cell for cell in cells if not is_name(cell) and not _is_numbered(cell, present))
    count = 0
    for cell in others:
        if holds_number(cell) or not _has_letter(cell):
            return False
        count += 1
    return 2 * count < len(cells)


def _has_letter(cell: str) -> bool:
    """Return whether the cell has a letter, and is no value such as `1e3` or `NaN`."""
    return not is_value(cell) and any(map(str.isalpha, cell))


def _is_numbered(cell: str, line: set[str]) -> bool:
    """Return whether the line shows that the cell is a name with indices that count from 1.

    So it is with `X1.1` beside `X1`, with `b.2.1` beside `b.1.1`, and `Mu[2]` beside `Mu[1]`.
    """
    found = re.fullmatch(r"([^\W\d]\w*)((?:\.[1-9]\d*)+|\[[\d,]+\])", cell)
    if found is None or len(line) == 1:
        return False
    stem, indices = found.groups()
    may_be_decimal = indices.count(".") == 1 and stem not in line
    return not may_be_decimal and stem + re.sub(r"\d+", "1", indices) in line


def _words(cells: list[str]) -> list[str]:
    words = re.split(r"[\s=:]+", " ".join(cells[:HEADER_CELLS]))
    return [word for word in words if re.search(r"\w", word)]


def _starts_with_name(cell: str) -> bool:
    return is_name(cell) or any(map(is_name, _words([cell])[:1]))


def _is_title(line: Line, width: int) -> bool:
    """Return whether the line is like `Run 5 of 8` or `seed,42`, and no row that was cut short."""
    first, *rest = (cell for cell in line.cells if cell)
    if len(line.cells) == width:
        return False
    if not _starts_with_name(first):  # but for one like `3D data`
        is_phrase = not is_value(first) and all(map(is_name, rest))
        return is_phrase and is_name(" ".join([first, *rest]))
    if 2 * sum(map(holds_number, _words(line.cells))) > width:
        return False
    numbers = [cell for cell in rest if not _starts_with_name(cell)]
    are_few_integers = all(map(is_whole, numbers)) and 2 * len(numbers) < width - 1
    return 2 * len(numbers) <= len(rest) or are_few_integers


def _refuse_factor(line: Line, width: int) -> None:
    """Refuse a line such as MATLAB's `1.0e-03 *`, without which every entry would be wrong."""
    has_star = line.cells[-1].endswith("*")
    if len(line.cells) > 20 or (len(line.cells) == width and not has_star):
        return
    numbers = [word for word in _words(line.cells) if not is_name(word)]
    if len(numbers) == 1 and (holds_exponent(numbers[0]) or line.cells[-1] == "*"):
        advice = "" if has_star else ", or begin the line with # if it is only a title"
        raise InvalidInput(
            f"line {line.number}: {quote(line.text.strip())} may be a common factor of the "
            f"entries: save them in full{advice}"
        )


def _judge_first_line(first: Line, body: list[Line]) -> AreLabels:
    """Judge a line of numbers, perhaps after a corner cell, as pandas writes: `,0,1,2`."""
    cells = first.cells[:HEADER_CELLS]
    numbers = list(filter(is_number, cells))
    others = [
        cell for line in body for cell in line.cells[1:COMPARED] or line.cells if is_number(cell)
    ]
    if not numbers or not others:
        return AreLabels.NO
    start = cells.index(numbers[0])
    corner = cells[:start]
    if not all(is_name(cell) for cell in corner + cells[start + len(numbers) :] if cell):
        return AreLabels.NO
    edge, entries = _floats(numbers), _floats(others)
    if not (np.isfinite(edge).all() and np.isfinite(entries).all()):
        return AreLabels.NO
    are_integers = all(map(is_whole, numbers))
    if are_integers:  # the spelling tells too: 1 above 1.0 is of another type
        verdict = _judge(edge, entries, 1 - sum(map(is_whole, others)) / len(others))
    else:
        verdict = min(_judge(edge, entries), AreLabels.PERHAPS)
    is_quoted = _has_quoted_numbers(first) and not any(map(_has_quoted_numbers, body))
    may_name_columns = are_integers or (corner == [""] and len(numbers) > 2)
    if _are_identifiers(edge) and (
        is_quoted or (may_name_columns and _has_corner(first, corner, edge, body, verdict))
    ):
        return AreLabels.YES
    if is_quoted or (corner == [""] and all(is_name(line.cells[0]) for line in body)):
        return max(verdict, AreLabels.PERHAPS)
    return verdict


def _has_corner(
    first: Line, corner: list[str], edge: Floats, body: list[Line], verdict: AreLabels
) -> bool:
    """Return whether the line has a corner cell, or lacks one, above a column of labels."""
    labels = [line.cells[0] for line in body]
    names_index = bool(corner) and corner[0].lower() in INDEX_NAMES and bool(labels[0])
    is_one_short = not corner and len(first.cells) == len(body[0].cells) - 1
    stands_out = bool(verdict) or len(edge) >= 4
    if names_index and _count_up(edge):
        return True
    if all(map(is_name, labels)):
        return is_one_short or (names_index and stands_out)
    if all(map(is_whole, labels)) and _are_identifiers(_floats(labels)):
        return (is_one_short or bool(corner)) and (stands_out or (names_index and corner[0] != ""))
    return False


def _has_quoted_numbers(line: Line) -> bool:
    """Return whether each number is in quotes, and not just because it has a decimal comma."""
    numbers = list(filter(is_number, line.cells[:COMPARED]))
    return bool(numbers) and all("," not in cell and f'"{cell}"' in line.text for cell in numbers)


# Beside the entries


def find_layout(
    rows: list[Line], names: list[str], row_labels: bool | None, notes: Notes
) -> Layout:
    """Return the layout of these first rows, under a header with these names.

    `row_labels` is the user's choice, if any. Raises InvalidInput if a named column is empty.
    """
    width = usual_width(len(line.cells) for line in rows)
    model = next(line for line in rows if len(line.cells) == width)
    margin = min(next(k for k, cell in enumerate(line.cells) if cell) for line in rows)
    if len(rows) == 1 or any(names[:margin]):
        margin = 0  # these are missing numbers, then
    if margin:
        notes.add(f"the first {margin} field(s) of each line are empty, and are left out")
    end = _end_of_entries(rows, margin, width, notes)
    if model.empty_cells and not any(len(line.cells) > end for line in rows):
        if len(names) > width:
            raise InvalidInput(f"line {model.number}, field {width + 1} is empty")
        notes.add(f"the empty fields after field {width} are left out")
    if all(line.has_remark for line in rows):
        notes.add(f"what follows field {width} is read as a remark, and is left out")

    start = margin + bool(row_labels)
    name_fields = []
    full = [line for line in rows if len(line.cells) >= end]
    while row_labels is None and start < end - 1:
        # In a single row, a name could as well be a mistyped number.
        has_context = len(full) > 1 or (bool(names) and start == margin)
        if not _are_declared_labels(full, names, start, margin, end):
            if not (has_context and _are_names([line.cells[start] for line in full])):
                break
            name_fields.append(start)
        start += 1
    for field, label in enumerate(model.cells[margin:start], margin + 1):
        is_in_doubt = row_labels is None and start == margin + 1 and is_number(label)
        advice = " (--no-row-labels keeps it)" if is_in_doubt else ""
        notes.add(f"field {field} ({quote(label)}, …) labels the rows, and is left out{advice}")
    return Layout(margin, start, end, width, name_fields, model)


def _end_of_entries(rows: list[Line], margin: int, width: int, notes: Notes) -> int:
    end = width
    while len(rows) > 1 and end > margin + 1:
        cells = [cell for line in rows for cell in line.cells[end - 1 : end] if cell]
        others = [cell for cell in cells if not is_name(cell)]
        # A few that hold a number are refused when their rows are read, with their own place.
        if 2 * len(others) > len(cells) or any(map(is_value, others)):
            break
        if not all(holds_number(cell) or _has_letter(cell) for cell in others):
            break
        if end == 2 and any(map(_is_cut_at_comma, rows)):
            break
        if cells:
            notes.add(f"field {end} ({quote(cells[0])}, …) is text, and is left out")
        end -= 1
    return end


def _is_cut_at_comma(line: Line) -> bool:
    """Return whether the line is like `0,5 kg`, which is one number, and not 0 with a remark."""
    return is_whole(line.cells[0]) and re.match(r"\s*[+-]?[0-9]+,[0-9]", line.text) is not None


def _are_declared_labels(
    rows: list[Line], names: list[str], field: int, margin: int, end: int
) -> bool:
    """Return whether the field's name, or quotes that the entries lack, mark it as labels."""
    cells = [line.cells[field] for line in rows]
    names_each_field = end <= len(names) <= max(len(line.cells) for line in rows)
    if names_each_field and names[field].lower() in INDEX_NAMES:
        return field == margin or all(map(str.isdigit, cells))
    if field > 0 or not all(map(_has_only_label_quoted, rows)):
        return False
    is_one_short = len(names) == len(rows[0].cells) - 1  # as R writes
    return is_one_short or all(cell.isdigit() or is_name(cell) for cell in cells)


def _has_only_label_quoted(line: Line) -> bool:
    label = line.cells[0]
    if not line.text.lstrip().startswith('"') or (is_number(label) and "," in label):
        return False
    return any(is_number(cell) and f'"{cell}"' not in line.text[2:] for cell in line.cells[1:3])


def _are_names(cells: list[str]) -> bool:
    """Return whether at least half of the cells are names, and none could be an entry."""
    if any(is_number(cell) and not (is_whole(cell) and to_float(cell) >= MANY) for cell in cells):
        return False
    if len(set(cells)) == 1 and not is_name(cells[0]):
        return False
    names = sum(is_name(cell) or (cell[:1] == "#" and cell[1:].isalpha()) for cell in cells)
    return 2 * names >= len(cells) and sum(map(is_surely_failed, cells)) < names


# Labels and totals that were read as entries, and show only by their values


def drop_row_numbers(matrix: Floats, layout: Layout, names: list[str], notes: Notes) -> Floats:
    """Return the matrix without its first column, if that surely numbers the rows."""
    field = layout.start + 1
    is_first = layout.start == layout.margin
    verdict = _judge_first_column(matrix, layout, names)
    if verdict == AreLabels.YES:
        flag = "--no-row-labels" if is_first else "--row-labels"
        notes.add(f"field {field} numbers the rows, and is left out ({flag} keeps it)")
        matrix = matrix[:, 1:]
        field += 1
        is_first = False
        verdict = _judge_edge(matrix.T)
    if verdict:
        advice = "--row-labels leaves it out" if is_first else "remove it if it does"
        notes.add(f"field {field} may label the rows, but is read as a column ({advice})")
    return matrix


def note_doubts(matrix: Floats, layout: Layout, notes: Notes) -> None:
    """Add a note if the last row or column is like labels or totals, or all like coordinates."""
    places = matrix[:COMPARED, :2]
    are_places = len(places) >= 4 and _are_natural(places) and places.max() >= 2
    if matrix.shape[1] == 3 and are_places and len(np.unique(places, axis=0)) == len(places):
        notes.add(
            "the lines may give a row, a column and a value, but are read as three columns "
            "(Matrix Market is the format for coordinates)"
        )
    advice = "(remove it if so)"
    field = f"field {layout.end}"
    if _judge_edge(matrix.T, -1) == AreLabels.YES:
        notes.add(f"{field} may label the rows, but is read as a column {advice}")
    if _judge_edge(matrix, -1) == AreLabels.YES:
        notes.add(f"the last line of numbers may label the columns, but is read as a row {advice}")
    if kind := _summary_kind(matrix):
        notes.add(f"the last row may be the {kind} of the others, but is read as a row {advice}")
    if kind := _summary_kind(matrix.T):
        notes.add(f"{field} may be the {kind} of the others, but is read as a column {advice}")


def _judge_first_column(matrix: Floats, layout: Layout, names: list[str]) -> AreLabels:
    """Judge by the values, and more readily if the header sets the column apart."""
    column = matrix[:, 0]
    verdict = _judge_edge(matrix.T)
    if matrix.shape[1] == 1:
        return verdict
    is_one_short = len(names) == layout.width - 1  # as R writes
    if is_one_short and len(column) > 1 and _count_up(column):
        return AreLabels.YES
    has_own_name = len(names) == layout.width and _is_series(names[1:]) and not _is_series(names)
    follows_series = is_one_short and _is_series(names)
    if layout.start > layout.margin or not (is_one_short or has_own_name):
        return verdict
    if not _are_identifiers(column):
        return max(verdict, AreLabels.PERHAPS) if follows_series else verdict
    if follows_series or (verdict and (has_own_name or len(column) > 1)):
        return AreLabels.YES
    return AreLabels.PERHAPS


def _judge_edge(rows: Floats, index: int = 0) -> AreLabels:
    """Judge the first row, or the last if `index` is -1, against the others."""
    body = (rows[:-1] if index else rows[1:])[:COMPARED, :COMPARED]
    return _judge(rows[index], body) if body.size else AreLabels.NO


def _judge(edge: Floats, body: Floats, fractions: float | None = None) -> AreLabels:
    """Judge numbers by how they differ from the entries, a share of which are `fractions`."""
    if fractions is None:
        fractions = float((body % 1 != 0).mean())
    count = len(edge)
    are_identifiers = _are_identifiers(edge)
    with np.errstate(all="ignore"):
        typical = np.abs(body).mean()
        are_large = typical > 0 and np.abs(edge).mean() > 4 * typical
        are_huge = typical > 0 and body.size >= 4 and np.median(np.abs(edge)) > 10 * typical
        is_ordered = _is_ordered(edge)
    if _count_up(edge) and (count >= MANY or (count >= 3 and fractions >= 0.9)):
        return AreLabels.YES
    if are_identifiers and count >= MANY and (fractions > 0.5 or are_large):
        return AreLabels.YES

    if (edge % 1).any():
        stand_out = False
    elif fractions > 0.5:
        stand_out = (count >= 3 or _are_natural(edge)) and (count == 1 or bool(edge.any()))
    elif body.size >= 2 and (np.abs(body) == 1).all():
        stand_out = _are_natural(edge) and bool((edge != 1).any())
    elif are_identifiers and count >= 2:
        rise = bool((np.diff(edge) > 0).all())
        stand_out = (
            _count_up(edge)
            or (count >= 3 and edge.max() > np.abs(body).max())
            or (count >= 4 and (rise or _count_up(np.sort(edge))))
            or count >= MANY
        )
    else:
        stand_out = False
    if stand_out or is_ordered or are_huge or (are_large and _are_natural(edge)):
        return AreLabels.PERHAPS
    return AreLabels.NO


def _summary_kind(rows: Floats) -> str | None:
    """Return "sum" or "mean" if the last row is that of the others, to 3%."""
    last, others = rows[-1, :COMPARED], rows[:-1, :COMPARED]
    are_signs = len(np.unique(np.abs(last))) < 2  # they would agree by chance
    if len(others) < 2 or len(last) < 4 or are_signs or (last == others[0]).all():
        return None
    with np.errstate(all="ignore"):
        total = others.sum(axis=0)
        for kind, row in ("sum", total), ("mean", total / len(others)):
            if np.abs(last - row).sum() < 0.03 * np.abs(last).sum() < math.inf:
                return kind
    return None


def _floats(cells: list[str]) -> Floats:
    return np.array([to_float(cell) for cell in cells])


def _are_natural(values: Floats) -> bool:
    return bool((values >= 0).all() and (values == np.floor(values)).all())


def _are_identifiers(values: Floats) -> bool:
    """Return whether the values are distinct whole numbers from 0 up, in any order."""
    return _are_natural(values) and len(np.unique(values)) == len(values)


def _count_up(values: Floats) -> bool:
    return values[0] in (0, 1) and bool((values == values[0] + np.arange(len(values))).all())


def _is_ordered(values: Floats) -> bool:
    """Return whether the values are like times, or the points of a grid."""
    steps = np.diff(values)
    if len(values) < 4 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    return len(values) >= 10 or math.isclose(steps.min(), steps.max(), rel_tol=1e-6)


def _is_series(names: list[str]) -> bool:
    """Return whether the names are one stem with numbers, such as V1, V2, V5."""
    stems = {name.rstrip("0123456789") for name in names}
    return len(names) > 1 and len(stems) == 1 and all(re.search("[0-9]$", name) for name in names)
