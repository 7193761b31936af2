"""Both versions against alg:online written out afresh, at sizes where TN is not whole."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from abp_threshold.online.paper import Budget, exact_oracle
from abp_threshold.online.paper.algorithm import online_perceptron
from abp_threshold.online.paper.dyadic import dyadic_perceptron
from abp_threshold.online.paper.dyadic_steps import Arithmetic
from paper_cases import gaussian_columns, narrow_parameters

M, N = 5, 43
K_0, H_N = 32, Fraction(11, 43)  # TN = 32.25, and 1 − T = 1/4
C = math.sqrt(2 / math.pi)


def steered(raw, g):
    """Π_N and Steer_N: the request, the sign and ΔB."""
    q = raw * min(1, C * math.sqrt(N) / np.linalg.norm(raw))
    v = q / np.linalg.norm(q)
    R = np.linalg.norm(q) / math.sqrt(N)
    Z = g / math.sqrt(N)
    eta = g @ v
    sigma = -1 if eta <= 0 and C * -math.expm1(-(eta**2) / 2) < R else 1
    return q, sigma, (Z @ v) * v + sigma * (Z - (Z @ v) * v)


def by_the_paper(parameters, columns):
    """The request, the sign and X at each step. It keeps the whole path of B."""
    times = parameters.beta.times
    functions = parameters.beta.functions
    steps = []
    X = np.zeros(M)
    path = [np.zeros(M)]

    def xi(j):
        drift = sum(float(times[i + 1] - times[i]) * xi(i) for i in range(j))
        return np.interp(
            path[math.floor(times[j] * N)] + drift, functions[j].knots, functions[j].values
        )

    for k, g in enumerate(columns[:K_0]):
        q, sigma, delta_B = steered(
            xi(max(j for j in range(3) if math.floor(times[j] * N) <= k)), g
        )
        X = X + sigma * g / math.sqrt(N)
        path.append(path[-1] + delta_B)
        steps.append((q, sigma, X))
    lift = np.maximum(parameters.a - X, 0) * 43 / 11
    Z_hat = np.zeros(M)
    assert lift.max() > 0.1
    for ell, g in enumerate(columns[K_0:]):
        a_hat = parameters.tent(H_N).feedback(Fraction(ell, N), Z_hat)
        q, sigma, delta_B = steered(lift + a_hat, g)
        X = X + sigma * g / math.sqrt(N)
        Z_hat = Z_hat + a_hat / N + delta_B
        steps.append((q, sigma, X))
    return steps


def in_floats(parameters, columns):
    return [
        (s.q, s.sigma, s.X) for s in online_perceptron(parameters, M, N, iter(columns).__next__)
    ]


def in_dyadic_numbers(parameters, columns):
    arithmetic = Arithmetic(N, Budget.for_size(M, N))
    steps = dyadic_perceptron(parameters, M, arithmetic, map(exact_oracle, columns).__next__)
    return [
        (np.array(s.q) / arithmetic.one, s.sigma, np.array(s.X) / arithmetic.one) for s in steps
    ]


@pytest.mark.parametrize("version", [in_floats, in_dyadic_numbers])
@pytest.mark.parametrize(("height", "seed"), [(1.5, 0), (0.5, 1), (6, 5)])
def test_every_request_sign_and_margin_is_the_papers(version, height, seed):
    parameters = replace(narrow_parameters(height), a=max(0.5, height / 3))
    columns = gaussian_columns(M, N, seed)
    expected = by_the_paper(parameters, columns)
    for (q, sigma, X), wanted in zip(version(parameters, columns), expected, strict=True):
        assert q == pytest.approx(wanted[0], abs=1e-5)  # the guard τ_N√N is 2·10⁻⁶
        assert sigma == wanted[1]
        assert pytest.approx(wanted[2], abs=1e-8) == X
