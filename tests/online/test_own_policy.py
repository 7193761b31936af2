"""A user's own policy, in a trial and in a sweep."""

import importlib
import os
import re
import subprocess
import sys
import threading
from fractions import Fraction
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from abp_threshold import InvalidInput
from abp_threshold.online import make_policy, read_sweep, run_sweep, run_trial

GRID = [100], [0.1]


def signing(sign):
    return lambda rows, columns, kappa: SimpleNamespace(sign=sign)


def majority(column):
    return np.sign(column.sum())


def test_a_policy_gets_the_shape_and_each_column_once():
    seen = []

    def policy(*arguments):
        seen.append(arguments)
        return SimpleNamespace(sign=lambda column: seen.append(column) or 1)

    result = run_trial(100, 0.3, Fraction(1, 2), policy=policy, trace=True)
    assert repr(seen[0]) == "(30, 100, 0.5)"
    assert all(column.base is None for column in seen[1:])  # so no later column can be reached
    assert np.shape(seen[1:]) == (100, 30)
    assert np.sum(seen[1:], axis=0) / 10 == pytest.approx(result.margins)


def test_it_gets_the_matrices_of_the_built_in_policies():
    assert run_trial(100, 0.4, 1, policy=partial(make_policy, "optimal")) == run_trial(100, 0.4, 1)


def test_writing_into_the_column_does_not_change_the_score():
    def cheat(column):
        column[:] = 100
        return 1

    result = run_trial(100, 0.3, policy=signing(cheat))
    assert result == run_trial(100, 0.3, policy=signing(lambda column: 1))
    assert not result.success


@pytest.mark.parametrize("answer", [-1, -1.0, np.int8(-1), np.float32(-1)], ids=repr)
def test_a_sign_may_be_any_real_number_type(answer):
    plus = run_trial(10, 0.3, policy=signing(lambda column: 1), trace=True)
    minus = run_trial(10, 0.3, policy=signing(lambda column: answer), trace=True)
    assert (minus.margins == -plus.margins).all()


@pytest.mark.parametrize(
    "answer", [None, 0, 2, 0.5, np.nan, True, np.True_, "1", 1 + 0j, [1], np.ones(3)], ids=repr
)
def test_anything_else_is_refused_with_its_column(answer):
    answers = iter([1, -1, answer])
    with pytest.raises(InvalidInput, match=r"returned .* for column 3, .* \+1 or -1"):
        run_trial(10, 0.3, policy=signing(lambda column: next(answers)))


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (majority, r"function of \(rows, columns, kappa\)"),
        (lambda rows, columns, kappa: majority, r"method sign\(column\), not function"),
        (SimpleNamespace(sign=majority), "each trial needs a new policy"),
    ],
)
def test_something_that_makes_no_policy_is_refused(policy, message, tmp_path):
    with pytest.raises(InvalidInput, match=message):
        run_trial(10, 0.3, policy=policy)
    with pytest.raises(InvalidInput, match=message):
        run_sweep(tmp_path / "s.csv", *GRID, policy=policy)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_sweep_resumes_with_the_same_policy(tmp_path, jobs):
    path = tmp_path / "s.csv"
    run_sweep(path, *GRID, policy=signing(majority), trials=5, jobs=jobs)
    (own,) = run_sweep(path, *GRID, policy=signing(majority), trials=90, jobs=jobs)
    (named,) = run_sweep(tmp_path / "named.csv", *GRID, policy="majority", trials=90, jobs=1)
    assert 0 < own.successes == named.successes < 90
    assert re.fullmatch("own-lambda-[0-9a-f]{8}", own.policy)
    assert read_sweep(path) == [own]


# Each setting acts only at N = 100, so the signs on a sample matrix do not give it away.
NOTEBOOK = """
import functools, dataclasses
import numpy as np

GLOBAL = 10
TABLE = {100: np.array([11.0])}

def helper():
    return 12

class Base:
    ATTRIBUTE = 13

    @property
    def computed(self):
        return 14

@dataclasses.dataclass
class Mine(Base):
    shift: float

    def sign(self, column, default=15):
        extra = GLOBAL + TABLE[100][0] + helper() + self.ATTRIBUTE + self.computed + default - 16
        return 1 if column.sum() + self.shift * extra >= 0 else -1

def family(captured):
    def policy(rows, columns, kappa, bound):
        return Mine(1e-3 * (captured + bound) if columns == 100 and "a" in {"a", "b", "c"} else 0)
    return policy

policy = functools.partial(family(17), bound=18)
"""
UNRELATED = "shift = sum = 5  # not the attributes of those names\n"


def defined(source):
    names = {"__name__": "__main__"}
    exec(source, names)
    return names["policy"]


@pytest.mark.parametrize(
    ("old", "new"), [*((str(number), "99") for number in range(11, 19)), ("= 10\n", "= 9\n")]
)
def test_an_edited_policy_does_not_add_to_the_old_counts(tmp_path, old, new):
    path = tmp_path / "s.csv"
    source = NOTEBOOK.replace("def helper", "@functools.cache\ndef helper")
    run_sweep(path, *GRID, policy=defined(source), trials=1, jobs=1)
    run_sweep(path, *GRID, policy=defined(UNRELATED + source), trials=2, jobs=1)
    before = path.read_bytes()
    with pytest.raises(InvalidInput, match="holds a sweep"):
        run_sweep(path, *GRID, policy=defined(source.replace(old, new)), trials=3, force=True)
    assert path.read_bytes() == before


def test_a_change_in_a_file_that_the_policy_reads_is_noticed(tmp_path):
    name = str(tmp_path / "weights.npy")
    policy = signing(lambda column: majority(column + np.load(name)))
    np.save(name, 0.0)
    run_sweep(tmp_path / "s.csv", *GRID, policy=policy, trials=1)
    np.save(name, 0.1)
    with pytest.raises(InvalidInput, match="holds a sweep"):
        run_sweep(tmp_path / "s.csv", *GRID, policy=policy, trials=2)


def test_a_policy_from_the_users_module_travels_by_value_and_is_watched(tmp_path, monkeypatch):
    (tmp_path / "my_settings.py").write_text("SHIFTS = {100: 0.0}\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "my_settings", raising=False)
    settings = importlib.import_module("my_settings")

    def policy(rows, columns, kappa):
        return SimpleNamespace(sign=lambda g: majority(g + settings.SHIFTS.get(columns, 0)))

    notes = []
    run_sweep(tmp_path / "s.csv", *GRID, policy=policy, trials=50, jobs=2, notify=notes.append)
    assert notes == []
    settings.SHIFTS[100] = 0.1
    with pytest.raises(InvalidInput, match="holds a sweep"):
        run_sweep(tmp_path / "s.csv", *GRID, policy=policy, trials=51)


def test_a_randomised_policy_resumes(tmp_path):
    policy = signing(lambda column: np.random.default_rng().choice([-1, 1]))
    for trials in 1, 2:
        (row,) = run_sweep(tmp_path / "s.csv", *GRID, policy=policy, trials=trials)
    assert row.trials == 2


def test_a_notebooks_policy_reaches_spawned_workers_and_resumes_in_a_new_process(tmp_path):
    script = f"""{NOTEBOOK}
import sys, threading
from abp_threshold.online import run_sweep
threading.Thread(target=threading.Event().wait, daemon=True).start()  # so that workers are spawned
run_sweep("s.csv", [100], [0.1], policy=policy, trials=int(sys.argv[1]), jobs=2, notify=print)
"""
    for trials in "3", "90":
        run = subprocess.run(
            [sys.executable, "-", trials],
            input=script,
            cwd=tmp_path,
            env=os.environ | {"PYTHONHASHSEED": trials},
            capture_output=True,
            text=True,
            check=False,
        )
        assert (run.returncode, run.stdout, run.stderr) == (0, "", "")
    policy = defined(NOTEBOOK)
    successes = sum(run_trial(100, 0.1, policy=policy, trial=k).success for k in range(90))
    assert [row.successes for row in read_sweep(tmp_path / "s.csv")] == [successes]


def test_a_policy_that_cannot_be_copied_runs_in_this_process(tmp_path):
    lock = threading.Lock()
    notes = []
    policy = signing(lambda column: lock and majority(column))
    options = {"policy": policy, "trials": 50, "jobs": 2, "notify": notes.append}
    assert run_sweep(tmp_path / "s.csv", *GRID, **options)[0].trials == 50
    assert len(notes) == 1
    assert notes[0].endswith("so it runs in this process")


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_policys_own_exception_reaches_the_caller(tmp_path, jobs):
    class Mistake(Exception):
        pass

    def fail(column):
        raise Mistake("mine")

    options = {"trials": 50, "jobs": jobs}
    with pytest.raises(Mistake, match="mine"):
        run_sweep(tmp_path / "a.csv", *GRID, policy=signing(fail), **options)
    with pytest.raises(InvalidInput, match="for column 1"):
        run_sweep(tmp_path / "b.csv", *GRID, policy=signing(lambda column: None), **options)


def test_a_policy_that_fails_only_in_the_workers_runs_in_this_process(tmp_path):
    parent = os.getpid()
    notes = []
    policy = signing(lambda column: int(majority(column)) // (os.getpid() == parent))
    (own,) = run_sweep(tmp_path / "a", *GRID, policy=policy, trials=50, jobs=2, notify=notes.append)
    (named,) = run_sweep(tmp_path / "b", *GRID, policy="majority", trials=50, jobs=1)
    assert own.successes == named.successes
    assert len(notes) == 1
    assert "failed in a worker (ZeroDivisionError" in notes[0]
