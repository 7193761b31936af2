"""The steps of app:finite-precision, in integers and Arb's intervals. dyadic.py runs them.

A run has one grid, on which the integer n stands for n/2^bits. The parts below are that grid with
the budget, the columns' oracles, the control β, the feedback v_N, and the steering.
"""

import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from abp_threshold.checker.core.backend import arb_precision
from abp_threshold.common import InvalidInput, as_whole
from abp_threshold.online.paper.control import PiecewiseAffine, SimpleControl
from abp_threshold.online.paper.follmer import Tent
from abp_threshold.online.policy import as_shape

# The grid is this many bits finer than ε_N, so that the few roundings of one update add up to less.
GUARD_BITS = 4
SUBSTEPS = 8  # the ends of an enclosure lie on a grid that is so many times finer
MAX_BITS = 2**32  # that an oracle can be asked for


# The grid and the budget


class BudgetExceeded(Exception):
    """The next operation would pass the budget, so every remaining sign is +1."""


@dataclass(frozen=True)
class Budget:
    """The caps that the polynomial P sets in the proof of thm:finite-precision.

    Raises InvalidInput unless each is a whole number from 0 up.
    """

    precision: int  # bits asked of the oracle, or used in one evaluation
    magnitude: int  # absolute value of a stored state or a raw control value
    work: int  # scalar evaluations, each counted as the square of its precision

    def __post_init__(self) -> None:
        for name in "precision", "magnitude", "work":
            cap = as_whole(getattr(self, name), f"a budget's {name}", 0)
            object.__setattr__(self, name, cap)

    @classmethod
    def for_size(cls, M: int, N: int) -> "Budget":
        """Return the budget for an M×N matrix. Raises InvalidInput for a bad shape."""
        M, N = as_shape(M, N)
        precision = 2**16 + M + N
        # lem:state-box has N⁴ for all sufficiently large N. The factor makes room for small N.
        return cls(precision, magnitude=2**10 * N**4, work=64 * M * N * precision**2)


class Arithmetic:
    """The grid of one run (eq:precision-scales), and the count of its work against the budget."""

    def __init__(self, N: int, budget: Budget) -> None:
        self.N = N
        self.budget = budget
        self.tau = fmpq(1, N**4)  # τ_N
        self.bits = (N**6).bit_length() + GUARD_BITS  # ε_N = N⁻⁶
        self.one = 1 << self.bits
        self.work = 0

    def charge(self, evaluations: int, precision: int) -> None:
        """Count so many evaluations at this precision, or raise BudgetExceeded."""
        if precision > self.budget.precision:
            raise BudgetExceeded(
                f"{precision} bits are needed, and the budget is {self.budget.precision}"
            )
        work = self.work + evaluations * precision**2
        if work > self.budget.work:
            raise BudgetExceeded(f"the work would pass the budget of {self.budget.work}")
        self.work = work

    def stored(self, vector: list[int]) -> list[int]:
        """Return the vector if it is within the budget, or raise BudgetExceeded."""
        self.charge(len(vector), self.bits)
        if max(map(abs, vector)) > self.budget.magnitude * self.one:
            raise BudgetExceeded(
                f"a stored value is larger than the budget of {self.budget.magnitude}"
            )
        return vector

    def round_down(self, value: fmpq) -> int:
        """Return the greatest point of the grid that is at most `value`."""
        return int((value * self.one).floor())

    def enclose(self, formula: Callable[[], arb]) -> tuple[fmpq, fmpq]:
        """Return the ends of an interval around the formula's value, at most one grid step wide.

        The precision doubles until that is reached. Raises BudgetExceeded if it cannot be.
        """
        scale = SUBSTEPS * self.one
        precision = 2 * self.bits
        while True:
            self.charge(1, precision)
            with arb_precision(precision):
                scaled = formula() * scale
                # A NaN has an infinite radius, and an undecided comparison is False.
                if scaled.rad() < 1:
                    # Rounding outwards to integers keeps the ends short, however tiny the value.
                    lower = scaled.lower().floor().fmpz()
                    upper = scaled.upper().ceil().fmpz()
                    if upper - lower <= SUBSTEPS:
                        return fmpq(lower, scale), fmpq(upper, scale)
            precision *= 2


def as_fmpq(value: Fraction | float) -> fmpq:
    """Return the same number as FLINT's rational, with no rounding."""
    return fmpq(*value.as_integer_ratio())


# The input: a column is known only through dyadic approximations

ColumnOracle = Callable[[int], Sequence[int]]  # given L, integers n_i with |n_i/2^L − g_i| ≤ 2^−L


def exact_oracle(column: Iterable[float | Fraction]) -> ColumnOracle:
    """Return the oracle of a column of doubles or rationals, each taken as an exact number.

    Raises InvalidInput if an entry is anything else, or not finite.
    """
    try:
        # As Python's numbers, since NumPy's integers would overflow.
        entries = (entry.item() if isinstance(entry, np.generic) else entry for entry in column)
        ratios = [entry.as_integer_ratio() for entry in entries]
    except (ValueError, OverflowError, TypeError, AttributeError) as error:
        raise InvalidInput(
            f"a column must consist of finite doubles or rationals: {error}"
        ) from error

    def oracle(bits: int) -> list[int]:
        bits = as_whole(bits, "the number of bits", 0, MAX_BITS)
        return [(numerator << bits) // denominator for numerator, denominator in ratios]

    return oracle


def read_column(oracle: ColumnOracle, M: int, bits: int, arithmetic: Arithmetic) -> list[int]:
    """Return the oracle's answer for so many bits.

    Raises InvalidInput unless it is M integers, and BudgetExceeded unless it certifies that every
    entry is below N in size.
    """
    arithmetic.charge(M, bits)
    try:
        column = [operator.index(entry) for entry in oracle(bits)]
    except TypeError as error:
        raise InvalidInput(f"a column oracle must return integers: {error}") from error
    if len(column) != M:
        raise InvalidInput(f"a column oracle must return {M} integers, not {len(column)}")
    if max(map(abs, column)) + 1 >= arithmetic.N << bits:
        raise BudgetExceeded(f"an entry of the column cannot be certified below N = {arithmetic.N}")
    return column


# The control β


class DyadicControlEvaluator:
    """Evaluates β as ControlEvaluator does, to within ε_N however many blocks it has.

    For that it keeps Σ ξ_i (s_{i+1} − s_i) on a grid finer than the run's.
    """

    def __init__(self, beta: SimpleControl, M: int, arithmetic: Arithmetic) -> None:
        self._blocks_by_step = beta.blocks_by_step(arithmetic.N)
        self._arithmetic = arithmetic
        self._guard = guard_bits(beta)
        self._integral = [0] * M
        self.value = [0] * M
        self.store(0, [0] * M)

    def store(self, k: int, B: list[int]) -> None:
        """Take B at time k/N, and set `value` to β for step k + 1."""
        guard = self._guard
        bits = self._arithmetic.bits + guard
        for length, function in self._blocks_by_step.get(k, ()):
            self._arithmetic.charge(len(B), bits)
            f = _on_grid(function, bits)
            numerator, denominator = length.as_integer_ratio()
            xi = [f((B_i << guard) + sum_i) for B_i, sum_i in zip(B, self._integral, strict=True)]
            self._integral = [
                sum_i + numerator * xi_i // denominator
                for sum_i, xi_i in zip(self._integral, xi, strict=True)
            ]
            self.value = [xi_i >> guard for xi_i in xi]


def guard_bits(beta: SimpleControl) -> int:
    """Return the extra bits with which all roundings move β by less than one step of the grid.

    Let f_j be Λ_j-Lipschitz. Its block multiplies the error in Y by at most 1 + Λ_j·Δ_j, where
    Δ_j = s_{j+1} − s_j, and adds 3 fine steps. So with L blocks, a value of β is off by less than
    4L·(1 + max Λ_j)·Π (1 + Λ_j·Δ_j) fine steps. All logarithms here are to base 2.
    """
    log_slopes = np.array([_log_lipschitz_constant(function) for function in beta.functions])
    log_lengths = [
        math.log2(length.numerator) - math.log2(length.denominator)
        for _, length, _ in beta.blocks()
    ]
    log_product = np.logaddexp2(0, log_slopes + log_lengths).sum()
    log_growth = float(log_product + np.logaddexp2(0, log_slopes.max()))
    log_error = math.log2(4 * len(log_slopes)) + log_growth
    return math.ceil(log_error) + 1  # one more, for the rounding of these floats


def _log_lipschitz_constant(function: PiecewiseAffine) -> float:
    with np.errstate(divide="ignore"):
        log_slopes = np.log2(np.abs(np.diff(function.values))) - np.log2(np.diff(function.knots))
    return float(log_slopes.max(initial=-math.inf))


def _on_grid(function: PiecewiseAffine, bits: int) -> Callable[[int], int]:
    """Return the function in units of 2^−bits, with its knots, values and results rounded down."""
    knots: list[float] = function.knots.tolist()
    values: list[float] = function.values.tolist()

    @cache
    def in_units(number: float) -> int:
        numerator, denominator = number.as_integer_ratio()
        return (numerator << bits) // denominator

    def evaluate(y: int) -> int:
        piece = bisect_right(knots, y, key=in_units)
        if piece == 0:
            return in_units(values[0])
        if piece == len(knots):
            return in_units(values[-1])
        left = in_units(knots[piece - 1])
        right = in_units(knots[piece])
        at_left = in_units(values[piece - 1])
        at_right = in_units(values[piece])
        return at_left + (y - left) * (at_right - at_left) // (right - left)

    return evaluate


# The feedback v_N (lem:feedback-evaluation)


def feedback(tent: Tent, t: Fraction, x: int, arithmetic: Arithmetic) -> int:
    """Return v_h(t, x) on the grid, to within ε_N. Raises BudgetExceeded."""
    lower, _ = arithmetic.enclose(lambda: _feedback_ratio(tent, t, fmpq(abs(x), arithmetic.one)))
    size = max(-arithmetic.round_down(lower), 0)
    # v is odd, and points towards zero.
    if x == 0:
        return 0
    return -size if x > 0 else size


def _feedback_ratio(tent: Tent, t: Fraction, x: fmpq) -> arb:
    """Enclose P_s f′ / P_s f, in the notation of Tent.feedback."""
    p = tent.p
    h = as_fmpq(tent.h)
    logarithm = arb(4 / (as_fmpq(tent.K) ** 2 * h)).log()
    radius = 2 * (p * h * logarithm).sqrt()
    deviation = arb(h - as_fmpq(t)).sqrt()
    r = radius / deviation
    y = x / deviation
    right = _truncated_moments(p, y - r, r / 2)
    left = _truncated_moments(p, -y - r, r / 2)
    top = _truncated_moments(0, y - r / 2, r)
    return 2 * p / radius * (left[p - 1] - right[p - 1]) / (left[p] + top[0] + right[p])


def _truncated_moments(degree: int, d: arb, width: arb) -> list[arb]:
    """Enclose ∫ (t/width)^n exp(−(t + d)²/2) dt over 0 < t < width, for each n ≤ degree."""
    near = d / arb(2).sqrt()
    far = (d + width) / arb(2).sqrt()
    # Both forms are exact. The one that subtracts small tails needs far fewer bits.
    mass = near.erfc() - far.erfc() if near + far > 0 else (-far).erfc() - (-near).erfc()
    density_near = (-near * near).exp()
    density_far = (-far * far).exp()
    moments = [(arb.pi() / 2).sqrt() * mass]
    for n in range(degree):
        first_term = n * moments[n - 1] / width if n else density_near
        moments.append((first_term - density_far - d * moments[n]) / width)
    return moments


# Steps (iii) to (v): the guarded request, the branch and the innovation


class Steered(NamedTuple):
    """The result of Steer_N, with the column Z that it was applied to."""

    sigma: int
    Z: list[int]
    delta_B: list[int]
    ambiguous: bool  # the intervals did not determine the branch


def _c_gauss() -> arb:
    return (2 / arb.pi()).sqrt()


def _switching_level(R_squared: fmpq) -> arb:
    """Enclose Ψ(R)."""
    R = arb(R_squared).sqrt()
    return (-2 * (-R / _c_gauss()).log1p()).sqrt()


def guard_request(q_raw: list[int], arithmetic: Arithmetic) -> list[int]:
    """Return q#, which is zero or has a norm from τ_N to (c − τ_N)√N. Raises BudgetExceeded.

    See eq:safe-capacity and eq:request-rounding.
    """
    tau = arithmetic.tau
    arithmetic.charge(2 * len(q_raw), arithmetic.bits)
    norm_squared = sum(entry * entry for entry in q_raw)
    if norm_squared <= (2 * tau * arithmetic.one) ** 2:
        return [0] * len(q_raw)
    radius_lower, _ = arithmetic.enclose(lambda: (_c_gauss() - tau) * arb(arithmetic.N).sqrt())
    radius = arithmetic.round_down(radius_lower)
    if norm_squared <= radius**2:
        return q_raw
    # The norm is rounded up and each entry towards zero, so the result is inside the radius.
    norm = math.isqrt(norm_squared) + 1
    return [abs(entry) * radius // norm * (1 if entry > 0 else -1) for entry in q_raw]


def steer(q: list[int], oracle: ColumnOracle, arithmetic: Arithmetic) -> Steered:
    """Apply Steer_N to a guarded request. Raises as `read_column` does.

    Z and ΔB are within ε_N of their values for the exact column.
    """
    M = len(q)
    N = arithmetic.N
    # Along v, the oracle's errors add up to at most √M times the error of one entry.
    column_bits = arithmetic.bits + M.bit_length() + 2
    # 1/√N multiplies entries that reach N√M after the reflection.
    factor_bits = column_bits + N.bit_length()
    g = read_column(oracle, M, column_bits, arithmetic)
    arithmetic.charge(4 * M, factor_bits)
    factor = math.isqrt((1 << 2 * factor_bits) // N)  # 1/√N
    shift = column_bits + factor_bits - arithmetic.bits

    def divided_by_sqrt_N(vector: list[int]) -> list[int]:
        return [entry * factor >> shift for entry in vector]

    Z = divided_by_sqrt_N(g)
    norm_squared = sum(entry * entry for entry in q)
    if norm_squared == 0:
        return Steered(1, Z, Z, ambiguous=False)

    def over_norm(value: int) -> tuple[fmpq, fmpq]:
        return arithmetic.enclose(lambda: fmpq(value, 1 << column_bits) / arb(norm_squared).sqrt())

    # η = ⟨g, q⟩/‖q‖, where each g_i is known to within one unit.
    product = sum(q_i * g_i for q_i, g_i in zip(q, g, strict=True))
    product_error = sum(map(abs, q))
    eta_lower, _ = over_norm(product - product_error)
    _, eta_upper = over_norm(product + product_error)
    R_squared = fmpq(norm_squared, N * arithmetic.one**2)
    psi_lower, psi_upper = arithmetic.enclose(lambda: _switching_level(R_squared))

    if -psi_lower < eta_lower and eta_upper <= 0:
        reflected = [2 * product * q_i // norm_squared - g_i for q_i, g_i in zip(q, g, strict=True)]
        return Steered(-1, Z, divided_by_sqrt_N(reflected), ambiguous=False)
    certainly_plus = eta_lower > 0 or eta_upper <= -psi_upper
    return Steered(1, Z, Z, ambiguous=not certainly_plus)
