"""The constants of Jo and Lee's paper that results are compared with."""

from fractions import Fraction

from abp_threshold.checker.statement import Bounds

# thm:zero, on E*(0).
PAPER_LOWER = Fraction("1.73639")
PAPER_UPPER = Fraction("1.944")
THEOREM_ZERO = Bounds(PAPER_LOWER, PAPER_UPPER, strict_lower=True)

# thm:large-negative, on the limit points of E*(−K)/(K²Φ(−K)). 0.039 is I_0^-2, rounded down.
LARGE_NEGATIVE = Bounds(Fraction("0.039"), Fraction(4))
