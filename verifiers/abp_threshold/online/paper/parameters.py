"""The parameters of alg:online, which are fixed before the first column."""

import math
from dataclasses import dataclass
from fractions import Fraction

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.online.paper.control import SimpleControl
from abp_threshold.online.paper.follmer import Tent


@dataclass(frozen=True, eq=False)
class Parameters:
    a: float
    beta: SimpleControl
    p: int
    c_F: float
    C_p: float  # C_p°

    def __post_init__(self) -> None:
        if self.T >= 1:
            raise InvalidInput(f"the control must end at a time T < 1, not {self.T}")
        if not math.isfinite(self.a):
            raise InvalidInput(f"the target a must be finite, not {self.a}")
        self.tent(1 - self.T)  # checks p, c_F and C_p°

    @property
    def T(self) -> Fraction:
        return self.beta.times[-1]

    def tent(self, h: Fraction) -> Tent:
        return Tent(h, self.p, self.c_F, self.C_p)


def check_size(M: int, N: int) -> None:
    if M < 1 or N < 2:
        raise InvalidInput(
            f"the paper's algorithm needs at least 1 row and 2 columns (one a stage), not {M} and {N}"
        )
