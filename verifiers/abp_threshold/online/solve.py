"""Signing a user's matrix."""

import io
import math
import os
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import (
    InvalidInput,
    Progress,
    as_fraction,
    as_path,
    check_progress,
    silent,
)
from abp_threshold.files.arrays import Matrix
from abp_threshold.files.matrix import Choices, open_matrix
from abp_threshold.files.output import write_output
from abp_threshold.online.factory import check_policy, make_policy
from abp_threshold.online.policy import Policy, check_column
from abp_threshold.online.trials import PROGRESS_EVERY, Score, score, with_fallbacks

# The mean, and the logarithm of the variance, may be off by this much, and by chance.
SCALE_TOLERANCE = 0.2
CHANCE = 4.0  # standard errors


@dataclass(frozen=True)
class Solution:
    """The signs of a matrix's columns, and the margins that they give."""

    rows: int
    signs: NDArray[np.int8]
    score: Score
    notes: tuple[str, ...]  # on how the file was read
    warnings: tuple[str, ...]  # on entries that do not look standard


def solve_file(
    path: str | os.PathLike[str],
    kappa: Fraction | float = 0,
    *,
    policy: str = "optimal",
    header: bool | None = None,
    row_labels: bool | None = None,
    decimal_comma: bool | None = None,
    variable: str | None = None,
    progress: Progress = silent,
) -> Solution:
    """Sign the columns of the matrix in a file, in order. Each row is a constraint.

    `header`, `row_labels` and `decimal_comma` settle how a plain table is read, and None leaves
    them to be detected. `variable` picks one of several arrays. docs/matrices.md has the formats.
    Raises InvalidInput for a bad argument or file.
    """
    check_policy(policy)
    check_progress(progress)
    path = Path(as_path(path, "the matrix's path"))
    kappa = as_fraction(kappa, "κ")
    if not isinstance(variable, str | None):
        raise InvalidInput("variable must be the name of an array")
    choices = Choices(*map(_as_choice, Choices._fields, (header, row_labels, decimal_comma)))
    with open_matrix(path, variable, choices) as (matrix, notes):
        return solve_matrix(matrix, notes, path, kappa, policy, progress)


def solve_matrix(
    matrix: Matrix, notes: list[str], path: Path, kappa: Fraction, policy: str, progress: Progress
) -> Solution:
    """Sign an open matrix. Raises InvalidInput, naming `path`, if an entry is not finite."""
    rows, columns = matrix.shape
    signer = make_policy(policy, rows, columns, kappa)
    signs = _sign_columns(matrix, path, signer, progress)
    final_score, warnings = _measure(matrix, signs, kappa, progress)
    return Solution(rows, signs, with_fallbacks(final_score, signer), tuple(notes), tuple(warnings))


def write_signs(path: Path, signs: NDArray[np.int8]) -> None:
    """Write a sign a line, or a vector if the name ends in .npy."""
    content = io.BytesIO()
    if path.suffix.lower() == ".npy":
        np.save(content, signs)
    else:
        content.write(b"".join(np.where(signs > 0, b"1\n", b"-1\n").tolist()))
    write_output(path, content.getvalue())


def _as_choice(name: str, choice: object) -> bool | None:
    if choice not in (None, False, True):
        raise InvalidInput(f"{name} must be True, False or None")
    return None if choice is None else bool(choice)


def _sign_columns(
    matrix: Matrix, path: Path, signer: Policy, progress: Progress
) -> NDArray[np.int8]:
    rows, columns = matrix.shape
    signs = np.empty(columns, np.int8)
    for k, column in enumerate(chain.from_iterable(matrix.blocks())):
        if k % PROGRESS_EVERY == 0:
            progress("signing columns", k, columns)
        try:
            check_column(column, rows, columns, k)
        except InvalidInput as error:
            raise InvalidInput(f"{path}, {error}") from None
        signs[k] = signer.sign(column)
    return signs


def _measure(
    matrix: Matrix, signs: NDArray[np.int8], kappa: Fraction, progress: Progress
) -> tuple[Score, list[str]]:
    """Return the score and any warnings, from a second pass that uses only the signs."""
    rows, columns = matrix.shape
    sums = np.zeros(rows)  # with the signs
    totals = np.zeros(rows)
    squares = np.zeros(rows)
    done = 0
    for block in matrix.blocks():
        progress("checking the margin", done, columns)
        sums += signs[done : done + len(block)].astype(np.float64) @ block
        totals += block.sum(axis=0)
        with np.errstate(over="ignore"):
            squares += np.einsum("ji,ji->i", block, block) / columns
        done += len(block)
    mean = float(totals.mean()) / columns
    return score(sums, columns, kappa), _scale_warnings(mean, squares, columns)


def _scale_warnings(mean: float, mean_squares: NDArray[np.float64], columns: int) -> list[str]:
    count = len(mean_squares) * columns
    advice = "the policies expect mean 0 and variance 1"
    with np.errstate(over="ignore"):
        variance = max(float(mean_squares.mean()) - mean * mean, 0.0)
    if count > 1 and _is_far_from_one(variance, count, CHANCE):
        return [f"the entries have variance {variance:.3g}, far from unit variance; {advice}"]
    if abs(mean) > SCALE_TOLERANCE + CHANCE / math.sqrt(count):
        return [f"the entries have mean {mean:.3g}; {advice}"]
    for row in int(mean_squares.argmax()), int(mean_squares.argmin()):
        if columns >= 30 and _is_far_from_one(float(mean_squares[row]), columns, 2 * CHANCE):
            found = f"row {row + 1} has mean square {mean_squares[row]:.3g}"
            return [f"{found}, far from unit variance; {advice}"]
    return []


def _is_far_from_one(variance: float, count: int, errors: float) -> bool:
    factor = math.exp(SCALE_TOLERANCE + errors * math.sqrt(2 / count))
    return not 1 / factor <= variance <= factor
