"""Seeded trials on random matrices, which are drawn a column at a time and never stored."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import (
    MAX_ROWS,
    InvalidInput,
    Progress,
    as_fraction,
    as_whole,
    check_progress,
    quote,
    silent,
)
from abp_threshold.online.factory import check_policy, fallbacks, make_policy
from abp_threshold.online.own_policy import CheckedPolicy, PolicyMaker, check_maker
from abp_threshold.online.policy import Policy, Vector, as_float

ENTRIES = ("gaussian", "signs")
MAX_COLUMNS = 10**9
PROGRESS_EVERY = 64  # columns
HISTORY_STEPS = 500  # a history has at most so many times after t = 0
HISTORY_ROWS = 32  # and the paths of at most so many rows
Z_95 = 1.959963984540054  # Φ(Z_95) = 0.975


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """The margins X = Gσ/√N during a trial, at evenly spaced times. Its size is bounded."""

    times: Vector  # the share of the columns that are signed, from 0 to 1
    paths: Vector  # paths[j, i] is the margin of row i at times[j], for the first rows
    least_margins: Vector  # at each time, over all the rows
    violated_rows: NDArray[np.int64]  # at each time, how many of all the rows are below κ

    def __repr__(self) -> str:
        times, rows = self.paths.shape
        return f"<History: {times} times, with the paths of {rows} rows>"


@dataclass(frozen=True, repr=False)
class Score:
    """How one matrix came out. The margins are computed in floats."""

    least_margin: float  # min_i (Gσ)_i/√N
    worst_row: int  # where it is reached, counting from 1
    violated_rows: int  # how many rows end below κ
    ambiguities: int = 0  # branches that the dyadic policy could not decide
    gave_up: str | None = None  # where and why the dyadic policy began to return only +1
    margins: Vector | None = field(default=None, compare=False)  # Gσ/√N, with trace=True
    history: History | None = field(default=None, compare=False)  # with trace=True

    @property
    def success(self) -> bool:
        """Whether every row ends at κ or above."""
        return self.violated_rows == 0

    def __repr__(self) -> str:
        rows = "row" if self.violated_rows == 1 else "rows"
        parts = [
            "success" if self.success else f"failure, {self.violated_rows} {rows} violated",
            f"least margin {self.least_margin:.6g} in row {self.worst_row}",
        ]
        if self.ambiguities:
            parts.append(f"ambiguous branches: {self.ambiguities}")
        if self.gave_up:
            parts.append(f"gave up {self.gave_up}")
        return f"<Score: {', '.join(parts)}>"


def score(sums: Vector, columns: int, kappa: Fraction) -> Score:
    """Return the score of the row sums Gσ of a matrix with so many columns, at the margin κ."""
    margins = sums / math.sqrt(columns)
    worst = int(margins.argmin())
    satisfied = int(np.count_nonzero(margins >= float(kappa)))
    return Score(float(margins[worst]), worst + 1, len(margins) - satisfied)


def with_fallbacks(result: Score, signer: Policy) -> Score:
    """Return the score with the dyadic policy's `ambiguities` and `gave_up` filled in."""
    ambiguities, gave_up = fallbacks(signer)
    return replace(result, ambiguities=ambiguities, gave_up=gave_up)


def row_count(n: int, alpha: Fraction) -> int:
    """Return M = ⌊αN⌋. Raises InvalidInput if N or M is outside the limits."""
    if not 1 <= n <= MAX_COLUMNS:
        raise InvalidInput(f"N must be from 1 to {MAX_COLUMNS:,}")
    rows = math.floor(alpha * n)
    if rows < 1:
        raise InvalidInput(f"α·N must be at least 1 to leave a row, and at N = {n} it is less")
    if rows > MAX_ROWS:
        raise InvalidInput(f"α·N is past the limit of {MAX_ROWS:,} rows")
    return rows


def check_seed(seed: object) -> int:
    """Return the seed as an integer, or raise InvalidInput."""
    number = as_fraction(seed, "the seed")
    if number.denominator != 1 or not 0 <= number < 2**128:
        raise InvalidInput("the seed must be a whole number from 0 to 2^128 − 1")
    return number.numerator


def check_entries(entries: object) -> None:
    """Raise InvalidInput unless `entries` names a kind of random matrix."""
    if not isinstance(entries, str) or entries not in ENTRIES:
        raise InvalidInput(f"entries must be gaussian or signs, not {quote(str(entries))}")


def check_any_policy(policy: object) -> None:
    """Raise InvalidInput unless `policy` is a built-in name, or a function that makes a policy."""
    if callable(policy):
        check_maker(policy)
    elif hasattr(policy, "sign"):
        raise InvalidInput(
            "each trial needs a new policy: give a function (rows, columns, kappa) that makes one"
        )
    else:
        check_policy(policy)


def start_policy(policy: str | PolicyMaker, rows: int, columns: int, kappa: Fraction) -> Policy:
    """Return a new policy, built in or the user's own. Raises InvalidInput if it is neither."""
    check_any_policy(policy)
    if isinstance(policy, str):
        return make_policy(policy, rows, columns, kappa)
    # κ as a float, since a Fraction would turn the user's arrays into arrays of objects.
    return CheckedPolicy(policy, rows, columns, as_float(kappa, "κ"))


def run_trial(
    n: int,
    alpha: Fraction | float,
    kappa: Fraction | float = 0,
    *,
    policy: str | PolicyMaker = "optimal",
    seed: int = 0,
    trial: int = 0,
    entries: str = "gaussian",
    trace: bool = False,
    progress: Progress = silent,
) -> Score:
    """Sign one random ⌊αN⌋ × N matrix, and return its score at the margin κ.

    `policy` is a name, or a function (rows, columns, kappa) that returns a Policy. The matrix
    depends only on its shape, `seed`, `trial` and `entries` ("gaussian", or "signs" for ±1).
    With `trace`, the score has the final `margins` and a `history`.
    Raises InvalidInput for a bad argument, or if the policy returns anything but +1 or −1.
    """
    check_progress(progress)
    check_entries(entries)
    if not isinstance(trace, bool | np.bool_):
        raise InvalidInput("trace must be True or False")
    n = as_whole(n, "N", 1)
    seed = check_seed(seed)
    trial = as_whole(trial, "the trial's number", 0)
    rows = row_count(n, as_fraction(alpha, "α"))
    kappa = as_fraction(kappa, "κ")

    signer = start_policy(policy, rows, n, kappa)
    draw_column = _column_source(rows, n, seed, trial, entries)
    recorder = _Recorder(rows, n, kappa) if trace else None
    sums = np.zeros(rows)  # the score's own, which no policy sees
    for k in range(n):
        if k % PROGRESS_EVERY == 0:
            progress("columns", k, n)
        column = draw_column()
        if signer.sign(column) > 0:
            sums += column
        else:
            sums -= column
        if recorder is not None:
            recorder.record(k + 1, sums)

    result = with_fallbacks(score(sums, n, kappa), signer)
    if recorder is None:
        return result
    return replace(result, margins=sums / math.sqrt(n), history=recorder.history())


def _column_source(rows: int, n: int, seed: int, trial: int, entries: str) -> Callable[[], Vector]:
    """Return a function that draws the matrix's next column."""
    sequence = np.random.SeedSequence(seed, spawn_key=(n, rows, trial))
    generator = np.random.Generator(np.random.PCG64(sequence))
    if entries == "gaussian":
        return lambda: generator.standard_normal(rows)
    return lambda: np.copysign(1.0, generator.random(rows) - 0.5)


class _Recorder:
    """Collects the History of one trial."""

    def __init__(self, rows: int, columns: int, kappa: Fraction) -> None:
        self._columns = columns
        self._kappa = kappa
        self._steps = {columns * j // HISTORY_STEPS for j in range(HISTORY_STEPS + 1)}
        self._first_sums: list[Vector] = []
        self._scores: list[Score] = []
        self.record(0, np.zeros(rows))

    def record(self, signed: int, sums: Vector) -> None:
        if signed in self._steps:
            self._first_sums.append(sums[:HISTORY_ROWS].copy())
            self._scores.append(score(sums, self._columns, self._kappa))

    def history(self) -> History:
        return History(
            times=np.array(sorted(self._steps)) / self._columns,
            paths=np.array(self._first_sums) / math.sqrt(self._columns),
            least_margins=np.array([each.least_margin for each in self._scores]),
            violated_rows=np.array([each.violated_rows for each in self._scores]),
        )


def confidence_interval(successes: int, trials: int) -> tuple[float, float]:
    """Return Wilson's 95% interval for the probability of success."""
    centre = successes + Z_95**2 / 2
    radius = Z_95 * math.sqrt(successes * (trials - successes) / trials + Z_95**2 / 4)
    low = (centre - radius) / (trials + Z_95**2) if successes > 0 else 0.0
    high = (centre + radius) / (trials + Z_95**2) if successes < trials else 1.0
    return low, high
