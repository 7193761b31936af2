"""Finds weights, a grid and a claim for the paper's envelope method."""

from dataclasses import replace
from fractions import Fraction
from math import ceil, log

import numpy as np

from abp_threshold.checker.core.backend import ArbBackend
from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.certificates import LowerCertificate
from abp_threshold.checker.lower.verifier import MAX_NODES, MAX_WORK, verify_lower
from abp_threshold.checker.paper import PAPER_LOWER
from abp_threshold.checker.statement import round_down
from abp_threshold.common import InvalidInput, NotProved, Progress, silent
from abp_threshold.search.bracket import MAX_KAPPA, MIN_KAPPA, pilot_shape
from abp_threshold.search.mesh import mesh_to_depth
from abp_threshold.search.recursion import Recursion
from abp_threshold.search.tuning import exact_lengths, exact_schedule, level_energies

MAX_STAGES = 1_000
PAPER_STAGES = 68
ROUNDS = 20
BITS = 48
# The envelopes lose a multiple of (stages/window)², so the window follows the number of stages.
NODES_PER_STAGE = 110
FEWEST_NODES = 4_000
MOST_NODES = 30_000
CLAIM_DIGITS = 6
CLAIM_MARGIN = Fraction(1, 10**6)  # relative; another back end rounds a little differently


def find_lower(
    kappa: Fraction, stages: int = PAPER_STAGES, progress: Progress = silent
) -> LowerCertificate:
    """Return a lower certificate with so many stages, which is still to be verified.

    With the paper's margin and number of stages, it claims no more than the paper does.
    Raises InvalidInput past 1,000 stages, and NotProved if no positive bound comes out.
    """
    if not 1 <= stages <= MAX_STAGES:
        raise InvalidInput(
            f"the search for a lower certificate is limited to 1 to {MAX_STAGES:,} stages"
        )
    # A stage whose standard deviation is far below the grid's spacing cannot be resolved.
    depth = min(2 * log(_cells_per_unit(kappa, stages) / 1.5), 2.0 * stages)
    tuned_for = _nearest_in_range(kappa)
    shape = pilot_shape(tuned_for, progress)
    lengths = exact_lengths(mesh_to_depth(shape, stages, depth))
    recursion = Recursion(tuned_for, np.array(lengths, dtype=float))
    weights, _ = level_energies(recursion, shape.weights(recursion), ROUNDS, progress)

    certificate = lower_certificate(exact_schedule(kappa, lengths, weights), progress)
    if kappa == 0 and stages == PAPER_STAGES:
        return replace(certificate, claim=min(certificate.claim, PAPER_LOWER))
    return certificate


def lower_certificate(schedule: Schedule, progress: Progress = silent) -> LowerCertificate:
    """Choose a grid for a schedule, and claim a little less than the envelope method proves on it.

    Raises NotProved if that is not positive.
    """
    stages = len(schedule.lengths)
    certificate = LowerCertificate(
        schedule,
        claim=Fraction(0),
        radius=Fraction(_radius(schedule.kappa)),
        spacing=Fraction(1, _cells_per_unit(schedule.kappa, stages)),
        bits=BITS,
        window=_window(stages),
    )
    proved = verify_lower(certificate, ArbBackend(), progress).lower
    if not proved:
        raise NotProved("the envelope method gives no positive bound at this margin; try a bracket")
    return replace(certificate, claim=round_down(proved * (1 - CLAIM_MARGIN), CLAIM_DIGITS))


def _nearest_in_range(kappa: Fraction) -> float:
    """Return the margin to tune for. Weights for one margin give a valid bound at any other."""
    return float(min(max(kappa, Fraction(MIN_KAPPA)), Fraction(MAX_KAPPA)))


def _radius(kappa: Fraction) -> int:
    return 3 + ceil(abs(_nearest_in_range(kappa)))


def _window(stages: int) -> int:
    return min(max(NODES_PER_STAGE * stages, FEWEST_NODES), MOST_NODES)


def _cells_per_unit(kappa: Fraction, stages: int) -> int:
    """Return the finest grid's cells to the unit: 8 windows, if the verifier's limits allow."""
    most_nodes = min(MAX_NODES, MAX_WORK // stages)
    return min(8 * _window(stages), most_nodes // (3 * _radius(kappa)))
