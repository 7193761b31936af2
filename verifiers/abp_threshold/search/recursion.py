"""The heat recursion in floats: H_i, the costs L_i, the energies e_i and the rises V_i of proofs/bracket.md.

Every sum has positive terms, and 1 − H is carried beside H, so errors stay relative at both ends.
"""

from dataclasses import dataclass
from math import ceil, erfc, floor, log, log2, pi, sqrt

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from abp_threshold.checker.core.schedule import Schedule

Floats = NDArray[np.float64]

DEVIATIONS = 9.0  # a Gaussian tail beyond this is lost in a double's rounding
TINY = 1e-300
LOG_ZERO = -1e100
TABLE_DEVIATIONS = 10.0
TABLE_FRINGE = 6.0  # computed and then dropped, as a window's edge is inexact
FAINT = -15.0  # below this ℓ, a table's sums are taken in logarithms


@dataclass(frozen=True)
class StageTable:
    remaining: float  # s_i
    z: Floats  # (x − κ)/√s_i, evenly spaced and increasing
    log_h: Floats  # ℓ_i there


@dataclass(frozen=True)
class Evaluation:
    value: float  # 2a_0·L_0, the lower bound on E*(κ)
    cost: float  # L_0 = −log H_0(0)
    energies: Floats  # e_i
    rises: Floats  # V_i, for i ≤ m−2


@dataclass(frozen=True)
class _Window:
    """A stage's nodes κ + j·spacing, for first ≤ j ≤ last."""

    spacing: float
    first: int
    last: int

    def offsets(self) -> Floats:
        return np.arange(self.first, self.last + 1, dtype=np.float64) * self.spacing


class Recursion:
    """The lattices and kernels for one κ and one list of lengths, to be used with many lists of weights."""

    def __init__(
        self,
        kappa: float,
        lengths: Floats,
        deviations: float = DEVIATIONS,
        resolution: float = 1.45,
    ) -> None:
        self.kappa, self.lengths = kappa, lengths
        self.remaining = np.cumsum(lengths[::-1])[::-1]
        self.windows: list[_Window] = []
        self.kernels: list[Floats] = []  # entry i is P_{Δ_i} on the lattice of stage i+1
        spacing = 1.0
        for i, s in enumerate(self.remaining):
            # A step's own Gaussian limits the spacing, and so does the strip in which H is analytic.
            widest = min(sqrt(lengths[max(i - 1, 0) : i + 1].min()) / resolution, sqrt(s) / 6.5)
            spacing = min(spacing, 2.0 ** floor(log2(widest)))
            # The windows follow the straight line from the start to the margin.
            left = deviations * sqrt(s) + max(kappa, 0) * s
            right = deviations * sqrt(s) + max(-kappa, 0) * s
            self.windows.append(_Window(spacing, -ceil(left / spacing), ceil(right / spacing)))
        for length, s, later in zip(lengths, self.remaining, self.windows[1:], strict=False):
            drift = abs(kappa) * length + (deviations - 5) * length / sqrt(s)
            reach = ceil((DEVIATIONS * sqrt(length) + drift) / later.spacing)
            steps = np.arange(-reach, reach + 1, dtype=np.float64) * later.spacing
            self.kernels.append(later.spacing * _density(steps, length))
        z = self.windows[-1].offsets() / sqrt(lengths[-1])
        self.terminal = _logarithm(_normal_cdf(z), _normal_cdf(-z))

    def evaluate(self, weights: Floats) -> Evaluation:
        lengths, ratios = self.lengths, weights[1:] / weights[:-1]
        logs = [self.terminal]  # ℓ_{m−1} … ℓ_1
        for i in range(len(lengths) - 2, 0, -1):
            logs.append(self.step_back(i, ratios[i] * logs[-1]))
        costs = np.append(self._costs(logs[::-1], ratios), 0.0)
        e = 2 * (costs[:-1] - np.append(ratios, 1.0) * costs[1:]) / lengths
        rises = 2 * lengths[:-1] * (ratios**2 * e[1:] - e[:-1]) / (lengths[:-1] + lengths[1:])
        return Evaluation(float(2 * weights[0] * costs[0]), float(costs[0]), e, rises)

    def step_back(self, i: int, log_power: Floats) -> Floats:
        """ℓ_i, from r_i·ℓ_{i+1}."""
        kernel = self.kernels[i]
        reach, stride = len(kernel) // 2, self._stride(i)
        padded = self._within_reach(i, log_power, reach, reach)
        return _logarithm(
            np.correlate(np.exp(padded), kernel)[::stride],
            np.correlate(-np.expm1(padded), kernel)[::stride],
        )

    def step_back_faint(self, i: int, log_power: Floats, count: int) -> Floats:
        """The first `count` values of ℓ_i, where H_i may underflow and its sum peaks far to the right."""
        length, spacing = self.lengths[i], self.windows[i + 1].spacing
        drift = length * np.diff(log_power).max() / spacing**2
        back = ceil(DEVIATIONS * sqrt(length) / spacing)
        ahead = back + ceil(
            min(drift, len(log_power) + self.windows[i + 1].first - self._left_end(i))
        )
        steps = np.arange(-back, ahead + 1) * spacing
        rows = sliding_window_view(self._within_reach(i, log_power, back, ahead), len(steps))
        terms = rows[:: self._stride(i)][:count] - steps**2 / (2 * length)
        peaks = terms.max(axis=1)
        sums = np.exp(np.maximum(terms - peaks[:, None], -100.0)).sum(axis=1)
        return np.asarray(peaks + np.log(sums) + log(spacing / sqrt(2 * pi * length)))

    def _costs(self, logs: list[Floats], ratios: Floats) -> list[float]:
        """L_0 … L_{m−1}, from ℓ_1 … ℓ_{m−1}."""
        if len(self.lengths) == 1:
            return [-float(_logarithm(*_normal_cdf(np.array([[-self.kappa], [self.kappa]])))[0])]
        window, length = self.windows[1], self.lengths[0]
        # The first step leaves from x = 0, which is no node, and may reach past the window.
        reach = ceil((DEVIATIONS * sqrt(length) + abs(self.kappa)) / window.spacing)
        wide = _Window(window.spacing, window.first - reach, window.last + reach)
        kernel = wide.spacing * _density(wide.offsets() + self.kappa, length)
        log_power = _section(ratios[0] * logs[0], -reach, len(logs[0]) + reach, LOG_ZERO)
        start = _logarithm(
            np.array([kernel @ np.exp(log_power)]), np.array([-kernel @ np.expm1(log_power)])
        )
        cost = -float(start[0])
        G = _density(window.offsets() + self.kappa, length) * np.exp(cost)
        return [cost, *self._later_costs(G, logs, ratios)]

    def _later_costs(self, G: Floats, logs: list[Floats], ratios: Floats) -> list[float]:
        """L_1 … L_{m−1}, from G_1."""
        costs = []
        for i, log_h in enumerate(logs, 1):
            damped = G * np.exp((ratios[i - 1] - 1) * log_h)
            costs.append(-self.windows[i].spacing * float(damped @ (np.exp(log_h) * log_h)))
            if i < len(logs):
                G = self._step_forward(i, damped)
        return costs

    def _step_forward(self, i: int, damped: Floats) -> Floats:
        later, kernel, stride = self.windows[i + 1], self.kernels[i], self._stride(i)
        if stride > 1:
            spread = np.zeros(stride * (len(damped) - 1) + 1)
            spread[::stride] = stride * damped
            damped = spread
        start = later.first - len(kernel) // 2 - self._left_end(i)
        stop = start + later.last - later.first + len(kernel)
        return np.correlate(_section(damped, start, stop, 0.0), kernel)

    def _stride(self, i: int) -> int:
        return int(self.windows[i].spacing / self.windows[i + 1].spacing)

    def _left_end(self, i: int) -> int:
        """Stage i's first node, numbered on the next stage's lattice."""
        return self.windows[i].first * self._stride(i)

    def _within_reach(self, i: int, log_power: Floats, back: int, ahead: int) -> Floats:
        """log H^r around stage i's window: H is taken as 0 left of its own window, and 1 right of it."""
        first = self.windows[i + 1].first
        stop = self.windows[i].last * self._stride(i) + ahead + 1
        return _section(log_power, self._left_end(i) - back - first, stop - first, LOG_ZERO)


class LimitRecursion(Recursion):
    """The limit κ → −∞ starts from G_0 = exp(y − s_0/2). Its paths come in at unit speed, as at κ = −1."""

    def __init__(self, lengths: Floats) -> None:
        super().__init__(-1.0, lengths)

    def _costs(self, logs: list[Floats], ratios: Floats) -> list[float]:
        log_h, window = self.step_back(0, ratios[0] * logs[0]), self.windows[0]
        G = np.exp(window.offsets() - self.remaining[0] / 2)
        cost = -window.spacing * float(G @ (np.exp(log_h) * log_h))
        return [cost, *self._later_costs(self._step_forward(0, G), logs, ratios)]


def backward_tables(schedule: Schedule) -> list[StageTable]:
    """ℓ_0 … ℓ_{m−1}, each for z from −10 − κ_+√s_i to 10 + κ_−√s_i, with small relative error."""
    kappa, ratios = float(schedule.kappa), [float(r) for r in schedule.ratios]
    lengths = np.array([float(length) for length in schedule.lengths])
    recursion = Recursion(kappa, lengths, TABLE_DEVIATIONS + TABLE_FRINGE, resolution=3.0)
    tables, log_h = [], recursion.terminal
    for i in reversed(range(len(lengths))):
        if i < len(ratios):
            log_power = ratios[i] * log_h
            log_h = recursion.step_back(i, log_power)
            if count := int(np.count_nonzero(log_h < FAINT)):
                log_h[:count] = recursion.step_back_faint(i, log_power, count)
        window, s = recursion.windows[i], float(recursion.remaining[i])
        fringe = floor(TABLE_FRINGE * sqrt(s) / window.spacing)
        tables.append(
            StageTable(s, window.offsets()[fringe:-fringe] / sqrt(s), log_h[fringe:-fringe])
        )
    return tables[::-1]


def _density(x: Floats, variance: float) -> Floats:
    return np.exp(-(x**2) / (2 * variance)) / sqrt(2 * pi * variance)


def _normal_cdf(z: Floats) -> Floats:
    # Importing scipy for these few values would take longer than a small search.
    return np.asarray(np.vectorize(erfc)(-z / sqrt(2)) / 2)


def _logarithm(H: Floats, complement: Floats) -> Floats:
    """log H, from whichever of H and 1 − H is smaller."""
    logs = np.log(np.maximum(H, TINY))
    np.log1p(-complement, out=logs, where=complement < 0.5)
    return logs


def _section(values: Floats, start: int, stop: int, left: float) -> Floats:
    """values[start:stop], for an array continued by `left` on the left and by 0 on the right."""
    section = np.zeros(stop - start)
    inside = values[max(start, 0) : max(stop, 0)]
    skipped = max(-start, 0)
    section[:skipped] = left
    section[skipped : skipped + len(inside)] = inside
    return section
