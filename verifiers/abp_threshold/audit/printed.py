"""The numbers that the paper prints, and the type of one row of the audit.

These are the only numbers of the audit that are typed in. All others are computed.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple, Self

from abp_threshold.checker.statement import Bounds

Status = Literal["confirmed", "contradicted", "consistent", "needs the authors' files", "quoted"]
# "arithmetic" is exact or rounded outward. An unrefereed certificate is a bracket or a limit.
Basis = Literal["arithmetic", "certificates", "unrefereed certificates", "floats", "none"]


class Printed(Fraction):
    """An exact number that prints as the paper writes it."""

    __slots__ = ("text",)
    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = text
        return number

    def __str__(self) -> str:
        return self.text

    @property
    def last_place(self) -> Fraction:
        """The value of a 1 in the last decimal place."""
        return Fraction(1, 10 ** len(self.text.partition(".")[2]))


class PaperNumbers(NamedTuple):
    """Each number under the name that the audit uses for it, in the paper's order."""

    # The abstract and sec:introduction
    alpha_above: Printed = Printed("0.32747")
    alpha_below: Printed = Printed("0.36664")
    improvement: int = 3
    best_earlier_density: Printed = Printed("0.1")
    kim_roche_density: Printed = Printed("0.005")
    capacity_lower: Printed = Printed("0.833078599")
    capacity_upper: Printed = Printed("0.833078600")
    # thm:zero. The two bounds on α_on(0) are these fractions over π.
    energy_lower: Printed = Printed("173639/100000")
    energy_lower_decimal: Printed = Printed("1.73639")
    energy_upper: Printed = Printed("243/125")
    energy_upper_decimal: Printed = Printed("1.944")
    alpha_lower_times_pi: Printed = Printed("250/243")
    alpha_lower_decimal: Printed = Printed("0.3274793")
    alpha_upper_times_pi: Printed = Printed("200000/173639")
    alpha_upper_decimal: Printed = Printed("0.3666340")
    # sec:preliminaries and sec:achievability
    bessel_start_squared: int = 2
    bessel_energy: int = 8
    mean_size_squared_times_pi: int = 2
    coupling_exponent: Printed = Printed("-1/4")
    # lem:weighted-certificate and lem:certified-profile
    stages: int = 68
    C: Printed = Printed("787/1000")
    Lambda: Printed = Printed("10207/10000")
    lambda_: Printed = Printed("5003/2000")
    G0: Printed = Printed("3359/2000")
    R0: Printed = Printed("30293/200000")
    gamma: Printed = Printed("209924176232601/125000000000000")
    mean_integral: Printed = Printed("2/3")  # times G_0
    # rem:weighted-numerics
    best_relaxation: Printed = Printed("1.7373")
    family_optimum: Printed = Printed("0.340")
    family_value_from: Printed = Printed("1.7372")
    family_value_to: Printed = Printed("1.7374")
    # sec:large-positive and sec:large-negative
    large_margin_power: int = 2
    I0: Printed = Printed("5.06296006456")
    I0_power: int = -2
    negative_upper: int = 4
    alpha_negative_lower_times_pi: Printed = Printed("1/2")
    alpha_negative_upper_factor: int = 2
    bivariate_factor: int = 2
    # app:follmer and app:finite-precision
    tent_radius_factor: int = 2
    tent_log_factor: int = 4
    guard_exponent: int = -4
    accuracy_exponent: int = -6
    ambiguity_exponent: int = -5
    rounding_exponent: int = -4
    # app:upper-certificate
    spline_end: int = 4
    tail_shift: int = 16
    left_tail_y: Printed = Printed("1/2")
    least_slope: Printed = Printed("3/2")
    slope_above_Lambda: Printed = Printed("1/2")
    remainder_first_power: int = 2
    remainder_last_power: int = 6
    remainder_degree: int = 6
    positive_exponent: Printed = Printed("25/24")
    negative_exponent: Printed = Printed("3/2")
    substitution_power: int = 24
    positive_power: int = 25
    negative_power: int = 36
    # app:lower-certificate
    curvature_factor: int = 2
    interpolation_divisor: int = 8


PAPER = PaperNumbers()


@dataclass(frozen=True)
class Statement:
    """One numerical statement of the paper, beside what we compute."""

    reference: str  # as the paper numbers it
    printed: str
    computed: str
    status: Status
    basis: Basis  # what the status rests on
    proved_in_paper: bool = True  # False for an estimate, or another paper's result

    @property
    def fails(self) -> bool:
        """Whether the paper claims to prove this, and it is contradicted by more than floats."""
        return self.status == "contradicted" and self.proved_in_paper and self.basis != "floats"


def exactly(reference: str, printed: str, computed: str, holds: bool) -> Statement:
    """Return the row for a statement that exact arithmetic decides."""
    status: Status = "confirmed" if holds else "contradicted"
    return Statement(reference, printed, computed, status, "arithmetic")


def in_floats(reference: str, printed: str, computed: str, agrees: bool) -> Statement:
    """Return the row for a statement that is only compared with floats. It is never confirmed."""
    status: Status = "consistent" if agrees else "contradicted"
    return Statement(reference, printed, f"{computed}, in floats", status, "floats")


def point(number: Fraction | int) -> Bounds:
    """Return the bounds on a number that is known exactly."""
    return Bounds(Fraction(number), Fraction(number))


def is_less(left: Bounds, right: Bounds, *, or_equal: bool = False) -> Status:
    """Return the status of left < right, or of left ≤ right. It is "consistent" if undecided."""
    if left.upper is not None and right.lower is not None:
        touch = or_equal and left.upper == right.lower
        if left.upper < right.lower or touch:
            return "confirmed"
    return "contradicted" if left.contradicts(right) else "consistent"


def weakest(*statuses: Status) -> Status:
    """Return the status of a statement whose parts have these."""
    if "contradicted" in statuses:
        return "contradicted"
    return "confirmed" if set(statuses) == {"confirmed"} else "consistent"
