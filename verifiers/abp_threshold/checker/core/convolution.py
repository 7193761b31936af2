"""Exact convolution of nonnegative integers, by one multiplication of long integers.

FLINT's polynomial product is not used: release 3.6.0 gets some signed products wrong.
"""

from collections.abc import Sequence

import gmpy2


def convolve(
    first: Sequence[int], second: Sequence[int], keep: slice = slice(None), shift: int = 0
) -> list[int]:
    """The terms c[n] = Σ first[j]·second[n−j] that `keep` selects, over 2^shift and rounded down."""
    if min(first) < 0 or min(second) < 0:
        raise ValueError("convolution needs nonnegative terms")
    # No term of the result exceeds this product, so none carries into the next slot.
    slot = ((max(first) + 1) * (max(second) + 1) * min(len(first), len(second))).bit_length()
    terms = gmpy2.unpack(gmpy2.pack(list(first), slot) * gmpy2.pack(list(second), slot), slot)
    terms += [0] * (len(first) + len(second) - 1 - len(terms))  # unpack drops trailing zeros
    return [int(term >> shift) for term in terms[keep]]
