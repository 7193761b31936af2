"""Rows for the paper's bounds, estimates and constants: all that needs none of the authors' files.

A row that needs a certificate is left out if the results hold none that bears on it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import pi, sqrt

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.special import ndtr, owens_t

from abp_threshold.audit.printed import (
    Basis,
    PaperNumbers,
    Printed,
    Statement,
    Status,
    exactly,
    in_floats,
    is_less,
    point,
    weakest,
)
from abp_threshold.checker.core.interval import PI, enclose
from abp_threshold.checker.statement import Bounds, best, exact_text, text_down, text_up
from abp_threshold.checker.summary import alpha_text, energy_text, limit_alpha_text, limit_text
from abp_threshold.checker.verdict import Result
from abp_threshold.closed_forms import closed_form_bounds, i0_bounds
from abp_threshold.common import cite
from abp_threshold.search.recursion import Recursion

ZERO = Fraction(0)
DIGITS = 9
MAX_MARGIN = 20  # the closed forms are slow far out, and no search goes there
FAMILY_STAGES = 200  # and twice as many
FAMILY_GRADING = 6  # the time left falls as this power of the stages left
FAR_MARGIN = 30  # the K at which a law for K → ∞ is tried; Φ(−K) is still a float
FAR_TOLERANCE = 0.02  # the laws' relative errors are a few times 1/K²

_closed_forms = cache(closed_form_bounds)
_i0 = cache(i0_bounds)


def introduction(p: PaperNumbers, accepted: Sequence[Result]) -> Iterator[Statement]:
    """Yield the rows for the abstract and the introduction, with thm:zero."""
    yield from _alpha_is_above("Abstract", p.alpha_above, accepted)
    yield from _alpha_is_below("Abstract", p.alpha_below, accepted)
    ratio = p.alpha_above / p.best_earlier_density
    printed = f"{p.alpha_above} is more than {p.improvement} times {p.best_earlier_density}"
    yield exactly("Abstract", printed, f"the ratio is {exact_text(ratio)}", ratio > p.improvement)

    yield from _energy_at_zero(p, accepted)
    lower = p.alpha_lower_times_pi
    upper = p.alpha_upper_times_pi
    yield from _alpha_from_energy(p.energy_upper, lower, p.alpha_lower_decimal)
    yield from _alpha_from_energy(p.energy_lower, upper, p.alpha_upper_decimal)

    reference = cite("sec:introduction")
    for printed in (
        f"Kim and Roche's algorithm succeeds for α < {p.kim_roche_density}",
        f"Li, Schramm and Zhou's algorithm succeeds for α ≤ {p.best_earlier_density}",
        f"the storage capacity at κ = 0 lies in [{p.capacity_lower}, {p.capacity_upper}] (Shmalo)",
        "the storage capacity is asymptotic to 2/(πκ²) as κ → ∞ (Li, Schramm and Zhou; Stojnic)",
        "the storage capacity is asymptotic to log 2/Φ(κ) as κ → −∞ (Li, Schramm and Zhou)",
    ):
        yield Statement(reference, printed, "not checked", "quoted", "none", proved_in_paper=False)
    yield from _alpha_is_below(reference, p.capacity_lower, accepted, ", the storage capacity")


def preliminaries(p: PaperNumbers, accepted: Sequence[Result]) -> Iterator[Statement]:
    """Yield the rows for sec:preliminaries and sec:achievability."""
    reference = cite("lem:elementary-E-bounds")
    # The drift is r_0 + 2/R, and E R^-2 is at most its starting value.
    energy = 2 * p.bessel_start_squared + 2 * 2**2 * Fraction(1, p.bessel_start_squared)
    printed = f"the Bessel drift from r_0 = √{p.bessel_start_squared} has E v² ≤ {p.bessel_energy}"
    yield exactly(reference, printed, f"2r_0² + 8/r_0² = {energy}", energy <= p.bessel_energy)

    def elementary_bounds(kappa: Fraction, proved: Bounds) -> Status:
        forms = {form.label: form for form in _closed_forms(kappa)}
        shortfall = Bounds(forms["lem:elementary-E-bounds"].lower)
        bessel = _square(max(kappa, ZERO), point(p.bessel_energy))
        return weakest(is_less(shortfall, proved), is_less(proved, bessel))

    margins = _by_margin(accepted)
    statuses = [elementary_bounds(kappa, proved) for kappa, proved in margins.items()]
    printed = f"E(κ − Z)₊² ≤ E*(κ) ≤ (κ₊ + √{p.bessel_energy})²"
    yield from _at_sample_margins(reference, printed, statuses, "margins", accepted)

    mean_size = 2 * quad(lambda x: x * _density(x), 0, np.inf)[0]
    agrees = abs(pi * mean_size**2 - p.mean_size_squared_times_pi) < 1e-9
    printed = f"E|ξ| = √({p.mean_size_squared_times_pi}/π)"
    yield in_floats(cite("eq:steering-constants"), printed, f"E|ξ| = {mean_size:.9f}", agrees)

    # eq:conditional-coupling gives N^(1/4)·(N^(1−p))^(1/(2p)), and (1 − p)/(2p) = 1/(2p) − 1/2.
    exponent = Fraction(1, 4) - Fraction(1, 2)
    printed = f"the coupling error is O(N^({p.coupling_exponent} + 1/(2p)))"
    computed = f"{cite('eq:conditional-coupling')} gives the exponent {exponent} + 1/(2p)"
    holds = exponent <= p.coupling_exponent
    yield exactly(cite("eq:first-stage-coupling"), printed, computed, holds)


def weighted_numerics(p: PaperNumbers, accepted: Sequence[Result]) -> Iterator[Statement]:
    """Yield the rows for rem:weighted-numerics, whose numbers are estimates."""
    reference = cite("rem:weighted-numerics")
    optimum, value = _optimise_family()
    printed = f"the best η_a(t) = a + (1 − a)/(2√(1 − t)) has a near {p.family_optimum}"
    agrees = abs(optimum - float(p.family_optimum)) <= p.family_optimum.last_place
    row = in_floats(reference, printed, f"a = {optimum:.4f}", agrees)
    yield replace(row, proved_in_paper=False)

    def estimate(printed: str, least: Fraction, remark: str) -> Iterator[Statement]:
        """Compare an estimate of V_0(η) with E*(0), above it by lem:weighted-lower-bound."""
        rows = _at_zero(
            reference,
            printed,
            accepted,
            lambda energy: is_less(point(least), Bounds(upper=energy.upper)),
            lambda energy: energy_text(ZERO, Bounds(upper=energy.upper), DIGITS),
        )
        for row in rows:
            computed = f"{row.computed}, and no V_0(η) is above it{remark}"
            yield replace(row, computed=computed, proved_in_paper=False)

    if not any(result.kappa == 0 and result.kind == "bracket" for result in accepted):
        return  # an upper certificate is too far off to say anything about the estimates
    printed = f"that family's value is about {p.family_value_from}–{p.family_value_to}"
    yield from estimate(printed, p.family_value_from, f"; the family gives {value:.6f}, in floats")
    printed = f"the best value of V_0(η) is about {p.best_relaxation}"
    yield from estimate(printed, p.best_relaxation - p.best_relaxation.last_place / 2, "")


def large_positive(p: PaperNumbers, accepted: Sequence[Result]) -> Iterator[Statement]:
    """Yield the rows for sec:large-positive, which are tried at the certified margins."""
    margins = _by_margin(accepted)
    statuses = [
        weakest(is_less(low, high), is_less(high, _square(larger - smaller, low)))
        for (smaller, low), (larger, high) in pairwise(margins.items())
    ]
    printed = "√E*(κ) increases, at a rate of at most 1"
    reference = cite("lem:estar-lipschitz")
    yield from _at_sample_margins(reference, printed, statuses, "steps between margins", accepted)

    positive = {kappa: proved for kappa, proved in margins.items() if kappa > 0}
    power = p.large_margin_power
    at_zero = margins.get(ZERO, Bounds())
    statuses = [
        weakest(is_less(point(kappa**power), proved), is_less(proved, _square(kappa, at_zero)))
        for kappa, proved in positive.items()
    ]
    printed = f"E*(κ) = κ^{power}·(1 + O(1/κ)), since κ^{power} ≤ E*(κ) ≤ (κ + √E*(0))²"
    reference = cite("prop:large-margin")
    for row in _at_sample_margins(reference, printed, statuses, "positive margins", accepted):
        kappa = max(positive)
        ratio = _scaled(positive[kappa], 1 / kappa**power).interval(4)
        remark = f"; at κ = {exact_text(kappa)}, E*/κ^{power} is in {ratio}"
        yield replace(row, computed=row.computed + remark)


def large_negative(p: PaperNumbers, accepted: Sequence[Result]) -> Iterator[Statement]:
    """Yield the rows for sec:large-negative."""
    reference = cite("thm:large-negative")
    i0 = Bounds(*_i0())
    yield _decimals(cite("eq:I0"), "I_0", i0, p.I0)
    least_energy = _power(i0, p.I0_power)
    most_alpha = _scaled(_power(i0, -p.I0_power), Fraction(p.alpha_negative_upper_factor))
    limits = [result.limit_bounds for result in accepted if result.kind == "limit"]
    if limits:
        yield from _against_limit(p, best(limits), least_energy, _over_pi(most_alpha))

    printed = f"{cite('eq:large-negative-alpha')} is 2/π over {cite('eq:large-negative-E')}"
    lower = Fraction(2, p.negative_upper)
    computed = f"the constants are ({lower})/π and 2·I_0^{-p.I0_power}/π"
    holds = (p.alpha_negative_lower_times_pi, p.alpha_negative_upper_factor) == (lower, 2)
    yield exactly(reference, printed, computed, holds)

    K = FAR_MARGIN
    forms = {form.label: form for form in _closed_forms(Fraction(-K))}
    scale = K**2 * float(ndtr(-K))
    follmer = float(forms["prop:large-negative-upper"].upper or 0) / scale
    printed = f"the Föllmer drift costs ({p.negative_upper} + o(1))·K²Φ(−K)"
    yield _at_far_margin("prop:large-negative-upper", printed, follmer, p.negative_upper)

    s = 1.0
    t = 1 - s / K**2
    tail_ratio = 1 - 2 * owens_t(K, sqrt((1 - t) / (1 + t))) / ndtr(-K)
    printed = f"p_K(1 − s/K²)/Φ(−K) → {p.bivariate_factor}·Φ(−√(s/2)), tried at s = {s:g}"
    factor = float(tail_ratio / ndtr(-sqrt(s / 2)))
    yield _at_far_margin("lem:large-negative-bivariate", printed, factor, p.bivariate_factor)

    tested = float(forms["eq:large-negative-E-lower-pre"].lower or 0) / scale
    printed = f"(m_K/J_K)² = (I_0^{p.I0_power} + o(1))·K²Φ(−K)"
    yield _at_far_margin("prop:large-negative-lower", printed, tested, float(p.I0) ** p.I0_power)


def appendix_constants(p: PaperNumbers) -> Iterator[Statement]:
    """Yield the rows for app:follmer and app:finite-precision."""
    # With r = c·√(p·h·log(b/(K²h))), exp(−r²/(8h)) is (K²h/b)^(p·c²/8).
    power = Fraction(p.tent_radius_factor**2, 8)
    radius = f"{p.tent_radius_factor}√(p·h·log({p.tent_log_factor}/(K²h)))"
    printed = f"exp(−r²/(8h)) = (K/2)^p·h^(p/2) for r = {radius}"
    computed = f"it is (K²h/{p.tent_log_factor})^(p·{power})"
    holds = power == Fraction(1, 2) and p.tent_log_factor == 2**2
    yield exactly(cite("eq:tent-tail"), printed, computed, holds)

    exponent = 1 + p.accuracy_exponent
    printed = f"N·ε = O(N^{p.ambiguity_exponent}) for ε = N^{p.accuracy_exponent}"
    holds = exponent <= p.ambiguity_exponent
    yield exactly(cite("lem:switching-ambiguity"), printed, f"it is N^{exponent}", holds)

    exponent = max(2 + p.accuracy_exponent, p.guard_exponent)
    printed = f"N²·ε + τ = O(N^{p.rounding_exponent}) for τ = N^{p.guard_exponent}"
    holds = exponent <= p.rounding_exponent
    yield exactly(cite("eq:total-rounding-error"), printed, f"its order is N^{exponent}", holds)


def _at_zero(
    reference: str,
    printed: str,
    accepted: Sequence[Result],
    judge: Callable[[Bounds], Status],
    show: Callable[[Bounds], str],
) -> Iterator[Statement]:
    """Yield the row that `judge` gives from bounds on E*(0), or none if there are no bounds.

    Unrefereed brackets are used only where upper and lower certificates do not decide.
    """
    results = [result for result in accepted if result.kappa == 0]
    refereed = [result for result in results if not result.beyond_paper]
    if judge(best(result.bounds for result in refereed)) != "consistent":
        results = refereed
    if results:
        energy = best(result.bounds for result in results)
        yield Statement(reference, printed, show(energy), judge(energy), _basis(results))


def _energy_at_zero(p: PaperNumbers, accepted: Sequence[Result]) -> Iterator[Statement]:
    reference = cite("thm:zero")

    def show(energy: Bounds) -> str:
        return energy_text(ZERO, energy, DIGITS)

    def lower_half(energy: Bounds) -> Status:
        return is_less(point(p.energy_lower), energy)

    def upper_half(energy: Bounds) -> Status:
        return is_less(energy, point(p.energy_upper), or_equal=True)

    yield from _at_zero(reference, f"E*(0) > {p.energy_lower}", accepted, lower_half, show)
    yield from _at_zero(reference, f"E*(0) ≤ {p.energy_upper}", accepted, upper_half, show)
    for fraction, decimal in (
        (p.energy_lower, p.energy_lower_decimal),
        (p.energy_upper, p.energy_upper_decimal),
    ):
        printed = f"{fraction} = {decimal}"
        yield exactly(reference, printed, text_down(fraction), fraction == decimal)


def _alpha_is_above(
    reference: str, level: Printed, accepted: Sequence[Result]
) -> Iterator[Statement]:
    def judge(energy: Bounds) -> Status:
        return is_less(point(level), energy.alpha())

    return _at_zero(reference, f"α_on(0) > {level}", accepted, judge, _show_alpha)


def _alpha_is_below(
    reference: str, level: Printed, accepted: Sequence[Result], remark: str = ""
) -> Iterator[Statement]:
    def judge(energy: Bounds) -> Status:
        return is_less(energy.alpha(), point(level))

    return _at_zero(reference, f"α_on(0) < {level}{remark}", accepted, judge, _show_alpha)


def _show_alpha(energy: Bounds) -> str:
    return alpha_text(ZERO, energy) or energy_text(ZERO, energy)


def _alpha_from_energy(energy: Printed, times_pi: Printed, decimal: Printed) -> Iterator[Statement]:
    """Yield the two rows for one end of eq:zero-bracket: its fraction, and its decimals."""
    reference = cite("thm:zero")
    exact = 2 / energy
    name = f"{times_pi.numerator}/({times_pi.denominator}π)"
    computed = f"{exact.numerator}/({exact.denominator}π)"
    yield exactly(reference, f"2/(π·{energy}) = {name}", computed, exact == times_pi)
    yield _decimals(reference, name, _over_pi(point(times_pi)), decimal)


def _decimals(reference: str, name: str, value: Bounds, decimal: Printed) -> Statement:
    """Return the row that says that a positive value begins with these decimals."""
    from_below = is_less(point(decimal), value, or_equal=True)
    from_above = is_less(value, point(decimal + decimal.last_place))
    digits = len(decimal.text) + 2
    computed = f"[{text_down(value.lower or ZERO, digits)}, {text_up(value.upper or ZERO, digits)}]"
    status = weakest(from_below, from_above)
    return Statement(reference, f"{name} = {decimal}…", computed, status, "arithmetic")


def _at_sample_margins(
    reference: str, printed: str, statuses: list[Status], noun: str, accepted: Sequence[Result]
) -> Iterator[Statement]:
    """Yield the row for a statement about every margin: some margins can only contradict it."""
    if not statuses:
        return
    failed = statuses.count("contradicted")
    computed = f"the certified bounds rule this out at {failed} of {len(statuses)} {noun}"
    if not failed:
        computed = f"the certified bounds agree at {len(statuses)} of {len(statuses)} {noun}"
    status: Status = "contradicted" if failed else "consistent"
    basis = _basis([result for result in accepted if result.kappa is not None])
    yield Statement(reference, printed, computed, status, basis)


def _against_limit(
    p: PaperNumbers, limit: Bounds, least_energy: Bounds, most_alpha: Bounds
) -> Iterator[Statement]:
    """Yield the rows for the four constants of thm:large-negative."""
    least_alpha = _over_pi(point(p.alpha_negative_lower_times_pi))
    energy = f"{limit_text(limit, 6)}, where R(K) = E*(−K)/(K²Φ(−K))"
    alpha = f"{limit_alpha_text(limit, 6)}, where A(K) = α_on(−K)·K²Φ(−K)"
    rows = [
        (
            f"liminf R ≥ I_0^{p.I0_power}",
            f"{energy}; the constant is {_about(least_energy)}",
            is_less(least_energy, limit, or_equal=True),
        ),
        (
            f"limsup R ≤ {p.negative_upper}",
            energy,
            is_less(limit, point(p.negative_upper), or_equal=True),
        ),
        (
            f"liminf A ≥ ({p.alpha_negative_lower_times_pi})/π",
            f"{alpha}; the constant is {_about(least_alpha)}",
            is_less(least_alpha, limit.alpha(), or_equal=True),
        ),
        (
            f"limsup A ≤ {p.alpha_negative_upper_factor}·I_0^{-p.I0_power}/π",
            f"{alpha}; the constant is {_about(most_alpha)}",
            is_less(limit.alpha(), most_alpha, or_equal=True),
        ),
    ]
    reference = cite("thm:large-negative")
    for printed, computed, status in rows:
        yield Statement(reference, printed, computed, status, "unrefereed certificates")


def _at_far_margin(label: str, printed: str, value: float, limit: float) -> Statement:
    agrees = abs(value / limit - 1) < FAR_TOLERANCE
    computed = f"at K = {FAR_MARGIN} the factor is {value:.4g}, against {limit:.4g}"
    return in_floats(cite(label), printed, computed, agrees)


@cache
def _optimise_family() -> tuple[float, float]:
    """Return the best a for η_a, and its V_0, extrapolated from two meshes."""
    _, coarse = _optimise_on_mesh(FAMILY_STAGES)
    optimum, fine = _optimise_on_mesh(2 * FAMILY_STAGES)
    return optimum, fine + (fine - coarse) / 3  # the error falls as 1/stages²


def _optimise_on_mesh(stages: int) -> tuple[float, float]:
    remaining = np.linspace(1, 0, stages + 1) ** FAMILY_GRADING
    lengths = -np.diff(remaining)
    singular_part = -np.diff(np.sqrt(remaining)) / lengths  # the mean of 1/(2√(1 − t)) on a stage
    recursion = Recursion(0.0, lengths)
    found = minimize_scalar(
        lambda a: -recursion.evaluate(a + (1 - a) * singular_part).value, bounds=(0, 1)
    )
    return float(found.x), -float(found.fun)


def _by_margin(accepted: Sequence[Result]) -> dict[Fraction, Bounds]:
    margins = {result.kappa for result in accepted if result.kappa is not None}
    return {
        kappa: best(result.bounds for result in accepted if result.kappa == kappa)
        for kappa in sorted(margins)
        if abs(kappa) <= MAX_MARGIN
    }


def _basis(results: Sequence[Result]) -> Basis:
    unrefereed = any(result.beyond_paper for result in results)
    return "unrefereed certificates" if unrefereed else "certificates"


def _density(x: float) -> float:
    return float(np.exp(-x * x / 2)) / sqrt(2 * pi)


def _about(value: Bounds) -> str:
    return f"{text_down(value.lower or ZERO, 6)}…"


def _square(shift: Fraction, energy: Bounds) -> Bounds:
    """Return an upper bound on (shift + √energy)², for shift ≥ 0."""
    if energy.upper is None:
        return Bounds()
    return Bounds(upper=(shift + enclose(energy.upper).sqrt().upper) ** 2)


def _scaled(value: Bounds, factor: Fraction) -> Bounds:
    """Return bounds on factor·value, for factor > 0."""
    lower = None if value.lower is None else factor * value.lower
    upper = None if value.upper is None else factor * value.upper
    return Bounds(lower, upper)


def _over_pi(value: Bounds) -> Bounds:
    """Return bounds on value/π, for a positive value."""
    return Bounds(_scaled(value, 1 / PI.upper).lower, _scaled(value, 1 / PI.lower).upper)


def _power(value: Bounds, exponent: int) -> Bounds:
    """Return bounds on value^exponent, for a positive value with both ends."""
    lower, upper = sorted(end**exponent for end in (value.lower, value.upper) if end is not None)
    return Bounds(lower, upper)
