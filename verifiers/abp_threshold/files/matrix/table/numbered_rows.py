"""Labels and totals that were read as entries, and show only by their values."""

import numpy as np
from numpy.typing import NDArray

from abp_threshold.files.matrix.table.evidence import (
    BODY_SIDE,
    Evidence,
    are_identifiers,
    count_up,
    fraction_share,
    is_series,
    summary_kind,
    weigh,
)
from abp_threshold.files.matrix.table.layout import Layout
from abp_threshold.files.matrix.table.notes import Notes


def drop_numbered_rows(
    matrix: NDArray[np.float64], layout: Layout, names: list[str], notes: Notes
) -> NDArray[np.float64]:
    """The matrix without a first column that surely labels its rows."""
    field, is_first = layout.start + 1, layout.start == layout.margin
    evidence = _weigh_first_column(matrix, layout, names)
    if evidence == Evidence.SURE:
        flag = "--no-row-labels" if is_first else "--row-labels"
        notes.add(f"field {field} numbers the rows, and is left out ({flag} keeps it)")
        matrix, field, is_first = matrix[:, 1:], field + 1, False
        evidence = _weigh(matrix[:, 0], matrix[:, 1:])
    if evidence:
        advice = "--row-labels leaves it out" if is_first else "remove it if it does"
        notes.add(f"field {field} may label the rows, but is read as a column ({advice})")
    return matrix


def note_other_labels(matrix: NDArray[np.float64], layout: Layout, notes: Notes) -> None:
    """Those that no flag leaves out."""
    if _lists_coordinates(matrix[:BODY_SIDE]):
        notes.add(
            "the lines may give a row, a column and a value, but are read as three columns "
            "(Matrix Market is the format for coordinates)"
        )
    if _weigh(matrix[:, -1], matrix[:, :-1]) == Evidence.SURE:
        notes.add(
            f"field {layout.end} may label the rows, but is read as a column (remove it if it does)"
        )
    if _weigh(matrix[-1], matrix[:-1]) == Evidence.SURE:
        notes.add(
            "the last line of numbers may label the columns, but is read as a row (remove it if it does)"
        )


def note_summaries(matrix: NDArray[np.float64], layout: Layout, notes: Notes) -> None:
    """By their values, since a total has another name in each language, or none."""
    if kind := summary_kind(matrix):
        notes.add(
            f"the last row may be the {kind} of the others, but is read as a row (remove it if it is)"
        )
    if kind := summary_kind(matrix.T):
        notes.add(
            f"field {layout.end} may be the {kind} of the others, but is read as a column "
            "(remove it if it is)"
        )


def _lists_coordinates(rows: NDArray[np.float64]) -> bool:
    places = rows[:, :2]
    if (
        rows.shape[1] != 3
        or len(rows) < 4
        or (places < 0).any()
        or (places % 1).any()
        or places.max() < 2
    ):
        return False
    return len(np.unique(places, axis=0)) == len(rows)


def _weigh_first_column(matrix: NDArray[np.float64], layout: Layout, names: list[str]) -> Evidence:
    column = matrix[:, 0]
    evidence = _weigh(column, matrix[:, 1:])
    if matrix.shape[1] == 1:
        return evidence
    is_unnamed = len(names) == layout.width - 1  # as R writes
    if is_unnamed and len(column) > 1 and count_up(column):
        return Evidence.SURE
    if layout.start > layout.margin:
        return evidence
    if not are_identifiers(column):
        return max(evidence, Evidence.SOME) if is_unnamed and is_series(names) else evidence
    if is_unnamed:
        return (
            Evidence.SURE if is_series(names) or (evidence and len(column) > 1) else Evidence.SOME
        )
    has_own_name = len(names) == layout.width and is_series(names[1:]) and not is_series(names)
    if has_own_name:
        return Evidence.SURE if evidence else Evidence.SOME
    return evidence


def _weigh(edge: NDArray[np.float64], rest: NDArray[np.float64]) -> Evidence:
    body = rest[:BODY_SIDE, :BODY_SIDE]
    return weigh(edge, body, fraction_share(body)) if body.size else Evidence.NONE
