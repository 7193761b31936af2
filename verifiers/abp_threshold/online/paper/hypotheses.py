"""Estimates, in floats, of the three inequalities eq:transfer-hypotheses. None of it is a proof.

They come from the law of one row's controlled Brownian state Y_t, carried forward on a lattice.
All its terms are positive, so the far tail keeps its relative accuracy, down to a mass that can be
neglected. The error of the lattice's spacing is not bounded, only tested.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from abp_threshold.online.paper.algorithm import Parameters
from abp_threshold.online.paper.control import SimpleControl
from abp_threshold.online.paper.steering import drift_budget
from abp_threshold.online.policy import Vector

# Not the lattice on which the control was designed, so that the first inequality is a real check.
NODES_PER_DEVIATION = 1.25
RESOLUTION = 1e-4  # the dropped mass moves an inequality by less than this share of c_α
MOST_NODES = 1e6  # a generous bound for one block
DEEPEST = 40.0  # Y_T ≥ B_T, and the chance that B_T < −40 is too small for a double
LEAST_MASS = 1e-300  # near the smallest double


@dataclass(frozen=True)
class Lattice:
    """How finely a law is computed."""

    nodes_per_deviation: float  # of one block's Brownian increment
    negligible: float  # the most mass that one step may drop from a node

    @property
    def deviations(self) -> float:
        """The number of standard deviations beyond which a Gaussian's mass is negligible."""
        return math.sqrt(-2 * math.log(max(self.negligible, LEAST_MASS)))


@dataclass(frozen=True, eq=False)
class Law:
    """The law of Y at one time, as masses at nodes."""

    nodes: Vector
    masses: Vector
    safe: float = 0.0  # the mass that is too high to matter again, and counts as lying at +∞

    @classmethod
    def at_zero(cls) -> "Law":
        """Return the law of Y_0 = 0."""
        return cls(np.zeros(1), np.ones(1))

    def norm(self, function: Callable[[Vector], Vector], p: int) -> float:
        """Return the L^p norm of a nonnegative function of Y."""
        powers = function(np.append(self.nodes, math.inf)) ** p
        moment = self.masses @ powers[:-1] + self.safe * powers[-1]
        return float(moment ** (1 / p))

    def shortfall(self, a: float, p: int) -> float:
        """Return ‖(a − Y)₊‖_p."""
        return self.norm(lambda y: np.maximum(a - y, 0), p)

    def after(self, drift: Callable[[Vector], Vector], length: float, lattice: Lattice) -> "Law":
        """Return the law of Y + length·drift(Y) + N(0, length)."""
        if not len(self.nodes):
            return self
        per_deviation = lattice.nodes_per_deviation
        spacing = math.sqrt(length) / per_deviation
        radius = math.ceil(lattice.deviations * per_deviation)
        offsets = np.arange(-radius, radius + 1)
        # In units of the new spacing: where each node drifts to, and the new node nearest to that.
        centres = (self.nodes + length * drift(self.nodes)) / spacing
        nearest = np.rint(centres)
        # Row i spreads the mass of node i over the new nodes around its centre.
        kernel = np.exp(-0.5 * ((offsets + (nearest - centres)[:, None]) / per_deviation) ** 2)
        kernel *= (self.masses / kernel.sum(axis=1))[:, None]
        first = nearest.min() - radius
        targets = (nearest - first).astype(np.intp)[:, None] + offsets
        masses = np.bincount(targets.ravel(), kernel.ravel())
        kept = np.flatnonzero(masses > lattice.negligible)
        return Law((first + kept) * spacing, masses[kept].astype(np.float64), self.safe)

    def trimmed(self, level: float, time: float, lattice: Lattice) -> "Law":
        """Return the law with the mass that will not fall to `level` within `time` counted as safe.

        That keeps the lattice short. No drift is negative, so a path falls by d with probability
        at most exp(−d²/(2·time)).
        """
        heights = np.maximum(self.nodes - level, 0)
        falling_mass = self.masses * np.exp(-(heights**2) / (2 * time))
        kept = falling_mass > lattice.negligible
        safe = self.safe + float(self.masses[~kept].sum())
        return Law(self.nodes[kept], self.masses[kept], safe)


@dataclass(frozen=True)
class Hypothesis:
    """An inequality left < right, with estimates of both sides."""

    statement: str
    left: float
    right: float

    @property
    def holds(self) -> bool:
        """Whether the estimates satisfy it."""
        return self.left < self.right


@dataclass(frozen=True)
class ControlEstimate:
    """What the hypotheses need to know of a control β."""

    norm: float  # ‖β‖_{∞,2}
    terminal: Law  # of Y_T^β
    highest_target: float  # the law is accurate only below this level


def negligible_mass(beta: SimpleControl, a: float, p: int, c_alpha: float) -> float:
    """Return the mass that a node may lose, so that no estimate moves by RESOLUTION·c_α in all.

    The second hypothesis turns on a p-th moment of about h^p, which can be below 10⁻⁶⁰.
    """
    h = float(1 - beta.times[-1])
    error = RESOLUTION * c_alpha
    largest_drift = max(error, beta.largest_value)
    largest_shortfall = max(a, 0) + DEEPEST
    # A lost mass m adds up to m·(largest shortfall)^p to one moment, and m·(sup β)² to the other.
    in_all = min((h * error / largest_shortfall) ** p, (error / largest_drift) ** 2)
    return in_all / (MOST_NODES * len(beta.functions))


def estimate_control(beta: SimpleControl, a: float, p: int, c_alpha: float) -> ControlEstimate:
    """Estimate the norm of β, and the law of Y_T for the L^p shortfall from any target up to a."""
    lattice = Lattice(NODES_PER_DEVIATION, negligible_mass(beta, a, p, c_alpha))
    # Above a block's level a row has no shortfall, and this and every later f_j is constant.
    own_levels = [max(a, function.knots[-1]) for function in beta.functions]
    levels = np.maximum.accumulate(own_levels[::-1])[::-1]
    law = Law.at_zero()
    norm = 0.0
    for level, (start, length, function) in zip(levels, beta.blocks(), strict=True):
        law = law.trimmed(level, float(beta.times[-1] - start), lattice)
        norm = max(norm, law.norm(function, 2))
        law = law.after(function, float(length), lattice)
    return ControlEstimate(norm, law, highest_target=a)


def transfer_hypotheses(
    parameters: Parameters, control: ControlEstimate, alpha: float, r: float
) -> tuple[Hypothesis, ...]:
    """Return the three hypotheses under which prop:finite-transfer reaches the level r.

    Raises ValueError if `control` was estimated for a lower target, and so misses some shortfall.
    """
    if parameters.a > control.highest_target:
        raise ValueError("the control was estimated for a lower target")
    c_alpha = drift_budget(alpha)
    h = 1 - parameters.T
    lift = control.terminal.shortfall(parameters.a, parameters.p) / float(h)
    return (
        Hypothesis("‖β‖_{∞,2} < c_α", control.norm, c_alpha),
        Hypothesis("‖(a − Y_T)₊‖_p/h + c_F < c_α", lift + parameters.c_F, c_alpha),
        Hypothesis("s_p(h, c_F) < a − κ", parameters.tent(h).radius, parameters.a - r),
    )
