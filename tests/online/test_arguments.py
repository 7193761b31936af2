"""Every bad argument of a public function raises InvalidInput, and nothing else."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from abp_threshold import InvalidInput
from abp_threshold.online import make_policy, paper, run_trial
from abp_threshold.online.factory import POLICIES
from paper_cases import narrow_parameters

NO_NUMBER = [None, "1/0", "three", math.nan, math.inf, [1], 1j, True, object()]
NO_COUNT = [*NO_NUMBER, -1, 2.5]
NO_SIZE = [*NO_COUNT, 0, 10**400]
NO_REAL = [*NO_NUMBER, 10**400]
NO_VECTOR = [
    None,
    1.0,
    "12",
    ["1", "2"],
    [[1], [1, 2]],
    [[1.0, 2.0]],
    [1j, 0],
    [math.nan, 0],
    [math.inf, 0],
]
NO_NAME = [None, "best", 3, ["paper"], np.array(["paper", "paper"])]
NO_OBJECT = ["paper", 0, (1, 2, 3)]

SHAPE = {"rows": (3, NO_SIZE), "columns": (10, NO_SIZE)}
KAPPA = {"kappa": (0, NO_REAL)}
PROGRESS = {"progress": (lambda *_: None, [None, 3])}
PARAMETERS = {"parameters": (narrow_parameters(), [None, *NO_OBJECT])}
VECTOR = ([0.5, 1], NO_VECTOR)
STEPS = {"N": (10, NO_SIZE)}


def changed_parameters(**changes):
    return replace(narrow_parameters(), **changes)


def dyadic_signer():
    return paper.DyadicPolicy(narrow_parameters(), 2, 10)


# Each function with, for each argument, a good value and bad ones.
CALLS = {
    **{
        f"make_policy {name}": (make_policy, {"name": (name, NO_NAME)} | SHAPE | KAPPA)
        for name in POLICIES
    },
    "run_trial": (
        run_trial,
        {"n": (10, NO_SIZE), "alpha": (0.3, [*NO_REAL, 0, -1]), "policy": ("optimal", NO_NAME)}
        | {"seed": (1, [*NO_COUNT, 2**128]), "trial": (1, NO_COUNT)}
        | {"entries": ("signs", NO_NAME), "trace": (True, [None, "no", 2])}
        | KAPPA
        | PROGRESS,
    ),
    "make_paper_policy": (paper.make_paper_policy, SHAPE | KAPPA),
    "describe_plan": (paper.describe_plan, SHAPE | KAPPA),
    "plan": (
        paper.plan,
        {"alpha": (0.3, [*NO_REAL, 0]), "columns": (10, [*NO_SIZE, 1]), "C_p": (1, [*NO_REAL, 0.5])}
        | KAPPA,
    ),
    "highest_density": (paper.highest_density, {"columns": (2, [*NO_SIZE, 1])} | KAPPA | PROGRESS),
    "PaperPolicy": (paper.PaperPolicy, PARAMETERS | SHAPE),
    "DyadicPolicy": (paper.DyadicPolicy, PARAMETERS | SHAPE | {"budget": (None, NO_OBJECT)}),
    "parameters": (
        changed_parameters,
        {
            "a": (Fraction(1, 2), NO_REAL),
            "p": (8.0, NO_SIZE),
            "c_F": (1, [*NO_REAL, 0]),
            "C_p": (2, NO_REAL),
        }
        | {"beta": (narrow_parameters().beta, [None, *NO_OBJECT])},
    ),
    "Budget": (paper.Budget, dict.fromkeys(["precision", "magnitude", "work"], (100, NO_COUNT))),
    "for_size": (paper.Budget.for_size, {"M": (3, NO_SIZE)} | STEPS),
    "exact_oracle": (paper.exact_oracle, {"column": VECTOR}),
    "oracle": (paper.exact_oracle([0.5]), {"bits": (3, [*NO_COUNT, 10**400])}),
    "sign": (lambda column: dyadic_signer().sign(column), {"column": VECTOR}),
    "sign_oracle": (
        lambda oracle: dyadic_signer().sign_oracle(oracle),
        {"oracle": (paper.exact_oracle([1, 2]), [None, [1, 2], lambda bits: None])},
    ),
    "project": (paper.project, {"q": VECTOR} | STEPS),
    "steer": (paper.steer, {"q": VECTOR, "Z": ([1, 2], [*NO_VECTOR, [1.0]])} | STEPS),
    "unsteer": (paper.unsteer, {"q": VECTOR, "delta_B": ([1, 2], [*NO_VECTOR, [1.0]])} | STEPS),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("function", "arguments"), CALLS.values(), ids=CALLS)
def test_each_bad_argument_is_refused(function, arguments):
    good = {name: value for name, (value, _) in arguments.items()}
    function(**good)
    for name, (_, bad_values) in arguments.items():
        for bad in bad_values:
            with pytest.raises(InvalidInput):
                function(**good | {name: bad})
                pytest.fail(f"{name}={bad!r} was accepted")


@pytest.mark.parametrize("policy", ["optimal", "paper", "dyadic"])
def test_a_whole_number_of_any_type_means_the_same(policy):
    plain = run_trial(20, 0.3, policy=policy, seed=4, trial=2)
    assert (
        run_trial(np.int8(20), np.float32(0.3), policy=policy, seed=4.0, trial=Fraction(2)) == plain
    )
    assert make_policy(policy, np.int8(2), 1e2).sign([1, 2]) == 1
