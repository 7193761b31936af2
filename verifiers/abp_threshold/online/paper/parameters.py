"""The parameters of alg:online, which are fixed before the first column."""

import sys
from dataclasses import dataclass
from fractions import Fraction

from abp_threshold.common import InvalidInput, as_fraction, as_whole
from abp_threshold.online.paper.control import SimpleControl
from abp_threshold.online.paper.follmer import Tent
from abp_threshold.online.policy import as_shape


@dataclass(frozen=True, eq=False)
class Parameters:
    a: float
    beta: SimpleControl
    p: int
    c_F: float
    C_p: float  # C_p°

    def __post_init__(self) -> None:
        if not isinstance(self.beta, SimpleControl):
            raise InvalidInput(f"β must be the control of a plan, not {type(self.beta).__name__}")
        if self.T >= 1:
            raise InvalidInput(f"the control must end at a time T < 1, not {self.T}")
        object.__setattr__(self, "p", as_whole(self.p, "p", 6))
        for name in "a", "c_F", "C_p":
            object.__setattr__(self, name, as_float(getattr(self, name), name))
        self.tent(1 - self.T)  # checks p, c_F and C_p°

    @property
    def T(self) -> Fraction:
        return self.beta.times[-1]

    def tent(self, h: Fraction) -> Tent:
        return Tent(h, self.p, self.c_F, self.C_p)


def check_parameters(parameters: object) -> None:
    if not isinstance(parameters, Parameters):
        raise InvalidInput(
            f"the parameters must be a plan's `parameters`, not {type(parameters).__name__}"
        )


def as_size(rows: object, columns: object) -> tuple[int, int]:
    """M and N."""
    M, N = as_shape(rows, columns)
    if N < 2:
        raise InvalidInput("the paper's algorithm needs at least 2 columns, one for each stage")
    return M, N


def as_float(value: object, name: str) -> float:
    number: Fraction | float = value if isinstance(value, float) else as_fraction(value, name)
    if not -sys.float_info.max <= number <= sys.float_info.max:
        raise InvalidInput(f"{name} must be a finite number that a double can hold")
    return float(number)
