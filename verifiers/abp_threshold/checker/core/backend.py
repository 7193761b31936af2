"""The whole interface to transcendental arithmetic.

Numbers are fixed-point: at `bits` bits, the integer n stands for n/2^bits. Arguments are exact, and
each result is enclosed between two such integers, at most three apart.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Literal, NamedTuple

Function = Literal["log", "exp", "erfc", "power", "acos"]


class Enclosure(NamedTuple):
    """lower[j] ≤ 2^bits · (true value j) ≤ upper[j]."""

    lower: list[int]
    upper: list[int]


class Backend(ABC):
    """The domains checked here keep every result finite and below 2^32 in size."""

    @abstractmethod
    def _evaluate(self, function: Function, values: Sequence[int], bits: int, exponent: int) -> Enclosure: ...

    def log(self, values: Sequence[int], bits: int) -> Enclosure:
        if min(values, default=1) <= 0:
            raise ValueError("log needs positive arguments")
        return self._evaluate("log", values, bits, 0)

    def exp(self, values: Sequence[int], bits: int) -> Enclosure:
        if max(values, default=0) > 0:
            raise ValueError("exp needs arguments that are at most 0")
        return self._evaluate("exp", values, bits, 0)

    def erfc(self, values: Sequence[int], bits: int) -> Enclosure:
        return self._evaluate("erfc", values, bits, 0)

    def power(self, values: Sequence[int], exponent: int, bits: int) -> Enclosure:
        """The exponent is fixed-point too."""
        if exponent <= 0 or min(values, default=0) < 0 or max(values, default=0) > 1 << bits:
            raise ValueError("power needs bases in [0,1] and a positive exponent")
        return self._evaluate("power", values, bits, exponent)

    def pi(self, bits: int) -> Enclosure:
        return self._evaluate("acos", [-1 << bits], bits, 0)
