from fractions import Fraction

from abp_threshold.checker.bracket import forward, theorem, trapezoid, verifier
from abp_threshold.checker.bracket.backward import enclose_backward
from abp_threshold.checker.bracket.plan import Lattice
from abp_threshold.checker.core.backend import ArbBackend, Enclosure
from abp_threshold.checker.core.outcome import Ledger, silent
from bracket_cases import UNEVEN
from widening import widened_results

ARB = ArbBackend()


def test_the_costs_take_the_worse_end_of_every_scalar():
    schedule, lattices = UNEVEN[1], [Lattice(Fraction(1, 4), -k, k, 60, 8) for k in (0, 5, 5)]
    errors = trapezoid.check_lattices(schedule, lattices, ARB, Ledger())
    start, stages = enclose_backward(schedule, lattices, errors, ARB, silent)

    def costs():
        return forward.enclose_costs(schedule, start, stages, errors, ARB, silent)

    narrow = costs()
    for wide in widened_results(forward, costs):
        assert all(w.lower <= n.lower and n.upper <= w.upper for w, n in zip(wide, narrow, strict=True))


def test_the_conditions_take_the_worse_end_of_every_scalar():
    def margins():
        ledger, one = Ledger(), Fraction(1)
        theorem.check_upper(9 * one, 12 * one, [(one, 2 * one)], one / 7000, one / 4, ARB, ledger)
        return [check.margin for check in ledger.checks]

    narrow = margins()
    for wide in widened_results(theorem, margins):
        assert all(w <= n for w, n in zip(wide, narrow, strict=True))


def test_the_lower_end_takes_the_worse_end_of_its_logarithm():
    def lower():
        return verifier._prove_lower(UNEVEN[0], Fraction(1, 3), ARB, Ledger())

    assert max(widened_results(verifier, lower)) <= lower()


def test_a_step_rounds_its_factor_and_its_supremum_up():
    lattice = Lattice(Fraction(1, 2), 0, 0, 4, 1)
    step = trapezoid.HeatStep(ARB, Fraction(1), lattice, lattice)
    step.dropped, step.kernel = Fraction(0), Enclosure([0] * 3, [1600] * 3)  # so that one unit shows
    outside, inside = Fraction(5, 2), 16
    (upper,) = step.forward(Enclosure([0], [inside]), Fraction(0), outside / 16).upper
    assert upper >= 100 * (inside + 2 * outside)
    (upper,) = step.forward(Enclosure([0], [inside]), Fraction(1, 33), Fraction(0)).upper
    assert upper >= 100 * inside * Fraction(33, 32)
