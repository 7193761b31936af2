"""Steer_N and its inverse (lem:one-column-steering), and Π_N (eq:request-projection)."""

import math

import numpy as np

from abp_threshold.common import InvalidInput, as_whole
from abp_threshold.online.policy import Vector, as_array

C_GAUSS = math.sqrt(2 / math.pi)  # E|ξ| for a standard Gaussian ξ
NORM_TOLERANCE = 1e-9  # a projected request may lie outside the ball by the rounding of its norm


def drift_budget(alpha: float) -> float:
    """Return c_α (eq:steering-constants), the root mean square of the largest allowed request."""
    return C_GAUSS / math.sqrt(alpha)


def project(q: Vector, N: int) -> Vector:
    """Return Π_N(q), the point nearest to q in the ball of radius √(2N/π).

    Raises InvalidInput unless q is a finite vector and N a positive integer.
    """
    q, norm = _vector_and_norm(q, "q")
    radius = C_GAUSS * _sqrt_of_size(N)
    return q if norm <= radius else q * (radius / norm)


def switching_level(R: float) -> float:
    """Return Ψ(R). Raises InvalidInput unless 0 ≤ R ≤ √(2/π)."""
    if not 0 <= R <= C_GAUSS * (1 + NORM_TOLERANCE):
        raise InvalidInput(
            f"a request with ‖q‖/√N = {R:.6g} is not admissible: the limit is √(2/π)"
        )
    if R >= C_GAUSS:
        return math.inf
    return math.sqrt(-2 * math.log1p(-R / C_GAUSS))


def steer(q: Vector, Z: Vector, N: int) -> tuple[int, Vector]:
    """Return Steer_N(q, Z): a sign ε with E[εZ] = q/N, and an innovation ΔB distributed like Z.

    Z is the column divided by √N. Raises InvalidInput unless q and Z are finite vectors of one
    length, and ‖q‖ ≤ √(2N/π).
    """
    q, norm = _vector_and_norm(q, "q")
    Z, _ = _vector_and_norm(Z, "the column")
    sqrt_N = _sqrt_of_size(N)
    if len(q) != len(Z):
        raise InvalidInput(f"q has {len(q)} entries, but the column has {len(Z)}")
    if norm == 0:
        return 1, Z
    along_q = float(Z @ q) / norm  # ⟨Z, v⟩
    if -switching_level(norm / sqrt_N) < sqrt_N * along_q <= 0:  # eq:steering-sign
        return -1, (2 * along_q / norm) * q - Z  # eq:brownian-innovation
    return 1, Z


def unsteer(q: Vector, delta_B: Vector, N: int) -> tuple[int, Vector]:
    """Return the sign and the column Z that Steer_N(q, ·) takes to ΔB. Raises as `steer` does."""
    # ⟨ΔB, v⟩ = ⟨Z, v⟩ gives the same sign, and the reflection about v is its own inverse.
    return steer(q, delta_B, N)


def _sqrt_of_size(N: object) -> float:
    return math.sqrt(as_whole(N, "N", 1, 10**18))


def _vector_and_norm(given: object, name: str) -> tuple[Vector, float]:
    """Return the argument called `name` as doubles, and its norm, or raise InvalidInput."""
    array = as_array(given, name)
    if array.ndim != 1 or array.dtype.kind not in "fiu":
        raise InvalidInput(f"{name} must be a flat list of real numbers")
    vector = array.astype(np.float64, copy=False)
    norm = math.sqrt(np.vdot(vector, vector))  # unlike dot, vdot does not warn of overflow
    if norm == math.inf:
        norm = math.hypot(*vector)  # slower, but the squares do not overflow
    if not math.isfinite(norm):
        raise InvalidInput(f"{name} must have a finite norm")
    return vector, norm
