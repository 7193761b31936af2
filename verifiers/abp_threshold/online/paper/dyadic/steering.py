"""Steps (iii) to (v) of app:finite-precision: the guarded request, the branch and the innovation."""

import math
from typing import NamedTuple

from flint import arb, fmpq

from abp_threshold.online.paper.dyadic.arithmetic import Arithmetic
from abp_threshold.online.paper.dyadic.oracle import ColumnOracle, read_column


class Steered(NamedTuple):
    sigma: int
    Z: list[int]
    delta_B: list[int]
    ambiguous: bool  # the intervals did not determine the branch


def c_gauss() -> arb:
    return (2 / arb.pi()).sqrt()


def switching_level(R_squared: fmpq) -> arb:
    """Ψ(R)."""
    return (-2 * (-arb(R_squared).sqrt() / c_gauss()).log1p()).sqrt()


def guard_request(q_raw: list[int], arithmetic: Arithmetic) -> list[int]:
    """q#: zero, or of norm between τ_N and (c − τ_N)√N (eq:safe-capacity, eq:request-rounding)."""
    N, one, tau = arithmetic.N, arithmetic.one, arithmetic.tau
    arithmetic.charge(2 * len(q_raw), arithmetic.bits)
    square = sum(entry * entry for entry in q_raw)
    if square <= (2 * tau * one) ** 2:
        return [0] * len(q_raw)
    radius = arithmetic.round_down(arithmetic.enclose(lambda: (c_gauss() - tau) * arb(N).sqrt())[0])
    if square <= radius**2:
        return q_raw
    # The norm is rounded up and every coordinate towards zero, so the result is inside the radius.
    norm = math.isqrt(square) + 1
    return [abs(entry) * radius // norm * (1 if entry > 0 else -1) for entry in q_raw]


def steer(q: list[int], oracle: ColumnOracle, arithmetic: Arithmetic) -> Steered:
    """Steer_N for a guarded request. Z and ΔB are within ε_N of their values for the exact column."""
    M, N = len(q), arithmetic.N
    # The oracle's errors add up to at most √M of one along v. Entries reach N√M after the reflection.
    fine = arithmetic.bits + M.bit_length() + 2
    finer = fine + N.bit_length()
    g = read_column(oracle, M, fine, arithmetic)
    arithmetic.charge(4 * M, finer)
    inverse_root = math.isqrt((1 << 2 * finer) // N)

    def normalised(vector: list[int]) -> list[int]:
        return [entry * inverse_root >> (fine + finer - arithmetic.bits) for entry in vector]

    Z = normalised(g)
    square = sum(entry * entry for entry in q)
    if square == 0:
        return Steered(1, Z, Z, ambiguous=False)

    product = sum(q_i * g_i for q_i, g_i in zip(q, g, strict=True))
    error = sum(map(abs, q))
    eta_lower = arithmetic.enclose(lambda: fmpq(product - error, 1 << fine) / arb(square).sqrt())[0]
    eta_upper = arithmetic.enclose(lambda: fmpq(product + error, 1 << fine) / arb(square).sqrt())[1]
    psi_lower, psi_upper = arithmetic.enclose(
        lambda: switching_level(fmpq(square, N * arithmetic.one**2))
    )

    if -psi_lower < eta_lower and eta_upper <= 0:
        reflected = [2 * product * q_i // square - g_i for q_i, g_i in zip(q, g, strict=True)]
        return Steered(-1, Z, normalised(reflected), ambiguous=False)
    return Steered(1, Z, Z, ambiguous=not (eta_lower > 0 or eta_upper <= -psi_upper))
