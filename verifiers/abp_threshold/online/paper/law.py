"""The law of the controlled Brownian state Y_t of one row, on a lattice. Estimates only."""

import math
from dataclasses import dataclass

import numpy as np

from abp_threshold.online.paper.steering import Vector

# All terms are positive, so the far tail, which decides an L^p norm of the shortfall, keeps its relative
# accuracy down to these cuts.
KERNEL_DEVIATIONS = 10
NEGLIGIBLE_MASS = 1e-30


@dataclass(frozen=True, eq=False)
class Law:
    nodes: Vector
    masses: Vector

    @classmethod
    def at_zero(cls) -> "Law":
        return cls(np.zeros(1), np.ones(1))

    def norm(self, values: Vector, p: int) -> float:
        """The L^p norm of a nonnegative function, given by its values at the nodes."""
        return float((self.masses @ values**p) ** (1 / p))

    def shortfall(self, a: float, p: int) -> float:
        """‖(a − Y)₊‖_p."""
        return self.norm(np.maximum(a - self.nodes, 0), p)

    def after(self, drift: Vector, length: float, nodes_per_deviation: float) -> "Law":
        """The law of Y + length·drift(Y) + N(0, length)."""
        spacing = math.sqrt(length) / nodes_per_deviation
        centres = (self.nodes + length * drift) / spacing
        reach = math.ceil(KERNEL_DEVIATIONS * nodes_per_deviation)
        targets = np.rint(centres).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)
        kernel = np.exp(-0.5 * ((targets - centres[:, None]) / nodes_per_deviation) ** 2)
        first = targets.min()
        masses = np.bincount((targets - first).ravel(), (kernel * self.masses[:, None]).ravel())
        masses = masses / masses.sum()
        kept = np.flatnonzero(masses > NEGLIGIBLE_MASS)
        return Law((first + kept) * spacing, masses[kept])
