"""The constants of Jo and Lee's paper that results are compared with."""

from fractions import Fraction

from abp_threshold.checker.statement import Bounds

PAPER_LOWER, PAPER_UPPER = Fraction("1.73639"), Fraction("1.944")  # the bounds of thm:zero on E*(0)
THEOREM_ZERO = Bounds(PAPER_LOWER, PAPER_UPPER, strict_lower=True)
LARGE_NEGATIVE = Bounds(
    Fraction("0.039"), Fraction(4)
)  # I_0^-2, rounded down, and 4 in thm:large-negative
