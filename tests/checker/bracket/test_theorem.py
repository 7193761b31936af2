"""Section 4 of proofs/bracket.md. Intervals are wide here, so that only the worse end is right."""

from fractions import Fraction

import mpmath
import pytest

from abp_threshold.checker.bracket.moments import Moments
from abp_threshold.checker.bracket.plan import Plan
from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.bracket.theorem import (
    Control,
    check_levelled_stages,
    check_scaled_stages,
    enclose_control,
    lower_end,
    prove_norm,
)
from abp_threshold.checker.core.backend import ArbBackend
from abp_threshold.checker.core.interval import enclose
from abp_threshold.checker.core.outcome import Ledger, conclude
from bracket_cases import altered, between, exact, failed_check, schedule_of, stages_of
from reference_backend import real

pytestmark = pytest.mark.usefixtures("precise")
HAIR = Fraction(1, 10**60)
FIVE = stages_of(schedule_of(0, [4, 1, 2, 2, 1], [1] * 5))
PLAN = Plan(lattices=())


def up_to(x):
    return between(Fraction(x) * Fraction(99, 100), x)


def stage(e="1", V="1/2", rho="9/10"):
    return Moments(
        up_to(e), up_to(V), between(rho, Fraction(rho) + Fraction(1, 100)), up_to(e).sqrt()
    )


def check_levels(k, moments, control, ledger):
    check_scaled_stages(k, control, ledger)
    check_levelled_stages(k, moments, control, ledger)


def levels(k, moments, delta, scaled=None):
    control = Control({i: up_to(need) for i, need in (scaled or {}).items()}, [*map(up_to, delta)])
    return failed_check(
        conclude(lambda ledger: check_levels(Fraction(k), moments, control, ledger))
    )


def test_the_lower_end_takes_the_worse_ends():
    schedule, moments = stages_of(schedule_of(0, [3, 1], [1, 5])), [stage(e=4), stage(e=9)]
    denominator = Fraction(3, 8) * 2 + Fraction(5, 8) * 3 + 7
    assert (
        0
        <= (5 / denominator) ** 2 - lower_end(schedule, between(5, 6), moments, between(1, 7))
        < HAIR
    )
    assert lower_end(schedule, between(-5, 6), moments, enclose(0)) == 0


@pytest.mark.parametrize("scale", [1, 7])
def test_the_debts_add_up(scale):
    """The limit's lengths have any sum."""
    schedule = Stages(tuple(scale * length for length in FIVE.lengths), FIVE.weights)
    first, third = Moments(*map(enclose, [4, 3, 1, 2])), Moments(*map(enclose, [9, 2, 2, 3]))
    control = enclose_control(schedule, [first, stage(), third, stage(), stage()], {0, 2}, Ledger())
    debts = (
        Fraction(4, 6) ** 2 * (16 - 4) * 3 / 10,
        Fraction(2, 3) ** 2 * (Fraction(81, 4) - 9) * 2 / 32,
    )
    assert {i: need.upper for i, need in control.k_squared.items()} == {0: 16, 2: Fraction(81, 4)}
    for delta, expected in zip(
        control.delta, [0, debts[0], debts[0], sum(debts), sum(debts)], strict=True
    ):
        assert 0 <= delta.upper - expected < HAIR


def test_a_scaled_stage_takes_the_worse_ends():
    control = enclose_control(FIVE, [stage()] * 5, {1}, Ledger())
    need = Fraction(10, 9) ** 2
    assert 0 <= control.k_squared[1].upper - need < HAIR
    assert control.delta[2].upper >= Fraction(1, 25) * (need - 1) / 6


@pytest.mark.parametrize(
    ("chosen", "changes", "check"),
    [
        ({0, 1, 2}, {"V": "1.979", "rho": HAIR}, None),
        ({0}, {"V": 3, "rho": -1}, None),
        ({3}, {}, "the last two stages are not scaled"),
        ({4}, {}, "the last two stages are not scaled"),
        ({-1}, {}, "the last two stages are not scaled"),
        ({0, 1, 2}, {"V": "1.98"}, "V_i < 2e_i on scaled stages"),
        ({0, 1, 2}, {"rho": 0}, "ρ_i > 0 on scaled stages"),
    ],
)
def test_a_stage_that_may_not_be_scaled_is_rejected(chosen, changes, check):
    moments = [stage(), stage(**changes), stage(), stage(), stage()]
    assert (
        failed_check(conclude(lambda ledger: enclose_control(FIVE, moments, chosen, ledger)))
        == check
    )


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("rise", [Fraction(1, 3), Fraction(2), Fraction(399, 100)])
def test_condition_a_is_sharp(place, rise):
    """k² − δ is 4 on the stage in question, and more on the others."""

    def check(e, V):
        moments = [stage() for _ in range(4)]
        moments[place] = Moments(up_to(e), enclose(V), enclose(0), enclose(0))
        control = Control({}, [enclose(5 * (i == place)) for i in range(4)])
        return failed_check(
            conclude(lambda ledger: check_levels(Fraction(3), moments, control, ledger))
        )

    most = exact(4 - (2 - mpmath.sqrt(4 - real(rise))) ** 2 / 9)
    assert check(most - HAIR, rise) is None
    assert check(most + HAIR, rise) == "k² covers every levelled energy e_i"
    assert check(1, 4 - HAIR) is None
    assert check(1, 4 + HAIR) == "k² covers every levelled rise V_i"


def test_a_levelled_stage_takes_the_worse_ends():
    most = exact(4 - (2 - mpmath.sqrt(2)) ** 2 / 9)
    assert levels(3, [stage(most - Fraction(1, 100), 2), stage()], [5, 5]) is None
    assert (
        levels(3, [stage(most + HAIR, 2), stage()], [5, 5]) == "k² covers every levelled energy e_i"
    )
    assert levels(3, [stage(1, 4 + HAIR), stage()], [5, 5]) == "k² covers every levelled rise V_i"


def test_a_scaled_stage_needs_its_debts_too():
    moments = [stage(), stage(e=99, V=99), stage(), stage(e=99, V=99)]  # neither is held to (a)
    assert levels(3, moments, [0, 5, 6, 6], {1: 4 - HAIR}) is None
    assert levels(3, moments, [0, 5, 6, 6], {1: 4 + HAIR}) == "k² covers every scaled stage"


def norm(backend, k, J, Gamma, scaled=()):
    """The failed check, if the plan proposes these. With scaled stages, it prefers them."""
    plan = altered(
        PLAN,
        scaled_stages=lambda _: scaled,
        k_and_J=lambda _, control, __: (k + len(scaled) - len(control.k_squared), J),
    )
    moments = [Moments(*map(enclose, [4, 3, 1, 2]))] + [stage()] * 4
    return failed_check(
        conclude(lambda ledger: prove_norm(FIVE, moments, Gamma, plan, backend, ledger))
    )


def test_the_last_stage_needs_room_for_the_repayments(backend):
    """Scaling stage 0 makes δ = 8/5. A k just above its root gets as far as the next check."""
    root, J = exact(mpmath.sqrt(real("8/5"))), Fraction(9)
    assert norm(backend, root + HAIR, J, enclose(1), [0]) == "k² covers every scaled stage"
    assert norm(backend, root - HAIR, J, enclose(1), [0]) == "k′ > 0"
    assert norm(backend, -99, J, enclose(1)) == "k′ > 0"


def test_the_last_stage_repays_the_debt_of_a_late_stage_too(backend):
    """Only stage 2 is scaled, so δ is 0 before it and positive after."""
    assert norm(backend, HAIR, Fraction(9), enclose(1), [2]) == "k′ > 0"


def test_J_must_reach_five(backend):
    assert norm(backend, 99, Fraction(5), enclose(1)) is None
    assert norm(backend, 99, 5 - HAIR, enclose(1)) == "J ≥ 5"


def test_the_proposed_k_is_checked(backend):
    assert norm(backend, 2, Fraction(9), enclose(1)) == "k² covers every levelled energy e_i"
    assert norm(backend, 3, Fraction(9), enclose(1), [0]) == "k² covers every scaled stage"


@pytest.mark.parametrize("J", [6, 7, 9])
@pytest.mark.parametrize(("scaled", "debt"), [([], 0), ([0], Fraction(8, 5))])
def test_condition_b_is_sharp(backend, J, scaled, debt):
    least = exact(4 * mpmath.exp(-real((J - 1) ** 2) / 4) / (5 - mpmath.sqrt(real(debt))) ** 2)
    for factor, check in (1 + HAIR, None), (1 - HAIR, "k′² covers the last stage"):
        assert norm(backend, 5, Fraction(J), between(least * factor, 1), scaled) == check


@pytest.mark.parametrize(
    "demand", [("2", "0"), ("2", "1.9"), ("1", "3"), ("1e-9", "1e-11"), ("400", "2")]
)
@pytest.mark.parametrize("Gamma", [Fraction(1, 4), Fraction(1, 10**300)])
def test_the_guess_passes_and_is_nearly_the_least(demand, Gamma):
    moments = [Moments(*(enclose(Fraction(x)) for x in demand), enclose(0), enclose(0))] * 2
    k, _ = prove_norm(
        stages_of(schedule_of(0, [9, 1], [1, 1])),
        moments,
        enclose(Gamma),
        PLAN,
        ArbBackend(),
        Ledger(),
    )
    less, control = k * (1 - Fraction(1, 10**13)), Control({}, [enclose(0)] * 2)
    assert not conclude(lambda ledger: check_levels(less, moments, control, ledger)).accepted


@pytest.mark.parametrize("J", [5, 6, 9, 20])
def test_the_integral_behind_condition_b(J):
    assert last_stage_integral(J, 0) < 4 * mpmath.exp(-((J - 1) ** 2) / 4)


@pytest.mark.parametrize("J", [5, 6, 9, 20])
@pytest.mark.parametrize("root", [0.1, 1])
def test_the_integral_behind_b_infinity(J, root):
    assert last_stage_integral(J, root) < 4 * mpmath.exp(-((J - 1) ** 2) / 4)


def last_stage_integral(J, root):
    """∫ exp(z√s)·Φ(z)·D(z + J) dz."""

    def cost(d):
        return 4 * mpmath.exp(-((d - 1) ** 2) / 2) if d >= 1 else (3 - d) ** 2

    with mpmath.workprec(53):
        places = [-J - 20, 1 - J, (1 - J) / 2, 0, 20]
        return mpmath.quad(lambda z: mpmath.exp(z * root) * mpmath.ncdf(z) * cost(z + J), places)
