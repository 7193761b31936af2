"""Charts of the controls behind the certificates: a profile, weights, and the optimal drift.

All of this is computed in floats, for illustration. Nothing here is a bound.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial.polynomial import polyval

from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.certificates import (
    BracketCertificate,
    LowerCertificate,
    UpperCertificate,
)
from abp_threshold.checker.statement import exact_text
from abp_threshold.checker.upper.residuals import piece_region
from abp_threshold.common import InvalidInput, cite
from abp_threshold.report.chart import (
    COLOURS,
    DASHES,
    INK,
    PALE_BLUE,
    Chart,
    Floats,
    floats,
    legend_below,
    logarithmic_ticks,
)
from abp_threshold.report.run import Run
from abp_threshold.report.typography import count, with_minus
from abp_threshold.search.control import OptimalControl, optimal_control
from abp_threshold.search.recursion import Recursion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ASPECT = 0.52
SAMPLES_PER_PIECE = 17
MAX_CURVE_POINTS = 400
DRIFT_TIMES = 0, 0.5, 0.9, 0.99

# What the recursion in floats may cost. A verifier's work grows at least with the number of
# stages, so the allowance does too. A searched certificate needs less than half of it.
BASE_NODES = 200_000
NODES_PER_STAGE = 1_500
MAX_NODES = 12_000_000  # about 100 MB
PRODUCTS_PER_NODE = 1_000

_optimal_control = lru_cache(maxsize=1)(optimal_control)  # two charts draw the same one


def profile_charts(run: Run) -> list[Chart]:
    """Return the chart of an upper certificate's profile g, if the run has one."""
    caption = (
        "The certificate's function g between its tails, in the notation of "
        f"{cite('lem:certified-profile')}."
    )
    return _upper_charts(run, "The profile", caption, _draw_profile)


def residual_charts(run: Run) -> list[Chart]:
    """Return the chart of an upper certificate's five residuals, if the run has one."""
    caption = (
        f"Q_1 to Q_5 are the room in the five inequalities of {cite('eq:profile-inequalities')}, "
        f"in order. Each curve joins the least of {SAMPLES_PER_PIECE} samples of Q/g on each piece "
        "of the spline."
    )
    return _upper_charts(run, "The profile's residuals", caption, _draw_residuals)


def weight_charts(run: Run) -> list[Chart]:
    """Return the chart of the weights of a bracket and a lower certificate, if the run has one."""
    caption = (
        f"The a_i of {cite('thm:weighted-recursion')}. Time runs from left to right, and the last "
        "stage goes on to t = 1."
    )
    return _stage_charts(run, "The weights", caption, _weights, _label_weights)


def energy_charts(run: Run) -> list[Chart]:
    """Return the chart of the stage energies. Raises InvalidInput if they would cost too much."""
    caption = "The mean of E u² over each stage, for the control u that is optimal for the weights."
    return _stage_charts(run, "The stage energies", caption, _energies, _label_energies)


def drift_charts(run: Run) -> list[Chart]:
    """Return the chart of the optimal drift, at the margin of the run's bracket certificate."""
    caption = "The drift u(t,x) of the optimal control at four times. The vertical line is x = κ."
    return _optimal_charts(run, "The optimal drift", caption, _draw_drift)


def law_charts(run: Run) -> list[Chart]:
    """Return the chart of the law at t = 1, at the margin of the run's bracket certificate."""
    caption = (
        "The density of the final margin under the optimal control, and that of a Brownian motion "
        "with no drift."
    )
    return _optimal_charts(run, "The final law", caption, _draw_law)


def final_law(control: OptimalControl) -> tuple[Floats, Floats]:
    """Return points from κ up, and the density of the final margin there."""
    kappa = float(control.kappa)
    # The density changes fastest next to κ, so the points are closest there.
    x = kappa + (max(-kappa, 0) + 4) * np.linspace(0, 1, MAX_CURVE_POINTS)[1:] ** 2
    return x, control.density(1, x)


def _optimal_charts(
    run: Run, title: str, caption: str, draw: "Callable[[OptimalControl, Axes], None]"
) -> list[Chart]:
    """Return one chart or none. Raises InvalidInput at a margin with no control."""
    file = run.main_file("bracket")
    if file is None or file.result.kappa is None:
        return []
    draw_it = partial(draw, _optimal_control(file.result.kappa))
    title = with_minus(f"{title} at κ = {exact_text(file.result.kappa)}")
    return [Chart(title, caption, "floats", (file,), draw_it, ASPECT, lines=1.5)]


def _draw_drift(control: OptimalControl, axes: "Axes") -> None:
    kappa = float(control.kappa)
    x = np.linspace(min(kappa - 1.5, -0.5), kappa + 2, MAX_CURVE_POINTS)
    drifts = [control.drift(t, x) for t in DRIFT_TIMES]
    for t, drift, colour, dashes in zip(DRIFT_TIMES, drifts, COLOURS, DASHES, strict=False):
        axes.plot(x, drift, c=colour, ls=dashes, label=f"t = {t}")
    axes.axvline(kappa, color=INK, lw=0.6, zorder=1)
    top = 1.25 * control.drift(DRIFT_TIMES[-1], kappa) + drifts[0].max()
    axes.set(xlabel="position x", xlim=(x[0], x[-1]), ylabel="drift u(t, x)", ylim=(0, top))
    legend_below(axes, 4, columnspacing=0.7, handletextpad=0.3, handlelength=2.2)


def _draw_law(control: OptimalControl, axes: "Axes") -> None:
    x, density = final_law(control)
    axes.fill_between(x, density, color=PALE_BLUE, alpha=0.35, lw=0)
    axes.plot(x, density, c=COLOURS[0], label="optimal control")
    everywhere = np.linspace(min(x[0] - 0.5, -3), x[-1], MAX_CURVE_POINTS)
    gaussian = np.exp(-(everywhere**2) / 2) / np.sqrt(2 * np.pi)
    axes.plot(everywhere, gaussian, c=COLOURS[1], ls=DASHES[1], label="no drift")
    axes.set(xlabel="final margin", xlim=(everywhere[0], x[-1]), ylabel="density", ylim=(0, None))
    legend_below(axes, 2)


def _upper_charts(
    run: Run, title: str, caption: str, draw: "Callable[[UpperCertificate, Axes], None]"
) -> list[Chart]:
    file = run.main_file("upper")
    if file is None or not isinstance(file.result.certificate, UpperCertificate):
        return []
    draw_it = partial(draw, file.result.certificate)
    return [Chart(title, caption, "floats", (file,), draw_it, ASPECT, lines=1.5)]


def _sample_residuals(certificate: UpperCertificate) -> tuple[Floats, Floats]:
    """Return z by piece and sample, and Q_0 to Q_5 by index, piece and sample."""
    t = np.linspace(0, 1, SAMPLES_PER_PIECE)
    z = []
    values = []
    for piece in certificate.pieces:
        z.append(float(piece.left) + t * float(piece.right - piece.left))
        # The coefficients are formed exactly, so their cancellations cost no accuracy.
        residuals = piece_region(piece).residuals(certificate)
        coefficients = [[n / Q.denominator for n in Q.dense_numerators()] for Q in residuals]
        values.append([polyval(t, row) for row in coefficients])
    return np.array(z), np.array(values).swapaxes(0, 1)


def _draw_profile(certificate: UpperCertificate, axes: "Axes") -> None:
    z, Q = _sample_residuals(certificate)
    stride = max(1, z.size // MAX_CURVE_POINTS)
    curves = {"g": Q[0], "g + z": Q[1], "r = Cg − g′²": Q[4]}
    for (label, values), colour, dashes in zip(curves.items(), COLOURS, DASHES, strict=False):
        axes.plot(z.ravel()[::stride], values.ravel()[::stride], c=colour, ls=dashes, label=label)
    axes.set(xlabel="z", xlim=(z.min(), z.max()), ylabel="value", ylim=(0, None))
    axes.locator_params("x", integer=True)
    legend_below(axes, 3)


def _draw_residuals(certificate: UpperCertificate, axes: "Axes") -> None:
    z, Q = _sample_residuals(certificate)
    for j, subscript in enumerate("₁₂₃₄₅"):
        least = (Q[j + 1] / Q[0]).min(axis=1)
        shown = np.where(least > 0, least, np.nan)
        axes.plot(z.mean(axis=1), shown, c=COLOURS[j], ls=DASHES[j], lw=1, label=f"Q{subscript}")
    axes.set(xlabel="z", xlim=(z.min(), z.max()), ylabel="residual / g", yscale="log")
    axes.locator_params("x", integer=True)
    logarithmic_ticks(axes.yaxis)
    legend_below(axes, 5, columnspacing=0.7, handletextpad=0.3, handlelength=2.6)


def _stage_charts(
    run: Run,
    title: str,
    caption: str,
    quantity: Callable[[Schedule], Floats],
    label_axis: "Callable[[Axes], None]",
) -> list[Chart]:
    """Return a chart of a quantity that has one value on each stage."""
    files = tuple(filter(None, [run.main_file("bracket"), run.main_file("lower")]))
    curves = {}
    for file in files:
        certificate = file.result.certificate
        if isinstance(certificate, BracketCertificate | LowerCertificate):
            schedule = certificate.schedule
            stages = count(len(schedule.lengths), "stage")
            label = with_minus(f"{certificate.kind}, κ = {float(schedule.kappa):g}, {stages}")
            curves[label] = _stage_edges(schedule), quantity(schedule)
    if not curves:
        return []

    def draw(axes: "Axes") -> None:
        _draw_steps(curves, axes)
        label_axis(axes)

    return [Chart(title, caption, "floats", files, draw, ASPECT, lines=0.5 + len(curves))]


def _draw_steps(curves: dict[str, tuple[Floats, Floats]], axes: "Axes") -> None:
    # Two schedules nearly coincide, so a thin dark line lies on a broad pale one.
    looks = [(PALE_BLUE, 2.6), (INK, 0.8)][-len(curves) :]
    for (label, (edges, values)), (colour, width) in zip(curves.items(), looks, strict=True):
        axes.stairs(values, edges, baseline=None, color=colour, lw=width, label=label)
    last = min(edges[-1] for edges, _ in curves.values())
    axes.set(xlabel="time left, 1 − t", xscale="log", xlim=(1, last))
    logarithmic_ticks(axes.xaxis)
    legend_below(axes, 1)


def _label_weights(axes: "Axes") -> None:
    axes.set(ylabel="weight aᵢ", yscale="log")
    logarithmic_ticks(axes.yaxis)


def _label_energies(axes: "Axes") -> None:
    axes.set(ylabel="stage energy eᵢ", ylim=(0, 1.12 * axes.dataLim.ymax))


def _stage_edges(schedule: Schedule) -> Floats:
    """Return the times left, 1 − t_i. The last stage ends short of 0, for a logarithmic axis."""
    remaining = np.cumsum(floats(schedule.lengths)[::-1])[::-1]
    return np.append(remaining, remaining[-1] / 4)


def _weights(schedule: Schedule) -> Floats:
    return floats(schedule.weights)


def _energies(schedule: Schedule) -> Floats:
    """Return e_i, the mean of E u_t² over stage i under the control that the weights select."""
    _check_cost(schedule)
    with np.errstate(all="ignore"):
        recursion = Recursion(float(schedule.kappa), floats(schedule.lengths))
        energies = recursion.evaluate(floats(schedule.weights)).energies
    if not np.all(np.isfinite(energies) & (energies > 0)):
        raise InvalidInput("the stage energies are beyond the range of floats")
    return energies


def _check_cost(schedule: Schedule) -> None:
    """Raise InvalidInput if the recursion in floats would cost far more than verifying did.

    The verifier for lower certificates uses the file's own grid. The recursion in floats needs one
    that resolves the shortest stage so far, which can be finer by any factor.
    """
    kappa = abs(float(schedule.kappa))
    lengths = floats(schedule.lengths)
    remaining = _stage_edges(schedule)[:-1]
    with np.errstate(all="ignore"):
        # These overestimate the sizes that `Recursion` chooses.
        spacing = np.minimum(np.sqrt(lengths) / 3, np.sqrt(remaining) / 13)
        spacing = np.minimum.accumulate(spacing)
        next_spacing = np.append(spacing[1:], spacing[-1])  # a step sums over the next lattice
        nodes = (18 * np.sqrt(remaining) + kappa * remaining) / next_spacing
        kernels = (26 * np.sqrt(lengths) + 2 * kappa * lengths) / next_spacing
        allowed = min(BASE_NODES + NODES_PER_STAGE * len(lengths), MAX_NODES)
        if not (nodes.sum() <= allowed and nodes @ kernels <= PRODUCTS_PER_NODE * allowed):
            raise InvalidInput("the stages are too uneven for the recursion in floats")
