"""proofs/limit.md, against sums in mpmath that start from G_0 itself, with no split."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from scipy.special import log_ndtr, logsumexp

from abp_threshold.checker.bracket.limit import (
    bound_lead_in,
    capped_exponential,
    check_against_paper,
    enclose_limit_L,
    first_part,
    limit_start,
    limit_upper_end,
    own_plans,
    verify_limit,
)
from abp_threshold.checker.bracket.moments import enclose_moments
from abp_threshold.checker.bracket.passes import backward_pass, forward_pass
from abp_threshold.checker.bracket.plan import limit_plans
from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.bracket.trapezoid import Lattice
from abp_threshold.checker.core.backend import ArbBackend
from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.interval import enclose
from abp_threshold.checker.core.outcome import Ledger, conclude, silent
from abp_threshold.checker.formats.certificates import LimitCertificate
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.statement import Bounds
from bracket_cases import altered, between, contains, exact, failed_check, hostile, is_close
from moment_cases import chosen_by_the_plan, formulas, least_norm
from reference_backend import EXTREME_BACKENDS, real

pytestmark = pytest.mark.usefixtures("precise")
ARB, HAIR = ArbBackend(), Fraction(1, 10**30)


def limit_schedule(lengths, weights):
    return Stages(tuple(map(Fraction, lengths.split())), tuple(map(Fraction, weights.split())))


SMALL = [limit_schedule("1 1/2", "2 5"), limit_schedule("1/3 1 1/2 2/5", "3 4 4 9")]


def verify(schedule, lower=0, upper=10**9, backend=ARB):
    certificate = LimitCertificate(
        schedule.lengths, schedule.weights, Fraction(lower), Fraction(upper)
    )
    return verify_limit(certificate, backend)


def on_a_changed_plan(schedule, change):
    """The outcome of a wide claim, if the only plan is `change` of the verifier's first."""
    certificate = LimitCertificate(*schedule, Fraction(0), Fraction(10**9))
    return verify_limit(certificate, ARB, plans=[change(next(own_plans(certificate)))])


def fine_plan(schedule):
    return next(limit_plans(schedule, Fraction(3, 10**9)))


@cache
def reference(schedule):
    """Good to 25 digits, for lengths from 1/3 to 1 with a sum up to 2.3."""
    with mpmath.workprec(160):
        D, r, h = (
            [*map(real, schedule.lengths)],
            [1, *(real(schedule.r(i)) for i in range(len(schedule.lengths) - 1)), 0],
            mpmath.mpf(1) / 8,
        )
        grid, reach = [h * j for j in range(-128, 256)], 104

        def heat(length, values, right):
            kernel = [
                h * mpmath.npdf(h * j, 0, mpmath.sqrt(length)) for j in range(-reach, reach + 1)
            ]
            padded = [0] * reach + values + [right] * reach
            return [mpmath.fdot(kernel, padded[j : j + len(kernel)]) for j in range(len(grid))]

        H = [[mpmath.ncdf(y / mpmath.sqrt(D[-1])) for y in grid]]
        for i in reversed(range(len(D) - 1)):
            H.insert(0, heat(D[i], [x ** r[i + 1] for x in H[0]], 1))
        G, L = [mpmath.exp(y - sum(D) / 2) for y in grid], []
        for i, length in enumerate(D):
            damped = [g * x ** (r[i] - 1) for g, x in zip(G, H[i], strict=True)]
            L.append(-h * mpmath.fdot(damped[:300], [x * mpmath.log(x) for x in H[i][:300]]))
            G = heat(length, damped, 0)
        e = [
            2 * (now - ratio * then) / length
            for now, then, ratio, length in zip(L, [*L[1:], 0], r[1:], D, strict=True)
        ]
        return SimpleNamespace(L=L, e=e, grid=grid, start=H[0])


@pytest.mark.parametrize("schedule", SMALL)
@pytest.mark.parametrize("beyond", [None, Fraction(1, 10), 3, 6])
def test_the_limit_costs_and_energies_are_enclosed(backend, schedule, beyond):
    """`beyond` is R − s_0."""
    plan = fine_plan(schedule)
    if beyond:
        plan = replace(plan, R=sum(schedule.lengths) + beyond)
    true, costs = (
        reference(schedule),
        enclose_limit_L(schedule, plan, backend, Ledger(), silent),
    )
    energies = [stage.e for stage in enclose_moments(schedule, costs)]
    assert all(contains(*pair) for pair in zip(costs + energies, true.L + true.e, strict=True))
    if beyond is None:
        assert max(e.upper - e.lower for e in energies) < 1e-9
    else:  # the first part alone falls short, so the second matters
        assert all(L - real(cost.lower) > 1e-7 for cost, L in zip(costs, true.L, strict=True))


def test_the_start_is_that_of_the_proof():
    schedule, R = SMALL[1], Fraction(5)
    plan, s0 = replace(fine_plan(schedule), R=R), real(sum(schedule.lengths))
    longer = schedule.with_front_stage()
    assert longer == ((1, *schedule.lengths), (3, *schedule.weights))

    start, M = limit_start(schedule, R, plan.lattices[1], ARB), mpmath.exp(5.5 - s0 / 2)
    assert is_close(start.factor, M, 1e-90) and is_close(start.mass, M, 1e-90)
    assert is_close(start.Lambda, 9, 0)

    _, saved = backward_pass(longer, Fraction(0), plan.lattices, ARB, Ledger(), silent)
    firsts = forward_pass(longer, start, saved, Ledger(), silent)
    wholes = enclose_limit_L(schedule, plan, ARB, Ledger(), silent)
    for first, whole, a in zip(firsts, wholes, schedule.weights, strict=True):
        second = 9 / real(a) * mpmath.ncdf((s0 - 5) / mpmath.sqrt(s0 + 1))
        assert whole.lower == first.lower and 0 <= real(whole.upper - first.upper) - second < 1e-12


@pytest.mark.parametrize("bits", [3, 5, 8, 12, 70])
@pytest.mark.parametrize("R", [Fraction(1, 7), Fraction(10, 3)])
def test_the_first_part_is_enclosed(bits, R):
    lattice = Lattice(Fraction(1, 11), range(-60, 110), bits, 1)
    for source in EXTREME_BACKENDS:
        for j, lower, upper in zip(lattice.window, *first_part(R, lattice, source), strict=True):
            x = real(j * lattice.h - R)
            assert 0 <= lower <= mpmath.ldexp(mpmath.exp(x - 0.5) * mpmath.ncdf(-x), bits) <= upper
            assert x > 0.49 or upper - lower < 16


@pytest.mark.parametrize("y", [-3, 0.5, 4])
def test_the_first_part_is_the_heat_flow_of_a_probability_law(y):
    with mpmath.workprec(53):
        flow = mpmath.quad(
            lambda x: mpmath.exp(-x) * mpmath.npdf(y - (2 + 1 - x)), [0, 3, 6, 10, 30]
        )
    assert abs(flow - mpmath.exp(y - 2 - 0.5) * mpmath.ncdf(2 - y)) < 1e-14


def lead_in_energy(schedule, sigma):
    """e(σ), in floats and in logarithms, from H_0 as a mixture of steps."""
    true, root = reference(schedule), np.sqrt(sigma)
    steps = np.diff([float(x) for x in true.start])
    places = np.array([float(y) + 1 / 16 for y in true.grid[:-1]])[steps > 0]
    y = np.linspace(-12 - 8 * root, 16 + sigma / 2 + 8 * root, 400)
    z, logs = (y[:, None] - places) / root, np.log(steps[steps > 0])
    slope = logsumexp(logs - z * z / 2, axis=1) - np.log(2 * np.pi * sigma) / 2
    terms = (
        y
        - (float(sum(schedule.lengths)) + sigma) / 2
        + 2 * slope
        - logsumexp(logs + log_ndtr(z), axis=1)
    )
    return np.exp(terms).sum() * (y[1] - y[0])


@pytest.mark.parametrize("schedule", SMALL)
def test_T_is_above_the_lead_in(schedule):
    A, e = schedule.weights[-1] / schedule.weights[0], reference(schedule).e[0]
    sigmas = np.geomspace(0.03, 200, 60)
    energies = np.array([lead_in_energy(schedule, sigma) for sigma in sigmas])
    assert np.all(
        energies < np.minimum(float(e), 1.47 * float(A) * sigmas**-0.5 * np.exp(-sigmas / 4))
    )
    integral = np.trapezoid(np.sqrt(energies), sigmas) + sigmas[0] * np.sqrt(float(e))
    for sigma in Fraction(1), fine_plan(schedule).sigma(float(A), float(e)), Fraction(30):
        assert 1 < integral < bound_lead_in(A, enclose(exact(e)), sigma, ARB, Ledger()).upper


def test_T_is_the_formula(backend):
    T = bound_lead_in(Fraction(49), between(1, 9), Fraction(5), backend, Ledger())
    assert abs(real(T.upper) - (15 + 70 * mpmath.exp(-real("5/8")))) < 1e-90


@pytest.mark.parametrize("schedule", SMALL)
def test_the_limit_ends_are_those_of_the_theorem(backend, schedule):
    true, outcome = reference(schedule), verify(schedule, 0, "1e-9", backend)
    stages, (a, *_, top) = formulas(schedule, true.e), map(real, schedule.weights)
    sigma = max(1, 4 * mpmath.log(top / a / true.e[0]) + 2)
    T = sigma * mpmath.sqrt(true.e[0]) + 10 * mpmath.sqrt(top / a) * mpmath.exp(-sigma / 8)
    masses = [
        real(length * weight)
        for length, weight in zip(schedule.lengths, schedule.weights, strict=True)
    ]
    lower = (
        2 * a * true.L[0] / (a * T + mpmath.fdot(masses, [stage.rho_above for stage in stages]))
    ) ** 2
    assert 0 <= lower - real(outcome.lower) < 1e-9

    scaled = chosen_by_the_plan(enclose_moments(schedule, [enclose(exact(L)) for L in true.L]))
    k = min(least_norm(schedule, stages, chosen)[0] for chosen in (scaled, set()))
    assert (
        0
        <= real(outcome.upper) - k * k * mpmath.exp(5 * mpmath.sqrt(real(schedule.lengths[-1])))
        < 1e-7
    )


def graded_limit(s0):
    """Rough weights, from the shape that the best ones have."""
    remaining = [s0 * Fraction(3, 4) ** i for i in range(44)]
    lengths = [s / 4 for s in remaining[:-1]] + remaining[-1:]
    middles = [float(s) * 7 / 8 for s in remaining]
    weights = [Fraction(np.exp(-s / 8) * (1 + s**-0.5) * (1 + s) ** -0.25) for s in middles]
    return Stages(tuple(lengths), tuple(weights))


@pytest.mark.parametrize("s0", [5, 20])
def test_a_short_schedule_contains_the_shipped_bounds(shipped, s0):
    narrow, outcome = (
        read_certificate((shipped / "limit.json").read_bytes()),
        verify(graded_limit(s0)),
    )
    assert outcome.accepted
    assert 0.039 < outcome.lower < narrow.lower - 1e-3 and narrow.upper + 1e-3 < outcome.upper < 4


def test_a_limit_claim_just_past_the_proved_bounds_is_rejected():
    schedule = SMALL[1]
    finest = verify(schedule, verify(schedule).lower + HAIR)
    lower, upper = finest.lower, finest.upper
    assert verify(schedule, lower, upper).accepted
    assert failed_check(verify(schedule, lower + HAIR, upper)) == "the claimed lower end"
    assert failed_check(verify(schedule, lower, upper - HAIR)) == "the claimed upper end"


def test_the_scale_of_the_weights_plays_no_part():
    assert verify(limit_schedule("1 1/2", "2e70 5e70")).checks[6:] == verify(SMALL[0]).checks[6:]


@pytest.mark.parametrize(
    ("lengths", "weights", "check"),
    [
        ("3 1", "1 1", None),
        ("1 1", "1", "one weight a stage"),
        ("1 0 1", "1 1 1", "lengths are positive"),
        ("1 1", "-2 -1", "weights are positive"),
        ("1 1", "2 1", "weights never decrease"),
        ("1", "1", "at least two stages"),
        ("1/2 1/2 1.000001", "1 1 1", "s ≤ 1"),
    ],
)
def test_each_hypothesis_of_the_limit_is_checked(lengths, weights, check):
    assert failed_check(verify(limit_schedule(lengths, weights))) == check


@pytest.mark.parametrize(
    ("proposal", "value", "check"),
    [
        ("sigma", 1 - HAIR, "σ ≥ 1"),
        ("sigma", Fraction(1), None),
        ("k_and_J", (Fraction(9), 5 - HAIR), "J ≥ 5"),
        ("k_and_J", (Fraction(-9), Fraction(5)), "k′ > 0"),
        ("k_and_J", (Fraction(1, 9), Fraction(5)), "k² covers every levelled rise V_i"),
    ],
)
def test_no_proposal_in_floats_is_trusted(proposal, value, check):
    methods = {proposal: lambda *_: value}
    assert failed_check(on_a_changed_plan(SMALL[0], lambda plan: altered(plan, **methods))) == check


def test_R_must_be_past_s_0():
    outcome = on_a_changed_plan(SMALL[0], lambda plan: replace(plan, R=Fraction(3, 2)))
    assert failed_check(outcome) == "R > s_0"
    assert "R is 1.5, and s_0 is 1.5" in outcome.reason


def test_a_hostile_plan_cannot_change_a_limit_bound():
    honest = on_a_changed_plan(SMALL[1], lambda plan: plan)
    assert honest.accepted and on_a_changed_plan(SMALL[1], hostile) == honest


def test_b_infinity_is_sharp():
    schedule = graded_limit(5)
    root = mpmath.sqrt(real(schedule.lengths[-1]))

    def outcome(J):
        methods = {"scaled_stages": lambda _: (), "k_and_J": lambda *_: (Fraction(2), J)}
        return on_a_changed_plan(schedule, lambda plan: altered(plan, **methods))

    least = exact(1 + 2 * mpmath.sqrt(mpmath.log(4 / (4 * root))))
    assert failed_check(outcome(least - HAIR)) == "k′² covers the last stage"
    enough = outcome(least + HAIR)
    assert enough.accepted and abs(real(enough.upper) - 4 * mpmath.exp(real(least) * root)) < 1e-9


@pytest.mark.parametrize(
    ("lower", "upper", "accepted"), [("4.001", 9, False), (0, "0.038", False), (4, "0.04", True)]
)
def test_a_result_that_contradicts_the_paper_is_rejected(lower, upper, accepted):
    proved = Bounds(Fraction(lower), Fraction(upper))
    assert conclude(lambda ledger: check_against_paper(proved, ledger)).accepted == accepted


def test_the_result_is_held_to_the_paper_before_any_bound_is_reported():
    names = [check.name for check in verify(SMALL[0]).checks]
    assert names[-4:-2] == ["the paper's two constants allow the result", "the bounds as printed"]


@pytest.mark.parametrize(
    ("lengths", "weights", "message"),
    [
        ("400 1/2", "1 1", "the sum of the lengths is 400.5, past the limit of 400"),
        ("1 1e-61", "1 1", "lengths and weights above 1e-60"),
        ("1 1", "1 1e9", "bits that these weights need|lattice nodes"),
    ],
)
def test_a_limit_certificate_past_a_limit_is_refused(lengths, weights, message):
    with pytest.raises(InvalidInput, match=message):
        verify(limit_schedule(lengths, weights))


@pytest.mark.parametrize("bits", [3, 5, 8])
def test_the_exponential_in_the_first_part_is_enclosed_to_the_unit(bits):
    """In the product, the other factor's slack would hide a lost unit."""
    points = [Fraction(j, 11) - Fraction(1, 2) for j in range(-110, 6)]
    exponents = [x * 2**bits // 1 for x in points]
    enclosure = capped_exponential(exponents, bits, EXTREME_BACKENDS[0])
    for x, lower, upper in zip(points, *enclosure, strict=True):
        assert lower <= mpmath.ldexp(mpmath.exp(real(x)), bits) <= upper


def test_the_upper_limit_is_rounded_up_before_it_is_printed():
    proved = limit_upper_end(Fraction(2), Fraction(5), enclose(Fraction(1, 2)).sqrt(), ARB)
    with mpmath.workprec(2000):
        assert 0 < real(proved) - 4 * mpmath.exp(5 * mpmath.sqrt(0.5)) < 1e-300
