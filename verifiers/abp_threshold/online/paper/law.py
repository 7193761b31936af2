"""The law of the controlled Brownian state Y_t of one row, on a lattice. Estimates only.

All terms are positive, so the far tail keeps its relative accuracy down to the mass that the caller can
neglect. Every cut follows from that one number.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from abp_threshold.online.paper.steering import Vector

LEAST_MASS = 1e-300  # a double holds little less


@dataclass(frozen=True)
class Lattice:
    nodes_per_deviation: float  # of one block's Brownian increment
    negligible: float  # each cut drops at most this mass from a node

    @property
    def deviations(self) -> float:
        """A Gaussian has a negligible mass beyond so many."""
        return math.sqrt(-2 * math.log(max(self.negligible, LEAST_MASS)))


@dataclass(frozen=True, eq=False)
class Law:
    nodes: Vector
    masses: Vector
    safe: float = 0.0  # the mass that is too high to matter again, and counts as lying at +∞

    @classmethod
    def at_zero(cls) -> "Law":
        return cls(np.zeros(1), np.ones(1))

    def norm(self, function: Callable[[Vector], Vector], p: int) -> float:
        """The L^p norm of a nonnegative function of Y."""
        powers = function(np.append(self.nodes, math.inf)) ** p
        return float((self.masses @ powers[:-1] + self.safe * powers[-1]) ** (1 / p))

    def shortfall(self, a: float, p: int) -> float:
        """‖(a − Y)₊‖_p."""
        return self.norm(lambda y: np.maximum(a - y, 0), p)

    def after(self, drift: Callable[[Vector], Vector], length: float, lattice: Lattice) -> "Law":
        """The law of Y + length·drift(Y) + N(0, length)."""
        if not len(self.nodes):
            return self
        density = lattice.nodes_per_deviation
        spacing, reach = math.sqrt(length) / density, math.ceil(lattice.deviations * density)
        centres = (self.nodes + length * drift(self.nodes)) / spacing
        nearest, steps = np.rint(centres), np.arange(-reach, reach + 1)
        kernel = np.exp(-0.5 * ((steps + (nearest - centres)[:, None]) / density) ** 2)
        kernel *= (self.masses / kernel.sum(axis=1))[:, None]
        first = nearest.min() - reach
        masses = np.bincount(
            ((nearest - first).astype(np.intp)[:, None] + steps).ravel(), kernel.ravel()
        )
        kept = np.flatnonzero(masses > lattice.negligible)
        return Law((first + kept) * spacing, masses[kept].astype(np.float64), self.safe)

    def watching(self, level: float, time: float, lattice: Lattice) -> "Law":
        """Sets aside the mass that will not fall to `level` within `time`, so that the lattice stays short.

        No drift is negative, so a path falls by d with probability at most exp(−d²/(2·time)).
        """
        falling = self.masses * np.exp(-(np.maximum(self.nodes - level, 0) ** 2) / (2 * time))
        kept = falling > lattice.negligible
        return Law(self.nodes[kept], self.masses[kept], self.safe + float(self.masses[~kept].sum()))
