"""Floats to draw, from certificates that were accepted. Nothing here is a bound."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.certificates import UpperCertificate
from abp_threshold.checker.upper.residuals import piece_residuals

Floats = NDArray[np.float64]

POINTS_A_PIECE = 17
# The envelope method accepts schedules whose lattices would not fit in memory.
MAX_NODES = 10**8
MAX_PRODUCTS = 10**11


@dataclass(frozen=True)
class Profile:
    z: Floats  # by piece and point
    residuals: Floats  # Q_0 … Q_5, by index, piece and point


@dataclass(frozen=True)
class Stages:
    label: str
    edges: Floats  # the time left, 1 − t_i; the last stage is cut short of 0, for a logarithmic axis
    values: Floats


def sample_profile(certificate: UpperCertificate) -> Profile:
    t = np.linspace(0, 1, POINTS_A_PIECE)
    z = [float(piece.left) + t * float(piece.right - piece.left) for piece in certificate.pieces]
    # The residuals' coefficients are formed exactly, so their cancellations cost no accuracy.
    residuals = [
        [polyval(t, [float(c) for c in Q]) for Q in piece_residuals(certificate, piece)]
        for piece in certificate.pieces
    ]
    return Profile(np.array(z), np.array(residuals).swapaxes(0, 1))


def stage_edges(schedule: Schedule) -> Floats:
    remaining = np.cumsum([float(length) for length in reversed(schedule.lengths)])[::-1]
    return np.append(remaining, remaining[-1] / 4)


def stage_weights(schedule: Schedule) -> Floats:
    return np.array([float(weight) for weight in schedule.weights])


def stage_energies(schedule: Schedule) -> Floats:
    """e_i, the average of E u_t² over stage i under the weighted problem's optimal control."""
    from abp_threshold.search.recursion import Recursion

    kappa, lengths = float(schedule.kappa), np.array([float(length) for length in schedule.lengths])
    with np.errstate(all="ignore"):
        # Generous estimates of each stage's window and kernel, in nodes.
        spacings, remaining = np.sqrt(np.minimum.accumulate(lengths)) / 4, stage_edges(schedule)[:-1]
        nodes = (24 * np.sqrt(remaining) + abs(kappa) * remaining) / spacings
        kernels = (24 * np.sqrt(lengths) + abs(kappa) * lengths) / spacings
        if not (nodes.sum() <= MAX_NODES and nodes @ kernels <= MAX_PRODUCTS):
            raise InvalidInput("the stages are too uneven for the recursion in floats")
        energies = Recursion(kappa, lengths).evaluate(stage_weights(schedule)).energies
    if not np.all(np.isfinite(energies) & (energies > 0)):
        raise InvalidInput("the stage energies are beyond the reach of floats")
    return energies
