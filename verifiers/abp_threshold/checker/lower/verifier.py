"""The proof of prop:lower-certificate-soundness, for any margin and any number of stages."""

from fractions import Fraction
from math import ceil

from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.interval import enclose
from abp_threshold.checker.core.outcome import Ledger, Outcome, Progress, conclude, silent
from abp_threshold.checker.core.schedule import Schedule, check_schedule
from abp_threshold.checker.formats.certificates import LowerCertificate, claimed
from abp_threshold.checker.formats.limits import MAX_STAGES, at_most
from abp_threshold.checker.lower.recursion import Grid, bound_stages
from abp_threshold.checker.statement import Bounds, check_claim

MAX_BITS = 512
MAX_NODES = 1_000_000  # in these two limits a node counts once for each 64 bits, or part of them,
MAX_WORK = 100_000_000  # and a radius below LEAST_COUNTED_RADIUS counts as that; this one is stages × nodes
LEAST_COUNTED_RADIUS = Fraction(4)  # the kernel does not shrink with the radius


def verify_lower(
    certificate: LowerCertificate, backend: Backend, progress: Progress = silent
) -> Outcome:
    def proof(ledger: Ledger) -> None:
        schedule, radius, spacing = certificate.schedule, certificate.radius, certificate.spacing
        label = "app:lower-certificate"
        ledger.require("the spacing is positive", label, spacing > 0, spacing)
        ledger.require("the radius is positive", label, radius > 0, radius)
        check_limits(certificate)
        ledger.require("the start point is a node", label, radius % spacing == 0)
        check_schedule(schedule, ledger)

        grid = Grid(spacing, radius // spacing, certificate.bits, certificate.window)
        start = bound_start(schedule, grid, backend, progress)
        logarithm = enclose(start).log(backend).upper
        value = max(Fraction(0), -2 * schedule.weights[0] * logarithm)  # E* is never negative
        check_claim(claimed(certificate), Bounds(value), "eq:weighted-certificate-output", ledger)

    return conclude(proof)


def bound_start(
    schedule: Schedule, grid: Grid, backend: Backend, progress: Progress = silent
) -> Fraction:
    """An upper bound on H_0(0)."""
    for done, bounds in enumerate(bound_stages(schedule, grid, backend), 1):  # noqa: B007
        progress("envelopes", done, len(schedule.lengths))
    # H_0 increases, so the first stored node from 0 on bounds it. Failing that, 1 does.
    one = 1 << grid.bits
    return Fraction(min([one, *bounds.values[max(0, -bounds.first) :]]), one)


def check_limits(certificate: LowerCertificate) -> None:
    """Raises InvalidInput past a limit. The spacing must be positive."""
    if not 1 <= certificate.bits <= MAX_BITS:
        raise InvalidInput(f"the envelope method needs from 1 to {MAX_BITS} bits")
    stages = len(certificate.schedule.lengths)
    cells = ceil(2 * max(certificate.radius, LEAST_COUNTED_RADIUS) / certificate.spacing)
    nodes = (cells + 1) * ceil(Fraction(certificate.bits, 64))
    at_most("the number of stages", stages, MAX_STAGES)
    at_most("the number of grid nodes", nodes, MAX_NODES)
    at_most("stages × grid nodes", stages * nodes, MAX_WORK)
