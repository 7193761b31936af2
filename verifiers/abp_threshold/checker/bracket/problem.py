"""The weighted problem of section 1 of proofs/bracket.md, which a bracket and the limit share."""

from fractions import Fraction
from typing import NamedTuple


class Stages(NamedTuple):
    """The lengths Δ_i and the weights a_i, in order of time."""

    lengths: tuple[Fraction, ...]
    weights: tuple[Fraction, ...]

    def r(self, i: int) -> Fraction:
        """Return r_i = a_{i+1}/a_i, for i ≤ m−2."""
        return self.weights[i + 1] / self.weights[i]

    def with_front_stage(self) -> "Stages":
        """Return these stages after one of length 1 and weight a_0 (proofs/limit.md, section 4)."""
        return Stages((Fraction(1), *self.lengths), (self.weights[0], *self.weights))
