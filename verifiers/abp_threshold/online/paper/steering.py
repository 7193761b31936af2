"""Steer_N and its inverse (lem:one-column-steering), and the projection Π_N (eq:request-projection)."""

import math

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import InvalidInput, as_whole
from abp_threshold.online.policy import as_array

Vector = NDArray[np.float64]

C_GAUSS = math.sqrt(2 / math.pi)  # E|ξ|
# A projected request may lie outside the ball by the rounding of its norm.
NORM_TOLERANCE = 1e-9


def drift_budget(alpha: float) -> float:
    """c_α (eq:steering-constants): the root mean square of the largest admissible request."""
    return C_GAUSS / math.sqrt(alpha)


def project(q: Vector, N: int) -> Vector:
    """Π_N(q)."""
    (q, norm), radius = _with_norm(q, "q"), C_GAUSS * _root(N)
    return q if norm <= radius else q * (radius / norm)


def switching_level(R: float) -> float:
    """Ψ(R)."""
    if not 0 <= R <= C_GAUSS * (1 + NORM_TOLERANCE):
        raise InvalidInput(
            f"a request with ‖q‖/√N = {R:.6g} is not admissible: the limit is √(2/π)"
        )
    return math.inf if R >= C_GAUSS else math.sqrt(-2 * math.log1p(-R / C_GAUSS))


def steer(q: Vector, Z: Vector, N: int) -> tuple[int, Vector]:
    """Steer_N(q, Z): a sign ε with E[εZ] = q/N, and an innovation ΔB distributed like Z."""
    (q, norm), (Z, _), root = _with_norm(q, "q"), _with_norm(Z, "the column"), _root(N)
    if len(q) != len(Z):
        raise InvalidInput(f"q has {len(q)} entries, but the column has {len(Z)}")
    if norm == 0:
        return 1, Z
    along = float(Z @ q) / norm  # ⟨Z, v⟩
    if -switching_level(norm / root) < root * along <= 0:  # eq:steering-sign
        return -1, (2 * along / norm) * q - Z  # eq:brownian-innovation
    return 1, Z


def unsteer(q: Vector, delta_B: Vector, N: int) -> tuple[int, Vector]:
    """The sign and the column Z that Steer_N(q, ·) takes to the innovation ΔB."""
    # ⟨ΔB, v⟩ = ⟨Z, v⟩ gives the same sign, and the reflection about v is its own inverse.
    return steer(q, delta_B, N)


def _root(N: object) -> float:
    return math.sqrt(as_whole(N, "N", 1, 10**18))


def _with_norm(given: object, name: str) -> tuple[Vector, float]:
    array = as_array(given, name)
    if array.ndim != 1 or array.dtype.kind not in "fiu":
        raise InvalidInput(f"{name} must be a flat list of real numbers")
    vector = array.astype(np.float64, copy=False)
    norm = math.sqrt(np.vdot(vector, vector))  # unlike dot, vdot does not warn of overflow
    if norm == math.inf:
        norm = math.hypot(*vector)
    if not math.isfinite(norm):
        raise InvalidInput(f"{name} must have a finite norm")
    return vector, norm
