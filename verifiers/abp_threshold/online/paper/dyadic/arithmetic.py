"""The precision scales (eq:precision-scales), and the budget that caps the work on every input."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, ctx, fmpq

from abp_threshold.common import as_whole
from abp_threshold.online.policy import as_shape

# The grid is this many bits finer than ε_N, so that the few roundings of one update add up to less.
GUARD_BITS = 4


class BudgetExceeded(Exception):
    """The next operation would pass the budget, so every remaining sign is +1."""


@dataclass(frozen=True)
class Budget:
    """The polynomial P in the proof of thm:finite-precision, one number for each thing that it caps."""

    precision: int  # bits asked of the oracle, or used in one evaluation
    magnitude: int  # absolute value of a stored state or a raw control value
    work: int  # scalar evaluations, each counted as the square of its precision

    def __post_init__(self) -> None:
        for name in "precision", "magnitude", "work":
            object.__setattr__(self, name, as_whole(getattr(self, name), f"a budget's {name}", 0))

    @classmethod
    def for_size(cls, M: int, N: int) -> "Budget":
        """The magnitude is lem:state-box's N⁴, with a constant in place of "for all sufficiently large N"."""
        M, N = as_shape(M, N)
        precision = 2**16 + M + N
        return cls(precision, magnitude=2**10 * N**4, work=64 * M * N * precision**2)


class Arithmetic:
    """Dyadic numbers for one run: the integer n stands for n/2^bits."""

    def __init__(self, N: int, budget: Budget) -> None:
        self.N, self.budget = N, budget
        self.tau = fmpq(1, N**4)
        self.bits = (N**6).bit_length() + GUARD_BITS  # ε_N = N⁻⁶
        self.one = 1 << self.bits
        self.work = 0

    def charge(self, evaluations: int, precision: int) -> None:
        if precision > self.budget.precision:
            raise BudgetExceeded(
                f"{precision} bits are needed, and the budget is {self.budget.precision}"
            )
        if self.work + evaluations * precision**2 > self.budget.work:
            raise BudgetExceeded(f"the work would pass the budget of {self.budget.work}")
        self.work += evaluations * precision**2

    def stored(self, vector: list[int]) -> list[int]:
        """The vector, once it is known to be within the budget."""
        self.charge(len(vector), self.bits)
        if max(map(abs, vector)) > self.budget.magnitude * self.one:
            raise BudgetExceeded(
                f"a stored value is larger than the budget of {self.budget.magnitude}"
            )
        return vector

    def round_down(self, value: fmpq) -> int:
        return int((value * self.one).floor())

    def enclose(self, formula: Callable[[], arb]) -> tuple[fmpq, fmpq]:
        """The ends of an interval around the formula's value, at most one grid step wide."""
        precision = 2 * self.bits
        while True:
            self.charge(1, precision)
            saved, ctx.prec = ctx.prec, precision
            try:
                # Rounding to a finer grid keeps the ends short, however tiny the value.
                scaled = formula() * (8 * self.one)
                # A NaN has an infinite radius, and an undecided comparison is False.
                if scaled.rad() < 1:
                    lower, upper = scaled.lower().floor().fmpz(), scaled.upper().ceil().fmpz()
                    if upper - lower <= 8:
                        return fmpq(lower, 8 * self.one), fmpq(upper, 8 * self.one)
            finally:
                ctx.prec = saved
            precision *= 2


def as_fmpq(value: Fraction | float) -> fmpq:
    """The same number, with no rounding."""
    return fmpq(*value.as_integer_ratio())
