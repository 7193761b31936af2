"""Exact convolution of nonnegative integers, by one multiplication of long integers.

FLINT's polynomial product is not used: release 3.6.0 gets some signed products wrong.
"""

from collections.abc import Sequence

import gmpy2


def convolve(
    first: Sequence[int], second: Sequence[int], keep: slice = slice(None), shift: int = 0
) -> list[int]:
    """Return ⌊c[n]/2^shift⌋ for the n in `keep`, where c[n] = Σ_j first[j]·second[n−j].

    Raises ValueError if a term is negative.
    """
    if min(first) < 0 or min(second) < 0:
        raise ValueError("convolution needs nonnegative terms")
    # Each term gets a slot that can hold any c[n], so none carries into the next.
    largest = (max(first) + 1) * (max(second) + 1) * min(len(first), len(second))
    slot_bits = largest.bit_length()
    product = gmpy2.pack(list(first), slot_bits) * gmpy2.pack(list(second), slot_bits)
    terms = gmpy2.unpack(product, slot_bits)
    del product  # it can take hundreds of megabytes
    count = len(first) + len(second) - 1
    terms += [0] * (count - len(terms))  # unpack drops trailing zeros
    return [int(term >> shift) for term in terms[keep]]
