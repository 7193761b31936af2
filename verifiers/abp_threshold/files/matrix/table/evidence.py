"""Whether numbers at the edge of a table are labels, judged by how they differ from the rest."""

import math
import re
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

BODY_SIDE = 200  # this many rows and columns show what the entries are like
SURELY_LABELS = 8  # entries of unit variance do not take this many distinct whole values from 0 up


class Evidence(IntEnum):
    NONE = 0
    SOME = 1  # they are read as entries, with a note
    SURE = 2  # they are left out, with a note


def are_identifiers(values: NDArray[np.float64]) -> bool:
    """Distinct whole numbers from 0 up, in any order."""
    return bool((values >= 0).all() and (values % 1 == 0).all()) and len(np.unique(values)) == len(
        values
    )


def count_up(values: NDArray[np.float64]) -> bool:
    return values[0] in (0, 1) and bool((values == values[0] + np.arange(len(values))).all())


def is_series(names: list[str]) -> bool:
    """Such as V1, V2, V5: one stem, and a number."""
    stems = {name.rstrip("0123456789") for name in names}
    return len(names) > 1 and len(stems) == 1 and all(re.search("[0-9]$", name) for name in names)


def fraction_share(values: NDArray[np.float64]) -> float:
    return float((values % 1 != 0).mean())


def weigh(edge: NDArray[np.float64], body: NDArray[np.float64], fractions: float) -> Evidence:
    """`fractions` is the share of the body's numbers that are not whole."""
    count = len(edge)
    if count_up(edge) and (count >= SURELY_LABELS or (count >= 3 and fractions >= 0.9)):
        return Evidence.SURE
    with np.errstate(all="ignore"):
        scale = float(np.abs(edge).mean() / np.abs(body).mean()) if body.any() else 1.0
        if count >= SURELY_LABELS and are_identifiers(edge) and (fractions > 0.5 or scale > 4):
            return Evidence.SURE
        is_large = scale > 10 and 2 * (np.abs(edge) > 3 * np.abs(body).mean()).sum() >= count
        is_odd = _is_ordered(edge) or (is_large and body.size >= 4)  # not for a large corner alone
        if (edge % 1 == 0).all():
            is_odd = is_odd or _are_odd_whole_numbers(edge, body, fractions, scale)
    return Evidence.SOME if is_odd else Evidence.NONE


def summary_kind(rows: NDArray[np.float64]) -> str | None:
    """Whether the last row is the "sum" or the "mean" of the others, as far as rounding lets it be."""
    last, others = rows[-1, :BODY_SIDE], rows[:-1, :BODY_SIDE]
    if (
        len(others) < 2 or len(last) < 4 or len(np.unique(np.abs(last))) < 2
    ):  # signs would do so by chance
        return None
    with np.errstate(all="ignore"):
        total, allowed = others.sum(axis=0), 0.03 * np.abs(last).sum()
        if (last == others[0]).all() or not np.isfinite(allowed):
            return None
        kinds = {"sum": total, "mean": total / len(others)}
        return next(
            (kind for kind, row in kinds.items() if np.abs(last - row).sum() < allowed), None
        )


def _is_ordered(edge: NDArray[np.float64]) -> bool:
    """Such as times, or the points of a grid."""
    steps = np.diff(edge)
    if len(edge) < 4 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    return len(edge) >= 10 or math.isclose(steps.min(), steps.max(), rel_tol=1e-6)


def _are_odd_whole_numbers(
    edge: NDArray[np.float64], body: NDArray[np.float64], fractions: float, scale: float
) -> bool:
    count, is_natural = len(edge), bool((edge >= 0).all())
    if fractions > 0.5:
        return (count >= 3 or is_natural) and (count == 1 or bool(edge.any()))
    if is_natural and body.size >= 2 and (np.abs(body) == 1).all():  # among signs, or ones
        return bool(
            edge.max() > 1
            or (edge.min() == 0 and body.min() < 0 and body.size >= 3)
            or (count >= 2 and count_up(edge))
        )
    if not are_identifiers(edge):
        return is_natural and scale > 4
    is_sorted = bool((np.diff(edge) > 0).all())
    return (
        (count >= 2 and count_up(edge))
        or (count >= 3 and edge.max() > np.abs(body).max())
        or (count >= 4 and (is_sorted or count_up(np.sort(edge))))
        or count >= SURELY_LABELS
        or scale > 4
    )
