"""The lower end, and the conditions for the upper end: section 4 of proofs/bracket.md."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from abp_threshold.checker.bracket.moments import Moments
from abp_threshold.checker.bracket.plan import ControlEstimate, Plan, StageEstimate
from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.digits import number_text
from abp_threshold.checker.core.interval import Interval, enclose
from abp_threshold.checker.core.outcome import Ledger


class Control(NamedTuple):
    """How the optimal drift is altered. The stages up to m−2 that are not scaled are levelled."""

    k_squared: dict[int, Interval]  # at least k_i², for each scaled stage i
    delta: list[Interval]  # at least δ_i, for every stage


class Proposal(NamedTuple):
    """A control, with the k and J that the plan offers for it."""

    control: Control
    k: Fraction
    J: Fraction


def lower_end(
    stages: Stages, value: Interval, moments: list[Moments], lead_in: Interval
) -> Fraction:
    """Return a number that is at most (value/(lead_in + Σ a_i·Δ_i·ρ_i))².

    `value` is 2a_0·L_0. With no lead-in this is (B5), and with the limit's it is in (L4).
    """
    denominator = lead_in
    for a, Delta, stage in zip(stages.weights, stages.lengths, moments, strict=True):
        denominator += stage.rho_above * a * Delta
    numerator = max(value.lower, Fraction(0))
    return (numerator / denominator.upper) ** 2


def prove_norm(
    stages: Stages,
    moments: list[Moments],
    Gamma: Interval,
    plan: Plan,
    backend: Backend,
    ledger: Ledger,
) -> tuple[Fraction, Fraction]:
    """Return a k and a J that meet (a), (a′) and (b) with this Γ. Raises NotProved."""
    log_Gamma = Gamma.log(backend)
    control, k, J = best_proposal(stages, moments, log_Gamma, plan, ledger)
    k_prime = k - control.delta[-1].sqrt()
    ledger.positive("k′ > 0", "bracket:(b)", [k_prime])
    check_scaled_stages(k, control, ledger)
    check_levelled_stages(k, moments, control, ledger)
    check_last_stage(k_prime, J, log_Gamma, backend, ledger)
    return k, J


def best_proposal(
    stages: Stages, moments: list[Moments], log_Gamma: Interval, plan: Plan, ledger: Ledger
) -> Proposal:
    """Ask the plan for k and J, with its choice of scaled stages and with none; take the better.

    The plan sees tuples of floats, and never an interval. Its k and J are not yet checked.
    """
    estimates = tuple(estimate_stage(stage) for stage in moments)
    proposals = []
    for control in (
        enclose_control(stages, moments, plan.scaled_stages(estimates), ledger),
        Control(k_squared={}, delta=[enclose(0)] * len(moments)),
    ):
        k, J = plan.k_and_J(estimates, estimate_control(control), (-log_Gamma).estimate())
        proposals.append(Proposal(control, Fraction(k), Fraction(J)))
    root_s = enclose(stages.lengths[-1]).sqrt().upper
    return min(proposals, key=lambda proposal: proposal.k + proposal.J * root_s)


def estimate_stage(stage: Moments) -> StageEstimate:
    """Return a stage's moments as floats, for the plan."""
    k = scaled_norm(stage).estimate() if stage.rho_below.low > 0 else None
    return StageEstimate(stage.e.estimate(), stage.V.estimate(), k)


def estimate_control(control: Control) -> ControlEstimate:
    """Return a control as floats, for the plan."""
    return ControlEstimate(
        k_squared=tuple((i, square.estimate()) for i, square in control.k_squared.items()),
        delta=tuple(delta.estimate() for delta in control.delta),
    )


def enclose_control(
    stages: Stages, moments: list[Moments], chosen: Iterable[int], ledger: Ledger
) -> Control:
    """Return the control that scales the chosen stages. Raises NotProved if one may not be."""
    m = len(moments)
    scaled = frozenset(chosen)
    label = "bracket:scaled"
    ledger.require("the last two stages are not scaled", label, scaled <= set(range(m - 2)))
    rooms = [2 * moments[i].e - moments[i].V for i in scaled]
    ledger.positive("V_i < 2e_i on scaled stages", label, rooms)
    ledger.positive("ρ_i > 0 on scaled stages", label, [moments[i].rho_below for i in scaled])

    k_squared = {}
    delta = [enclose(0)]
    s_next = enclose(sum(stages.lengths))
    for i in range(m - 1):
        Delta = enclose(stages.lengths[i])
        s_next -= Delta  # s_{i+1}
        if i in scaled:
            k_i = scaled_norm(moments[i])
            k_squared[i] = k_i * k_i
            delta.append(delta[i] + repayment(moments[i], k_squared[i], Delta / s_next))
        else:
            delta.append(delta[i])
    return Control(k_squared, delta)


def scaled_norm(stage: Moments) -> Interval:
    """Return at least k_i = e_i/ρ_i of (4a), where the lower bound on ρ_i is positive."""
    return stage.e / stage.rho_below


def repayment(stage: Moments, k_squared: Interval, length_ratio: Interval) -> Interval:
    """Return a stage's term in (B6): (Δ_j/s_{j+1})²·(k_j² − e_j)·V_j/(4n_j)."""
    four_n = 4 * stage.e - 2 * stage.V
    return length_ratio * length_ratio * (k_squared - stage.e) * stage.V / four_n


def check_scaled_stages(k: Fraction, control: Control, ledger: Ledger) -> None:
    """Check (a′): k² − δ_i ≥ k_i² on each scaled stage. Raises NotProved."""
    square = enclose(k * k)
    rooms = [square - control.delta[i] - needed for i, needed in control.k_squared.items()]
    ledger.positive("k² covers every scaled stage", "bracket:(a)", rooms)


def check_levelled_stages(
    k: Fraction, moments: list[Moments], control: Control, ledger: Ledger
) -> None:
    """Check (a): K_i² ≥ V_i and K_i² ≥ e_i + W_i²/9 on each levelled stage. Raises NotProved."""
    square = enclose(k * k)
    levelled = [i for i in range(len(moments) - 1) if i not in control.k_squared]
    K_squared = {i: square - control.delta[i] for i in levelled}

    # The true V_i is never negative, so after this check both roots in W_i exist.
    rooms = [K_squared[i] - moments[i].V for i in levelled]
    ledger.positive("k² covers every levelled rise V_i", "bracket:(a)", rooms)

    rooms = [K_squared[i] - levelled_energy(K_squared[i], moments[i]) for i in levelled]
    ledger.positive("k² covers every levelled energy e_i", "bracket:(a)", rooms)


def levelled_energy(K_squared: Interval, stage: Moments) -> Interval:
    """Return e_i + W_i²/9, with W_i = K_i − √(K_i² − V_i) of (4b)."""
    W = K_squared.sqrt() - (K_squared - stage.V).sqrt()
    return stage.e + W * W / 9


def check_last_stage(
    k_prime: Interval, J: Fraction, log_Gamma: Interval, backend: Backend, ledger: Ledger
) -> None:
    """Check J ≥ 5, and (b): k′²·Γ ≥ 4·exp(−(J−1)²/4), in logarithms. Raises NotProved."""
    ledger.require("J ≥ 5", "bracket:(b)", J >= 5, J - 5, f"J is {number_text(J)}")
    room = (k_prime * k_prime / 4).log(backend) + log_Gamma + (J - 1) ** 2 / 4
    ledger.positive("k′² covers the last stage", "bracket:(b)", [room])
