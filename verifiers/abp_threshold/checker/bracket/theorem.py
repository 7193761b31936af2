"""The conditions of section 4 of proofs/bracket.md, which a bracket and the limit share."""

from fractions import Fraction

from abp_threshold.checker.bracket import plan
from abp_threshold.checker.bracket.moments import Control, Moments
from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.interval import Interval, enclose
from abp_threshold.checker.core.outcome import Ledger
from abp_threshold.checker.core.schedule import Schedule


def lower_end(
    schedule: Schedule, value: Interval, moments: list[Moments], lead_in: Interval
) -> Fraction:
    """Formula (B5), for value = 2a_0·L_0. The limit adds a lead-in to the denominator."""
    stages = zip(schedule.weights, schedule.lengths, moments, strict=True)
    total = sum((stage.rho_above * a * length for a, length, stage in stages), lead_in)
    return (max(value.lower, Fraction(0)) / total.upper) ** 2


def enclose_control(
    schedule: Schedule, moments: list[Moments], chosen: set[int], ledger: Ledger
) -> Control:
    label, order = "bracket:scaled", sorted(chosen)
    ledger.require(
        "the last two stages are not scaled", label, chosen <= set(range(len(moments) - 2))
    )
    ledger.positive(
        "V_i < 2e_i on scaled stages", label, [2 * moments[i].e - moments[i].V for i in order]
    )
    ledger.positive("ρ_i > 0 on scaled stages", label, [moments[i].rho_below for i in order])
    control, remaining = Control({}, [enclose(0)]), enclose(sum(schedule.lengths))
    for i, (e, V, rho, _) in enumerate(moments[:-1]):
        length, repayment = enclose(schedule.lengths[i]), enclose(0)
        remaining -= length
        if i in chosen:
            k, share = e / rho, length / remaining
            control.scaled[i] = k * k
            repayment = share * share * (control.scaled[i] - e) * V / (4 * e - 2 * V)  # (B6)
        control.delta.append(control.delta[-1] + repayment)
    return control


def prove_norm(
    schedule: Schedule, moments: list[Moments], spread: Interval, backend: Backend, ledger: Ledger
) -> tuple[Fraction, Fraction]:
    """A k and a J that meet (a), (a′) and (b), where (b) reads k′²·spread ≥ 4·exp(−(J−1)²/4)."""
    scaled = enclose_control(schedule, moments, plan.scaled_stages(moments), ledger)
    levelled = Control({}, [enclose(0)] * len(moments))
    log_spread, root = spread.log(backend), enclose(schedule.lengths[-1]).sqrt().upper
    proposals = [(*plan.norm_and_finish(moments, c, log_spread), c) for c in (scaled, levelled)]
    k, J, control = min(proposals, key=lambda proposal: proposal[0] + proposal[1] * root)
    last = check_levels(k, moments, control, ledger)
    ledger.require("J ≥ 5", "bracket:(b)", J >= 5, J - 5)
    room = (last * last / 4).log(backend) + log_spread + (J - 1) ** 2 / 4  # (b), in logarithms
    ledger.positive("k′² covers the last stage", "bracket:(b)", [room])
    return k, J


def check_levels(k: Fraction, moments: list[Moments], control: Control, ledger: Ledger) -> Interval:
    """Conditions (a) and (a′). Returns k′, the norm that is left for the last stage."""
    label, square = "bracket:(a)", enclose(k * k)
    last = k - control.delta[-1].sqrt()
    ledger.positive("k′ > 0", "bracket:(b)", [last])
    rooms = [square - control.delta[i] - need for i, need in control.scaled.items()]
    ledger.positive("k² covers every scaled stage", label, rooms)
    others = [i for i in range(len(moments) - 1) if i not in control.scaled]
    levelled = [(square - control.delta[i], moments[i]) for i in others]
    # The true V_i is never negative, so this also makes k² − δ_i positive.
    ledger.positive(
        "k² covers every levelled rise V_i", label, [left - stage.V for left, stage in levelled]
    )
    drops = [left.sqrt() - (left - stage.V).sqrt() for left, stage in levelled]
    rooms = [left - stage.e - W * W / 9 for (left, stage), W in zip(levelled, drops, strict=True)]
    ledger.positive("k² covers every levelled energy e_i", label, rooms)
    return last
