"""Finds weights, a grid and a claim for the paper's envelope method (docs/search.md)."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import ceil, log

import numpy as np

from abp_threshold.checker.core.backend import ArbBackend
from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.certificates import LowerCertificate
from abp_threshold.checker.lower.verifier import MAX_NODES, MAX_WORK, verify_lower
from abp_threshold.checker.paper import PAPER_LOWER
from abp_threshold.checker.statement import round_down
from abp_threshold.common import InvalidInput, NotProved, Progress, silent
from abp_threshold.search.bracket import MAX_KAPPA, MIN_KAPPA, pilot_profile
from abp_threshold.search.mesh import mesh_to_depth
from abp_threshold.search.recursion import Evaluation, Floats, Recursion
from abp_threshold.search.weights import balance, exact_lengths, exact_schedule

MAX_STAGES = 1_000
ROUNDS = 20
BITS = 48
# The envelopes lose a multiple of (stages/window)², so the window follows the number of stages.
NODES_PER_STAGE = 110
FEWEST_NODES, MOST_NODES = 4_000, 30_000
PAPER_STAGES = 68
CLAIM_DIGITS = 6
CLAIM_MARGIN = Fraction(1, 10**6)  # relative; another back end rounds a little differently


def find_lower(
    kappa: Fraction, stages: int = PAPER_STAGES, progress: Progress = silent
) -> LowerCertificate:
    """A candidate whose claim is what a trial run of the envelope method gives, rounded down."""
    if not 1 <= stages <= MAX_STAGES:
        raise InvalidInput(
            f"the search for a lower certificate is limited to 1 to {MAX_STAGES:,} stages"
        )
    # Weights tuned for one margin give a valid bound at any other.
    tuned_for = float(min(max(kappa, Fraction(MIN_KAPPA)), Fraction(MAX_KAPPA)))
    radius = 3 + ceil(abs(tuned_for))
    window = min(max(NODES_PER_STAGE * stages, FEWEST_NODES), MOST_NODES)
    cells = min(
        8 * window, min(MAX_NODES, MAX_WORK // stages) // (3 * radius)
    )  # in a unit of length
    # A stage whose deviation is much below the spacing cannot be resolved.
    depth = min(2 * log(cells / 1.5), 2.0 * stages)
    schedule = replace(tuned_schedule(tuned_for, stages, depth, progress), kappa=kappa)
    trial = LowerCertificate(
        schedule, Fraction(0), Fraction(radius), Fraction(1, cells), BITS, window
    )
    proved = verify_lower(trial, ArbBackend(), progress).lower
    if not proved:
        raise NotProved("the envelope method gives no positive bound at this margin; try a bracket")
    claim = round_down(proved * (1 - CLAIM_MARGIN), CLAIM_DIGITS)
    if kappa == 0 and stages == PAPER_STAGES:
        claim = min(claim, PAPER_LOWER)
    return replace(trial, claim=claim)


def tuned_schedule(
    kappa: float, stages: int, depth: float, progress: Progress = silent
) -> Schedule:
    """The weights of greatest value, for a last stage of length exp(−depth): they level the energies."""

    def norms(_: Floats, evaluation: Evaluation) -> Floats:
        return np.sqrt(np.maximum(evaluation.energies, 0))

    profile = pilot_profile(kappa, progress)
    lengths = exact_lengths(mesh_to_depth(profile, stages, depth))
    recursion = Recursion(kappa, np.array([float(length) for length in lengths]))
    trials = []
    for done, trial in enumerate(
        islice(balance(recursion, profile.weights(recursion), norms), ROUNDS), 1
    ):
        trials.append(trial)
        progress(f"weights for {stages} stages", done, ROUNDS)
    weights, _, _ = max(trials, key=lambda trial: trial[1].value)
    return exact_schedule(Fraction(kappa), lengths, weights)
