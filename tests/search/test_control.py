"""The optimal control, tested by what must hold of it. E* comes from a verified bracket."""

from functools import cache

import numpy as np
import pytest

from abp_threshold import InvalidInput, certify_threshold
from abp_threshold.search.control import optimal_control

control_at = cache(optimal_control)
MARGINS = [-8, -2, 0, "1/3", 4, 20]
TIMES = [0.001, 0.02, 0.1, 0.37, 0.5, 0.8, 0.9, 0.97, 0.99, 0.997, 0.999]
PATHS = 20_000


@cache
def e_star(kappa):
    return float(certify_threshold(kappa, 4).lower)


@cache
def paths_at(kappa):
    return control_at(kappa).simulate(PATHS, seed=1)


def grid(control, t):
    """Covers the whole law, and the layer at the margin finely."""
    layer = float(control.kappa) + (np.sqrt(1 - t) or 0.02) * np.linspace(-12, 12, 1001)
    return np.union1d(np.linspace(-12, 30, 8001), layer)


@pytest.mark.parametrize("kappa", MARGINS)
def test_the_first_drift_squared_is_e_star(kappa):
    control = control_at(kappa)
    assert control.drift(0, 0) ** 2 / e_star(kappa) == pytest.approx(1, abs=0.002)
    assert control.energy / e_star(kappa) == pytest.approx(1, abs=0.001)


@pytest.mark.parametrize("kappa", MARGINS)
def test_the_second_moment_against_the_density_is_e_star_at_all_times(kappa):
    control = control_at(kappa)
    for t in [*TIMES, 1 - 1e-8]:
        x = grid(control, t)
        energy = np.trapezoid(control.density(t, x) * control.drift(t, x) ** 2, x)
        assert energy / e_star(kappa) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("kappa", MARGINS)
def test_the_density_has_mass_one(kappa):
    control = control_at(kappa)
    for t in [*TIMES, 1]:
        x = grid(control, t)
        assert np.trapezoid(control.density(t, x), x) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("kappa", MARGINS)
def test_the_weight_increases_and_has_integral_one(kappa):
    root = np.linspace(1, 0, 4001)[1:] + 1 / 8000  # of 1 − t, which removes the singularity
    weights = control_at(kappa).weight(1 - root**2)
    assert np.all(np.diff(weights) > 0)
    assert np.mean(weights * 2 * root) == pytest.approx(1, abs=1e-3)


def test_a_plain_euler_simulation_of_the_drift_has_second_moment_e_star():
    control = control_at(0)
    random = np.random.default_rng(2)
    times = 1 - np.geomspace(1, 0.01, 401)
    x = np.zeros(5000)
    for step, (t, length) in enumerate(zip(times, np.diff(times), strict=False)):
        u = control.drift(t, x)
        if step % 57 == 56:
            error = np.std(u**2) / np.sqrt(len(x))
            assert abs(np.mean(u**2) - e_star(0)) < 4 * error
        x += u * length + np.sqrt(length) * random.standard_normal(len(x))


@pytest.mark.parametrize("kappa", [-2, 0, 20])
def test_simulated_paths_follow_the_density_and_end_above_the_margin(kappa):
    control = control_at(kappa)
    times, positions = paths_at(kappa)
    assert positions.shape == (PATHS, len(times))
    assert (times[0], times[-1]) == (0, 1) and not positions[:, 0].any()
    for column in [*np.searchsorted(times, [0.1, 0.5, 0.99]), -1]:
        x = grid(control, times[column])
        density = control.density(times[column], x)
        predicted = np.cumsum(np.diff(x) * (density[1:] + density[:-1]) / 2)
        observed = np.searchsorted(np.sort(positions[:, column]), x[1:]) / PATHS
        assert np.abs(predicted - observed).max() < 1.95 / np.sqrt(PATHS)  # Kolmogorov, at 0.1%
    assert positions[:, -1].min() >= kappa - 5 * np.sqrt(1 - times[-2])


@pytest.mark.parametrize("kappa", [0, 20])
def test_simulated_paths_have_second_moment_e_star(kappa):
    times, positions = paths_at(kappa)
    for column in np.searchsorted(times, [0.3, 0.9, 0.99]):
        squares = control_at(kappa).drift(times[column], positions[:, column]) ** 2
        assert abs(squares.mean() - e_star(kappa)) < 4 * squares.std() / np.sqrt(PATHS)


def test_a_seed_repeats_its_paths():
    first, again, other = (control_at(0).simulate(3, seed).positions for seed in (5, 5, 6))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_arguments_broadcast_and_scalars_give_scalars():
    control = control_at(0)
    t = np.array([[0], [0.3], [0.9], [1]])
    x = [-0.5, 0, 2]
    for function in control.drift, control.density:
        assert function(t, x).tolist() == [[function(s, y) for y in x] for s in t[:, 0]]
        assert isinstance(function(0.5, 1), float)
        assert function([], 1).shape == (0,)
    assert control.weight(t).shape == (4, 1)


def test_the_values_at_the_ends_are_the_limits():
    control = control_at(0)
    assert control.drift(1, [-1, 1]).tolist() == [np.inf, 0]
    assert control.density(0, [0, 1]).tolist() == [np.inf, 0]
    assert control.density(1, [-1e-9, 0]).tolist() == [0, 0]
    assert control.weight(1) == np.inf


@pytest.mark.filterwarnings("error")
def test_far_points_give_finite_values_that_fall_with_x():
    t = np.array([[1e-300], [0.5], [1 - 1e-15]])
    x = np.concatenate([[-1e200], np.linspace(-40, 40, 801), [1e200]])
    drift = control_at(0).drift(t, x)
    assert np.isfinite(drift).all() and (np.diff(drift) <= 0).all()
    assert np.isfinite(control_at(0).density(t, x)).all()


@pytest.mark.parametrize(
    "call",
    [
        lambda: optimal_control(21),
        lambda: optimal_control("high"),
        lambda: control_at(0).weight(1.5),
        lambda: control_at(0).drift(np.nan, 0),
        lambda: control_at(0).drift(0.5, 1j),
        lambda: control_at(0).density(0.5, np.inf),
        lambda: control_at(0).density([0, 1], [1, 2, 3]),
        lambda: control_at(0).simulate(0),
        lambda: control_at(0).simulate(10**9),
        lambda: control_at(0).simulate(1, seed=-1),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(InvalidInput):
        call()


def test_the_repr_says_that_nothing_is_certified():
    assert repr(control_at(0)) == "<OptimalControl at κ = 0: E u² ≈ 1.737, not certified>"
