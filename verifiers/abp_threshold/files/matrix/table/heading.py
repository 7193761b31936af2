"""Taking the titles and the header off the top of a table."""

import numpy as np
from numpy.typing import NDArray

from abp_threshold.files.matrix.numbers import is_number, value_of
from abp_threshold.files.matrix.table.cells import are_mostly_values, is_name, is_whole
from abp_threshold.files.matrix.table.evidence import (
    BODY_SIDE,
    Evidence,
    are_identifiers,
    count_up,
    fraction_share,
    weigh,
)
from abp_threshold.files.matrix.table.lines import Line, usual_width
from abp_threshold.files.matrix.table.notes import Notes

HEADER_CELLS = 10_000  # a longer line is judged by these
INDEX_NAMES = ("", "id", "index", "row", "name", "label", "unnamed: 0")


def take_heading(
    lines: list[Line], header: bool | None, notes: Notes
) -> tuple[Line | None, list[Line]]:
    """The last line of the heading, which may name the columns, and the rows below it."""
    if header is False or not lines:
        return None, lines
    width, taken = usual_width(len(line.cells) for line in lines if not _is_text(line)), 0
    while taken < len(lines) and (reason := _why_text(lines[taken], width)):
        notes.add_line(lines[taken].number, f"is left out: {reason}", lines[taken].excerpt)
        taken += 1
    names, rows = lines[taken - 1] if taken else None, lines[taken:]
    if not rows:
        return names, rows
    first = rows[0]
    is_named = names is not None and len(names.cells) >= max(1, len(first.cells) - 1)
    if header and not is_named:
        notes.add_line(first.number, "is left out: it is the header", first.excerpt)
        return first, rows[1:]
    evidence = _weigh_header(first, rows[1:]) if header is None else Evidence.NONE
    if evidence == Evidence.SURE and not is_named:
        fate = "is left out: it numbers the columns (--no-header reads it as a row)"
        notes.add_line(first.number, fate, first.excerpt)
        return first, rows[1:]
    if evidence:
        advice = "remove it if it does" if is_named else "--header leaves it out"
        notes.add_line(
            first.number, f"may label the columns, but is read as a row ({advice})", first.excerpt
        )
    return names, rows


def _is_text(line: Line) -> bool:
    """A line of units may have a dash for none."""
    return all(is_name(cell) for cell in line.cells if cell not in ("", "-")) and any(
        map(is_name, line.cells)
    )


def _why_text(line: Line, width: int) -> str | None:
    if _is_text(line):
        return "it has no numbers"
    filled = [cell for cell in line.cells if cell]
    if len(line.cells) == width or not is_name(filled[0]):
        return None
    # "Run 5 of 8" or "seed,42", but not a row that was cut short.
    numbers = [cell for cell in filled if is_number(cell)]
    is_title = not are_mostly_values(filled[1:]) or (
        all(map(is_whole, numbers)) and 2 * len(numbers) < width - 1
    )
    return "it is a title" if is_title else None


def _weigh_header(first: Line, body: list[Line]) -> Evidence:
    """For a line of numbers, perhaps after a corner cell, as pandas writes by default: `,0,1,2`."""
    shown = first.cells[:HEADER_CELLS]
    places = [k for k, cell in enumerate(shown) if is_number(cell)]
    if not body or not places or places[-1] - places[0] != len(places) - 1:
        return Evidence.NONE
    corner, cells = shown[: places[0]], shown[places[0] : places[-1] + 1]
    if not all(is_name(cell) for cell in corner + shown[places[-1] + 1 :] if cell):
        return Evidence.NONE
    others = [
        cell for line in body for cell in (line.cells[1:BODY_SIDE] or line.cells) if is_number(cell)
    ]
    edge, entries = _values(cells), _values(others)
    if not others or not (np.isfinite(edge).all() and np.isfinite(entries).all()):
        return Evidence.NONE
    if all(map(is_whole, cells)):
        # Here the spelling tells too: 1 above 1.0 is of another type.
        evidence = weigh(edge, entries, 1 - sum(map(is_whole, others)) / len(others))
    else:
        evidence = min(weigh(edge, entries, fraction_share(entries)), Evidence.SOME)
    may_stand_apart = all(map(is_whole, cells)) or (corner == [""] and len(cells) > 2)
    if (
        may_stand_apart
        and are_identifiers(edge)
        and _is_set_apart(first, corner, edge, body, evidence)
    ):
        return Evidence.SURE
    if _is_quoted(first) and not any(map(_is_quoted, body)):
        return Evidence.SURE if are_identifiers(edge) else max(evidence, Evidence.SOME)
    if corner == [""] and all(is_name(line.cells[0]) for line in body):
        return max(evidence, Evidence.SOME)
    return evidence


def _is_set_apart(
    first: Line, corner: list[str], edge: NDArray[np.float64], body: list[Line], evidence: Evidence
) -> bool:
    """Whether the line has a corner cell, or a gap, above a column of labels."""
    labels = [line.cells[0] for line in body]
    has_index_name = bool(corner) and corner[0].lower() in INDEX_NAMES and bool(labels[0])
    if has_index_name and count_up(edge):
        return True
    has_gap = not corner and len(first.cells) == len(body[0].cells) - 1
    if all(map(is_name, labels)):
        return has_gap or (has_index_name and (bool(evidence) or len(edge) >= 4))
    are_numbered = all(map(is_whole, labels)) and are_identifiers(_values(labels))
    is_clear = bool(evidence) or len(edge) >= 4 or (has_index_name and bool(corner[0]))
    return are_numbered and (has_gap or bool(corner)) and is_clear


def _is_quoted(line: Line) -> bool:
    """Every number, and not just for the sake of a decimal comma."""
    numbers = list(filter(is_number, line.cells[:BODY_SIDE]))
    return bool(numbers) and all("," not in cell and f'"{cell}"' in line.text for cell in numbers)


def _values(cells: list[str]) -> NDArray[np.float64]:
    return np.array([value_of(cell) for cell in cells])
