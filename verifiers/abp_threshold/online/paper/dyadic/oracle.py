"""The input model: a column is known only through dyadic approximations."""

import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import numpy as np

from abp_threshold.common import InvalidInput, as_whole
from abp_threshold.online.paper.dyadic.arithmetic import Arithmetic, BudgetExceeded

MAX_BITS = 2**32

# Given L, returns integers n_i with |n_i/2^L − g_i| ≤ 2^−L.
ColumnOracle = Callable[[int], Sequence[int]]


def exact_oracle(column: Iterable[float | Fraction]) -> ColumnOracle:
    """The oracle of a column of doubles or rationals, each taken as the exact number that it is."""
    try:
        # NumPy's own integers would overflow.
        plain = (entry.item() if isinstance(entry, np.generic) else entry for entry in column)
        ratios = [entry.as_integer_ratio() for entry in plain]
    except (ValueError, OverflowError, TypeError, AttributeError) as error:
        raise InvalidInput(
            f"a column must consist of finite doubles or rationals: {error}"
        ) from error

    def oracle(bits: int) -> list[int]:
        bits = as_whole(bits, "the number of bits", 0, MAX_BITS)
        return [(top << bits) // bottom for top, bottom in ratios]

    return oracle


def read_column(oracle: ColumnOracle, M: int, bits: int, arithmetic: Arithmetic) -> list[int]:
    """The oracle's answer, if it certifies that every entry is below N in size."""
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
