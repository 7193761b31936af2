"""What every policy promises, the default one's weights, and trials."""

import tracemalloc
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import log_ndtr
from scipy.stats import binomtest, norm

from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.common import InvalidInput
from abp_threshold.online import make_policy, run_trial, solve_file
from abp_threshold.online.baselines import POTENTIAL_RATE
from abp_threshold.online.factory import BASELINES
from abp_threshold.online.feedback import optimal_feedback, optimised_schedule, row_weights
from abp_threshold.online.trials import Score, confidence_interval, score
from abp_threshold.search.control import SLOPE_CELLS, Slopes
from abp_threshold.search.recursion import backward_tables

pytestmark = pytest.mark.filterwarnings("error")
each_policy = pytest.mark.parametrize("name", ["optimal", "paper", *BASELINES])


def signs_of(name, G, kappa=0):
    policy = make_policy(name, *G.shape, kappa)
    return [policy.sign(column) for column in G.T]


@each_policy
def test_no_sign_depends_on_a_later_column(name, tmp_path):
    def solved(G):  # through `solve`, which does have the later columns at hand
        np.save(tmp_path / "G.npy", G)
        return solve_file(tmp_path / "G.npy", policy=name).signs.tolist()

    generator = np.random.default_rng(1)
    G = generator.standard_normal((12, 300))
    signs = solved(G)
    assert signs == signs_of(name, G)
    for shared in 1, 150, 290, 299:
        for future in -G, 3 * generator.standard_normal(G.shape):
            other = solved(np.hstack([G[:, :shared], future[:, shared:]]))
            assert other[:shared] == signs[:shared]
            assert other != signs or shared > 150


@each_policy
def test_a_column_is_neither_changed_nor_kept(name):
    G = np.random.default_rng(0).standard_normal((12, 300))
    policy = make_policy(name, *G.shape)
    buffer = np.empty(12)
    signs = []
    for column in G.T:
        buffer[:] = column
        signs.append(policy.sign(buffer))
        assert (buffer == column).all()
    assert signs == signs_of(name, G)
    with pytest.raises(InvalidInput, match="300 columns"):
        policy.sign(buffer)


@each_policy
@pytest.mark.parametrize(
    "bad", [[1.0] * 11, [np.nan] * 12, [np.inf] * 12, [1e200] * 12, ["1"] * 12, [1j] * 12]
)
def test_a_bad_column_is_refused_and_changes_nothing(name, bad):
    G = np.random.default_rng(0).standard_normal((12, 300))
    policy = make_policy(name, *G.shape)
    with pytest.raises(InvalidInput, match="column 1"):
        policy.sign(np.array(bad))
    assert [policy.sign(column) for column in G.T] == signs_of(name, G)


@pytest.mark.parametrize(
    "arguments",
    [
        ("best", 1, 1),
        ("optimal", 0, 1),
        ("optimal", 1, 0),
        ("optimal", 1, 1, np.nan),
        ("optimal", 1, 1, 10**400),
    ],
)
def test_bad_settings(arguments):
    with pytest.raises(InvalidInput):
        make_policy(*arguments)


def test_equal_weights_give_the_slope_of_log_phi():
    schedule = Schedule(Fraction(1, 2), (Fraction(1, 4),) * 4, (Fraction(1),) * 4)
    for table in backward_tables(schedule):
        slopes = Slopes.from_table(table)
        z = slopes.left + slopes.spacing * (np.arange(SLOPE_CELLS) + 0.5)
        assert slopes.values == pytest.approx(np.exp(norm.logpdf(z) - log_ndtr(z)), rel=0.02, abs=0)
        far = np.array([-40.0, -20.0, 0.0])
        weights = row_weights(slopes, (far - slopes.left) / slopes.spacing)
        exact = np.exp(norm.logpdf(far) - log_ndtr(far))
        assert weights / weights[-1] == pytest.approx(exact / exact[-1], rel=0.05)


@pytest.mark.parametrize("kappa", [-4, 0, 4])
def test_a_lower_row_never_weighs_less(kappa):
    cells = np.concatenate([[-1e160, -1e6], np.arange(-50, SLOPE_CELLS + 50), [1e6, 1e160]])
    for slopes in optimal_feedback(Fraction(kappa)).stages:
        weights = row_weights(slopes, cells.copy())
        assert np.isfinite(weights).all()
        assert weights[-1] > 0
        assert (np.diff(weights) <= 0).all()


def test_the_nearest_stage_is_used():
    feedback = optimal_feedback(Fraction(0))
    tables = backward_tables(optimised_schedule(Fraction(0)))
    for table in tables[0], tables[7], tables[-1]:
        for factor in 0.999, 1.001:
            assert (
                feedback.nearest(table.remaining * factor).values == Slopes.from_table(table).values
            ).all()


@pytest.mark.parametrize("size", [1e2, 1e6, 1e150])
@pytest.mark.parametrize("last", [1.0, -1.0])
def test_the_last_column_helps_a_row_far_below_the_tables(size, last):
    G = np.array([[2 * size, -last * size], [-size, last * size / 4]])
    first, second = signs_of("optimal", G)
    assert (first, second) == (1, last)


def test_the_lowest_row_leads_even_if_all_are_far_above_the_tables():
    assert signs_of("optimal", np.array([[1e3, -1.0], [2e3, 5.0]])) == [1, -1]


@pytest.mark.parametrize(
    ("kappa", "below", "above"), [(0, 0.33, 0.45), (1, 0.125, 0.2), (-1, 1.1, 1.5)]
)
def test_success_turns_to_failure_around_the_threshold(kappa, below, above):
    assert sum(run_trial(1000, below, kappa, trial=t).success for t in range(10)) >= 9
    assert sum(run_trial(1000, above, kappa, trial=t).success for t in range(5)) <= 1


def test_a_trial_is_the_policy_on_the_seeded_matrix():
    G = (
        np.random.default_rng(np.random.SeedSequence(5, spawn_key=(100, 57, 2)))
        .standard_normal((100, 57))
        .T
    )
    margins = G @ signs_of("optimal", G) / 10
    result = run_trial(100, 0.57, seed=5, trial=2)  # in floats, 0.57 × 100 is just under 57
    assert result == Score(pytest.approx(margins.min()), margins.argmin() + 1, (margins < 0).sum())
    assert not result.success


def test_memory_is_a_few_columns():
    run_trial(10, 0.3)
    tracemalloc.start()
    run_trial(2000, 0.5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 8 * 1000


def test_a_row_exactly_at_the_margin_is_satisfied():
    assert score(np.array([3.0, 1.0]), 100, Fraction(1, 10)) == Score(0.1, 2, 0)
    assert score(np.array([3.0, 0.999]), 100, Fraction(1, 10)).violated_rows == 1


@pytest.mark.parametrize(("successes", "trials"), [(0, 1), (1, 1), (0, 20), (7, 20), (50, 50)])
def test_the_interval_is_wilsons(successes, trials):
    expected = binomtest(successes, trials).proportion_ci(method="wilson")
    assert confidence_interval(successes, trials) == pytest.approx(tuple(expected))


def test_a_shipped_schedule_serves_its_own_kappa_only(shipped):
    certificate = read_certificate((shipped / "table" / "kappa_0.5.json").read_bytes())
    near = Fraction(1, 2) + Fraction(1, 10**9)
    assert optimised_schedule(Fraction(1, 2)) == certificate.schedule
    assert optimised_schedule(near).kappa == near


def test_a_trace_has_the_margins_and_the_paths_of_the_same_run():
    sequence = np.random.SeedSequence(0, spawn_key=(100, 40, 0))
    G = np.random.default_rng(sequence).standard_normal((100, 40)).T
    paths = np.cumsum(np.hstack([np.zeros((40, 1)), G * signs_of("optimal", G, 0.25)]), axis=1) / 10
    plain = run_trial(100, 0.4, 0.25)
    traced = run_trial(100, 0.4, 0.25, trace=True)
    assert traced == plain
    assert (plain.margins, plain.history) == (None, None)
    assert traced.margins == pytest.approx(paths[:, -1])
    assert traced.history.times == pytest.approx(np.linspace(0, 1, 101))
    assert traced.history.paths == pytest.approx(paths[:32].T)
    assert traced.history.least_margins == pytest.approx(paths.min(axis=0))
    assert (traced.history.violated_rows == (paths < 0.25).sum(axis=0)).all()


def test_a_history_is_bounded_and_ends_with_the_last_column():
    traced = run_trial(1237, 0.3, trace=True)
    assert traced.history.paths.shape == (501, 32)
    assert traced.history.times[[0, -1]].tolist() == [0, 1]
    assert (traced.history.paths[-1] == traced.margins[:32]).all()
    assert repr(traced.history) == "<History: 501 times, with the paths of 32 rows>"


def test_a_score_reads_as_a_sentence():
    assert repr(Score(0.25, 3, 0)) == "<Score: success, least margin 0.25 in row 3>"
    assert repr(Score(-1 / 3, 2, 1, 4, "at column 7")) == (
        "<Score: failure, 1 row violated, least margin -0.333333 in row 2, "
        "ambiguous branches: 4, gave up at column 7>"
    )


def test_sign_entries_are_fair_coins_and_the_same_for_every_policy():
    def columns_seen(sign, **options):
        seen = []
        policy = SimpleNamespace(sign=lambda column: seen.append(column) or sign)
        run_trial(200, 0.5, policy=lambda *_: policy, entries="signs", **options)
        return np.array(seen)

    G = columns_seen(1)
    assert set(G.ravel()) == {-1, 1}
    assert abs(G.mean()) < 4 / np.sqrt(G.size)
    assert (columns_seen(-1) == G).all()
    assert (columns_seen(1, trial=1) != G).any()
    assert run_trial(1000, 0.3, entries="signs").success


def least(sums, columns_left):
    return sums.min(), -np.count_nonzero(sums == sums.min())


def total(sums, columns_left):
    return sums.sum()


def minus_potential(sums, columns_left):
    return -np.exp(-POTENTIAL_RATE * sums / np.sqrt(columns_left)).sum()


@pytest.mark.parametrize(
    ("name", "merit", "rounded"),
    [
        ("greedy", least, False),
        ("greedy", least, True),
        ("majority", total, False),
        ("potential", minus_potential, False),
    ],
)
def test_a_baseline_takes_the_sign_with_the_greater_merit(name, merit, rounded):
    G = np.random.default_rng(2).standard_normal((15, 200))
    G = np.sign(G) if rounded else G
    sums = np.zeros(15)
    for k, sign in enumerate(signs_of(name, G)):
        assert merit(sums + sign * G[:, k], 200 - k) >= merit(sums - sign * G[:, k], 200 - k)
        sums += sign * G[:, k]


def test_the_potential_does_not_overflow():
    assert signs_of("potential", np.array([[2e150, -1e150], [-3e150, 1.0]])) == [-1, -1]
