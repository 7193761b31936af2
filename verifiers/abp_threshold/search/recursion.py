"""The heat recursion of proofs/bracket.md in floats: H_i, the costs L_i, the energies and rises.

Every sum has positive terms, and 1 − H is carried beside H. So errors stay relative both where H
is tiny and where it is close to 1. As in the proof, ℓ_i is log H_i and r_i is a_{i+1}/a_i.
"""

from dataclasses import dataclass
from math import ceil, erfc, floor, log, log2, pi, sqrt

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from abp_threshold.checker.core.schedule import Schedule

Floats = NDArray[np.float64]

DEVIATIONS = 9.0  # a Gaussian tail beyond this is lost in a double's rounding
NODES_PER_STEP_DEVIATION = 1.45  # enough for the trapezoid rule to sum a Gaussian to 10^-18
NODES_PER_WINDOW_DEVIATION = 6.5  # for √s_i, which sets the strip in which H_i is analytic
TINY = 1e-300
LOG_ZERO = -1e100
TABLE_DEVIATIONS = 10.0
TABLE_FRINGE = 6.0  # so many more are computed and then dropped, as a window's edge is inexact
SMALL_LOG = -15.0  # below this ℓ, a table's sums are taken in logarithms


@dataclass(frozen=True)
class StageTable:
    """ℓ_i at the start of one stage."""

    remaining: float  # s_i
    z: Floats  # (x − κ)/√s_i, evenly spaced and increasing
    log_h: Floats  # ℓ_i there


@dataclass(frozen=True)
class Evaluation:
    """What the recursion gives for one list of weights."""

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
        """Return the nodes less κ."""
        return np.arange(self.first, self.last + 1, dtype=np.float64) * self.spacing


class Recursion:
    """The lattices and kernels for one margin and one list of lengths, for any list of weights.

    A window reaches `deviations` standard deviations to each side, and a step's Gaussian gets
    `resolution` nodes or more to the standard deviation.
    """

    def __init__(
        self,
        kappa: float,
        lengths: Floats,
        deviations: float = DEVIATIONS,
        resolution: float = NODES_PER_STEP_DEVIATION,
    ) -> None:
        self.kappa = kappa
        self.lengths = lengths
        self.remaining = np.cumsum(lengths[::-1])[::-1]  # s_i

        self.windows: list[_Window] = []
        spacing = 1.0
        for i, s in enumerate(self.remaining):
            shortest_step = lengths[max(i - 1, 0) : i + 1].min()
            widest = min(sqrt(shortest_step) / resolution, sqrt(s) / NODES_PER_WINDOW_DEVIATION)
            spacing = min(spacing, 2.0 ** floor(log2(widest)))  # powers of 2 nest the lattices
            # The windows follow the straight line from the start to the margin.
            left = deviations * sqrt(s) + max(kappa, 0) * s
            right = deviations * sqrt(s) + max(-kappa, 0) * s
            self.windows.append(_Window(spacing, -ceil(left / spacing), ceil(right / spacing)))

        self.kernels: list[Floats] = []  # entry i is P_{Δ_i} on the lattice of stage i+1
        for length, s, later in zip(lengths, self.remaining, self.windows[1:], strict=False):
            drift = abs(kappa) * length + (deviations - 5) * length / sqrt(s)
            radius = ceil((DEVIATIONS * sqrt(length) + drift) / later.spacing)
            steps = np.arange(-radius, radius + 1, dtype=np.float64) * later.spacing
            self.kernels.append(later.spacing * _density(steps, length))

        z = self.windows[-1].offsets() / sqrt(lengths[-1])
        self.terminal = _logarithm(_normal_cdf(z), _normal_cdf(-z))  # ℓ_{m−1}

    def evaluate(self, weights: Floats) -> Evaluation:
        """Run the recursion backward and forward for the weights a_i."""
        lengths = self.lengths
        ratios = weights[1:] / weights[:-1]
        logs = [self.terminal]  # ℓ_{m−1} … ℓ_1
        for i in range(len(lengths) - 2, 0, -1):
            logs.append(self.step_back(i, ratios[i] * logs[-1]))
        costs = np.append(self._costs(logs[::-1], ratios), 0.0)
        e = 2 * (costs[:-1] - np.append(ratios, 1.0) * costs[1:]) / lengths
        rises = 2 * lengths[:-1] * (ratios**2 * e[1:] - e[:-1]) / (lengths[:-1] + lengths[1:])
        return Evaluation(float(2 * weights[0] * costs[0]), float(costs[0]), e, rises)

    def step_back(self, i: int, log_power: Floats) -> Floats:
        """Return ℓ_i, from log_power = r_i·ℓ_{i+1}."""
        kernel = self.kernels[i]
        radius = len(kernel) // 2
        stride = self._stride(i)
        padded = self._around_window(i, log_power, radius, radius)
        H = np.correlate(np.exp(padded), kernel)[::stride]
        complement = np.correlate(-np.expm1(padded), kernel)[::stride]
        return _logarithm(H, complement)

    def step_back_in_logs(self, i: int, log_power: Floats, count: int) -> Floats:
        """Return the first `count` values of ℓ_i, summing in logarithms.

        There H_i may underflow, and its sum peaks far to the right of the kernel's centre.
        """
        length = self.lengths[i]
        later = self.windows[i + 1]
        drift = length * np.diff(log_power).max() / later.spacing**2  # in nodes
        nodes_to_the_right = len(log_power) + later.first - self._left_end(i)
        back = ceil(DEVIATIONS * sqrt(length) / later.spacing)
        ahead = back + ceil(min(drift, nodes_to_the_right))
        steps = np.arange(-back, ahead + 1) * later.spacing
        rows = sliding_window_view(self._around_window(i, log_power, back, ahead), len(steps))
        terms = rows[:: self._stride(i)][:count] - steps**2 / (2 * length)
        peaks = terms.max(axis=1)
        sums = np.exp(np.maximum(terms - peaks[:, None], -100.0)).sum(axis=1)
        return np.asarray(peaks + np.log(sums) + log(later.spacing / sqrt(2 * pi * length)))

    def _costs(self, logs: list[Floats], ratios: Floats) -> list[float]:
        """Return L_0 … L_{m−1}, from ℓ_1 … ℓ_{m−1}."""
        if len(self.lengths) == 1:
            z = np.array([-self.kappa])
            return [-float(_logarithm(_normal_cdf(z), _normal_cdf(-z))[0])]
        window = self.windows[1]
        length = self.lengths[0]
        # The first step leaves from x = 0, which is not a node, and may go past the window.
        extra = ceil((DEVIATIONS * sqrt(length) + abs(self.kappa)) / window.spacing)
        wide = _Window(window.spacing, window.first - extra, window.last + extra)
        kernel = wide.spacing * _density(wide.offsets() + self.kappa, length)
        log_power = _section(ratios[0] * logs[0], -extra, len(logs[0]) + extra, LOG_ZERO)
        H = np.array([kernel @ np.exp(log_power)])
        complement = np.array([-kernel @ np.expm1(log_power)])
        cost = -float(_logarithm(H, complement)[0])
        G = _density(window.offsets() + self.kappa, length) * np.exp(cost)
        return [cost, *self._later_costs(G, logs, ratios)]

    def _later_costs(self, G: Floats, logs: list[Floats], ratios: Floats) -> list[float]:
        """Return L_1 … L_{m−1}, from G_1."""
        costs = []
        for i, log_h in enumerate(logs, 1):
            weighted = G * np.exp((ratios[i - 1] - 1) * log_h)
            costs.append(-self.windows[i].spacing * float(weighted @ (np.exp(log_h) * log_h)))
            if i < len(logs):
                G = self._step_forward(i, weighted)
        return costs

    def _step_forward(self, i: int, weighted: Floats) -> Floats:
        """Return G_{i+1}, from weighted = G_i·H_i^(r_{i−1} − 1)."""
        later = self.windows[i + 1]
        kernel = self.kernels[i]
        stride = self._stride(i)
        if stride > 1:
            refined = np.zeros(stride * (len(weighted) - 1) + 1)
            refined[::stride] = stride * weighted
            weighted = refined
        start = later.first - len(kernel) // 2 - self._left_end(i)
        stop = start + later.last - later.first + len(kernel)
        return np.correlate(_section(weighted, start, stop, 0.0), kernel)

    def _stride(self, i: int) -> int:
        """Return the spacing of stage i over that of stage i+1."""
        return int(self.windows[i].spacing / self.windows[i + 1].spacing)

    def _left_end(self, i: int) -> int:
        """Return the number of stage i's first node on the next stage's lattice."""
        return self.windows[i].first * self._stride(i)

    def _around_window(self, i: int, log_power: Floats, back: int, ahead: int) -> Floats:
        """Return log H_{i+1}^r on stage i's window, with so many more nodes at each end.

        H_{i+1} is taken as 0 left of its own window, and as 1 right of it.
        """
        first = self.windows[i + 1].first
        start = self._left_end(i) - back
        stop = self.windows[i].last * self._stride(i) + ahead + 1
        return _section(log_power, start - first, stop - first, LOG_ZERO)


class LimitRecursion(Recursion):
    """The recursion for the limit κ → −∞, which starts from G_0 = exp(y − s_0/2).

    Its paths come in at unit speed, so it has the windows of κ = −1.
    """

    def __init__(self, lengths: Floats) -> None:
        super().__init__(-1.0, lengths)

    def _costs(self, logs: list[Floats], ratios: Floats) -> list[float]:
        window = self.windows[0]
        log_h = self.step_back(0, ratios[0] * logs[0])
        G = np.exp(window.offsets() - self.remaining[0] / 2)
        cost = -window.spacing * float(G @ (np.exp(log_h) * log_h))
        return [cost, *self._later_costs(self._step_forward(0, G), logs, ratios)]


def backward_tables(schedule: Schedule) -> list[StageTable]:
    """Return ℓ_0 … ℓ_{m−1} for a schedule, with a small relative error.

    Table i covers z from −10 − κ_+√s_i to 10 + κ_−√s_i.
    """
    ratios = [float(r) for r in schedule.ratios]
    lengths = np.array(schedule.lengths, dtype=float)
    deviations = TABLE_DEVIATIONS + TABLE_FRINGE
    recursion = Recursion(float(schedule.kappa), lengths, deviations, resolution=3.0)
    tables = []
    log_h = recursion.terminal
    for i in reversed(range(len(lengths))):
        if i < len(ratios):
            log_power = ratios[i] * log_h
            log_h = recursion.step_back(i, log_power)
            small = int(np.count_nonzero(log_h < SMALL_LOG))
            if small:
                log_h[:small] = recursion.step_back_in_logs(i, log_power, small)
        window = recursion.windows[i]
        s = float(recursion.remaining[i])
        fringe = floor(TABLE_FRINGE * sqrt(s) / window.spacing)
        z = window.offsets()[fringe:-fringe] / sqrt(s)
        tables.append(StageTable(s, z, log_h[fringe:-fringe]))
    return tables[::-1]


def _density(x: Floats, variance: float) -> Floats:
    return np.exp(-(x**2) / (2 * variance)) / sqrt(2 * pi * variance)


def _normal_cdf(z: Floats) -> Floats:
    # Importing scipy for these few values would take longer than a small search.
    return np.asarray(np.vectorize(erfc)(-z / sqrt(2)) / 2)


def _logarithm(H: Floats, complement: Floats) -> Floats:
    """Return log H, from whichever of H and complement = 1 − H is smaller."""
    logs = np.log(np.maximum(H, TINY))
    np.log1p(-complement, out=logs, where=complement < 0.5)
    return logs


def _section(values: Floats, start: int, stop: int, left: float) -> Floats:
    """Return values[start:stop], for an array padded by `left` on the left and 0 on the right."""
    section = np.zeros(stop - start)
    inside = values[max(start, 0) : max(stop, 0)]
    skipped = max(-start, 0)
    section[:skipped] = left
    section[skipped : skipped + len(inside)] = inside
    return section
