import math

import numpy as np
import pytest
from scipy import stats

from abp_threshold.common import InvalidInput
from abp_threshold.online.paper import project, steer, unsteer
from abp_threshold.online.paper.steering import C_GAUSS, switching_level

N = 50
DIRECTION = np.array([2.0, -1.0, 2.0]) / 3
ACROSS = np.array([1.0, 2.0, 0.0]) / math.sqrt(5)


def request(share):
    return share * C_GAUSS * math.sqrt(N) * DIRECTION


@pytest.mark.parametrize("share", [0, 0.01, 0.4, 0.9, 1])
def test_mean_drift_equals_the_request(share):
    # Even quantiles along v, and a symmetric pair across it, integrate better than sampling.
    quantiles = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    columns = [
        (eta * DIRECTION + side * ACROSS) / math.sqrt(N) for eta in quantiles for side in (-1, 1)
    ]
    mean = np.mean([steer(request(share), Z, N)[0] * Z for Z in columns], axis=0)
    assert N * mean == pytest.approx(request(share), abs=1e-3 * math.sqrt(N))


@pytest.mark.parametrize("share", [0.5, 1])
@pytest.mark.slow
def test_innovation_is_standard_although_the_signed_column_is_not(share):
    columns = np.random.default_rng(1).standard_normal((20000, 3))
    steered = [steer(request(share), g / math.sqrt(N), N) for g in columns]
    innovations = math.sqrt(N) * np.array([delta_B for _, delta_B in steered])
    assert np.cov(innovations.T) == pytest.approx(np.eye(3), abs=0.04)
    for direction in (DIRECTION, ACROSS, *np.eye(3)):
        assert stats.kstest(innovations @ direction, "norm").pvalue > 1e-3
    signed = columns * np.array([sign for sign, _ in steered])[:, None]
    assert stats.kstest(signed @ DIRECTION, "norm").pvalue < 1e-50
    assert innovations @ DIRECTION == pytest.approx(columns @ DIRECTION)
    assert innovations @ ACROSS == pytest.approx(signed @ ACROSS)


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_sign_and_column_are_recovered_from_the_innovation(share):
    for Z in np.random.default_rng(2).standard_normal((200, 3)) / math.sqrt(N):
        sign, delta_B = steer(request(share), Z, N)
        recovered_sign, recovered = unsteer(request(share), delta_B, N)
        assert recovered_sign == sign
        assert recovered == pytest.approx(Z, abs=1e-14)


def test_the_flipped_interval_includes_zero_and_ends_at_the_switching_level():
    q = np.array([C_GAUSS / 2, 0])
    level = math.sqrt(2 * math.log(2))
    etas = [-level - 1e-9, -level + 1e-9, 0, 1e-9]
    assert [steer(q, np.array([eta, 1.0]), 1)[0] for eta in etas] == [1, -1, -1, 1]
    assert switching_level(C_GAUSS) == math.inf


def test_the_switching_level_itself_is_not_flipped():
    assert steer(np.array([0.5, 0]), np.array([-switching_level(0.5), 1]), 1)[0] == 1
    assert switching_level(0) == 0


def test_projection_is_radial_and_only_acts_outside_the_ball():
    assert np.array_equal(project(request(0.99), N), request(0.99))
    assert project(request(7), N) == pytest.approx(request(1))
    for q in 100 * np.random.default_rng(3).standard_normal((200, 3)):
        assert steer(project(q, N), -q / np.linalg.norm(q), N)[0] == -1


@pytest.mark.parametrize(("share", "message"), [(1.001, "not admissible"), (math.nan, "finite")])
def test_an_inadmissible_request_is_refused(share, message):
    with pytest.raises(InvalidInput, match=message):
        steer(request(share), np.ones(3), N)
