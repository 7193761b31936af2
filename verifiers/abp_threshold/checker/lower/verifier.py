"""Check a lower certificate as in prop:lower-certificate-soundness, for any κ and any stages.

The argument is in proofs/lower.md.
"""

from fractions import Fraction
from math import ceil

from abp_threshold.checker.core.backend import Backend, MpfrBackend
from abp_threshold.checker.core.errors import InvalidInput, NotProved
from abp_threshold.checker.core.interval import enclose
from abp_threshold.checker.core.outcome import Cost, Ledger, Outcome, Progress, conclude, silent
from abp_threshold.checker.core.schedule import Schedule, check_schedule
from abp_threshold.checker.formats.certificates import LowerCertificate
from abp_threshold.checker.formats.limits import MAX_STAGES, at_most
from abp_threshold.checker.lower.recursion import Grid, bound_stages
from abp_threshold.checker.statement import Bounds, check_claim

APPENDIX = "app:lower-certificate"

MAX_BITS = 512
# In the next two limits, a node counts once for each 64 bits, or part of them.
MAX_NODES = 1_000_000
MAX_WORK = 100_000_000  # stages × nodes
LEAST_COUNTED_RADIUS = Fraction(4)  # a smaller radius does not make the kernel shorter


def verify_lower(
    certificate: LowerCertificate, backend: Backend, progress: Progress = silent
) -> Outcome:
    """Try to prove the claim by the envelope method. Raises InvalidInput past a limit."""

    def proof(ledger: Ledger) -> None:
        """Check the hypotheses, bound H_0(0) from above, and hold the claim to what follows."""
        grid = _check_grid(certificate, ledger)
        schedule = certificate.schedule
        check_schedule(schedule, ledger)
        start = bound_start(schedule, grid, backend, progress)
        energy = bound_energy(schedule, start, backend)
        check_claim(certificate.claimed, Bounds(energy), "eq:weighted-certificate-output", ledger)

    return conclude(proof)


def _check_grid(certificate: LowerCertificate, ledger: Ledger) -> Grid:
    """Require a grid within the limits that has 0 as a node, and return it."""
    radius = certificate.radius
    spacing = certificate.spacing
    ledger.require("the spacing is positive", APPENDIX, spacing > 0, spacing)
    ledger.require("the radius is positive", APPENDIX, radius > 0, radius)
    check_limits(certificate)
    cells = radius / spacing
    detail = f"the radius is {cells} times the spacing"
    ledger.require("the start point is a node", APPENDIX, cells.denominator == 1, detail=detail)
    return Grid(spacing, cells.numerator, certificate.bits, certificate.window)


def bound_start(
    schedule: Schedule, grid: Grid, backend: Backend, progress: Progress = silent
) -> Fraction:
    """Run the recursion, and return an upper bound on H_0(0)."""
    for done, bounds in enumerate(bound_stages(schedule, grid, backend), 1):
        progress("envelopes", done, len(schedule.lengths))
        first_stage = bounds
    # H_0 increases, so any stored value at a node from 0 on bounds H_0(0). So does 1.
    from_zero_on = first_stage.values[max(0, -first_stage.first) :]
    one = 1 << grid.bits
    return Fraction(min([one, *from_zero_on]), one)


def bound_energy(schedule: Schedule, start: Fraction, backend: Backend) -> Fraction:
    """Return a lower bound on E* ≥ −2a_0·log H_0(0), given that H_0(0) ≤ start."""
    logarithm = enclose(start).log(backend).upper
    return max(Fraction(0), -2 * schedule.weights[0] * logarithm)  # E* is never negative


def check_limits(certificate: LowerCertificate) -> None:
    """Raise InvalidInput if the certificate is past a limit. The spacing must be positive."""
    if not 1 <= certificate.bits <= MAX_BITS:
        raise InvalidInput(f"the envelope method needs from 1 to {MAX_BITS} bits")
    stages = len(certificate.schedule.lengths)
    cells = ceil(2 * max(certificate.radius, LEAST_COUNTED_RADIUS) / certificate.spacing)
    nodes = (cells + 1) * ceil(Fraction(certificate.bits, 64))
    at_most("the number of stages", stages, MAX_STAGES)
    at_most("the number of grid nodes", nodes, MAX_NODES)
    at_most("stages × grid nodes", stages * nodes, MAX_WORK)


def estimate_envelope_cost(certificate: LowerCertificate, backend: Backend) -> Cost:
    """Estimate the cost of `verify_lower`, from measured costs of a node and of a kernel's entry.

    A certificate that fails a hypothesis or a limit costs nothing.
    """
    ledger = Ledger()
    try:
        grid = _check_grid(certificate, ledger)
        check_schedule(certificate.schedule, ledger)
    except (InvalidInput, NotProved):
        return Cost(0, 0)

    seconds = 0.0
    longest_list = 0
    time_left = Fraction(0)
    for length in reversed(certificate.schedule.lengths):
        # H_i differs from 0 and from 1 about as far out as a normal law for the time left.
        time_left += length
        nodes = 2 * min(grid.edge, grid.reach(time_left)) + 1
        reach = grid.reach(length)
        seconds += 3e-6 * nodes + 9e-6 * reach
        longest_list = max(longest_list, nodes + 2 * reach)
        while grid.window and nodes > grid.window:
            grid = grid.coarser()
            nodes //= 2

    seconds *= 1 + grid.bits / 512
    if isinstance(backend, MpfrBackend):
        seconds *= 2.7
    return Cost(seconds, memory=35e6 + longest_list * (230 + 0.8 * grid.bits))
