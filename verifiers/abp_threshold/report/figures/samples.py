"""Floats to draw, from certificates that were accepted. Nothing here is a bound."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.certificates import UpperCertificate
from abp_threshold.checker.statement import Bounds
from abp_threshold.checker.upper.residuals import piece_region
from abp_threshold.common import InvalidInput
from abp_threshold.search.recursion import Recursion

Floats = NDArray[np.float64]

POINTS_A_PIECE = 17
# The envelope method accepts schedules whose lattices would not fit in memory.
MAX_NODES = 10**8
MAX_PRODUCTS = 10**11


@dataclass(frozen=True)
class Profile:
    z: Floats  # by piece and point
    residuals: Floats  # Q_0 … Q_5, by index, piece and point


def floats(numbers: Sequence[Fraction | None]) -> Floats:
    return np.array([np.nan if number is None else float(number) for number in numbers])


def ends(bounds: Sequence[Bounds]) -> tuple[Floats, Floats]:
    return floats([one.lower for one in bounds]), floats([one.upper for one in bounds])


def sample_profile(certificate: UpperCertificate) -> Profile:
    t = np.linspace(0, 1, POINTS_A_PIECE)
    z = [float(piece.left) + t * float(piece.right - piece.left) for piece in certificate.pieces]
    # The residuals' coefficients are formed exactly, so their cancellations cost no accuracy.
    residuals = [
        [
            polyval(t, [n / Q.denominator for n in Q.dense_numerators()])
            for Q in piece_region(piece).residuals(certificate)
        ]
        for piece in certificate.pieces
    ]
    return Profile(np.array(z), np.array(residuals).swapaxes(0, 1))


def stage_edges(schedule: Schedule) -> Floats:
    """The time left, 1 − t_i. The last stage is cut short of 0, for a logarithmic axis."""
    remaining = np.cumsum([float(length) for length in reversed(schedule.lengths)])[::-1]
    return np.append(remaining, remaining[-1] / 4)


def stage_energies(schedule: Schedule) -> Floats:
    """e_i, the average of E u_t² over stage i under the weighted problem's optimal control."""
    kappa, lengths = float(schedule.kappa), floats(schedule.lengths)
    with np.errstate(all="ignore"):
        # Generous estimates of each stage's window and kernel, in nodes.
        spacings, remaining = (
            np.sqrt(np.minimum.accumulate(lengths)) / 4,
            stage_edges(schedule)[:-1],
        )
        nodes = (24 * np.sqrt(remaining) + abs(kappa) * remaining) / spacings
        kernels = (24 * np.sqrt(lengths) + abs(kappa) * lengths) / spacings
        if not (nodes.sum() <= MAX_NODES and nodes @ kernels <= MAX_PRODUCTS):
            raise InvalidInput("the stages are too uneven for the recursion in floats")
        energies = Recursion(kappa, lengths).evaluate(floats(schedule.weights)).energies
    if not np.all(np.isfinite(energies) & (energies > 0)):
        raise InvalidInput("the stage energies are beyond the reach of floats")
    return energies
