import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from fractions import Fraction
from itertools import count

import numpy as np
import pytest

from abp_threshold.common import InvalidInput
from abp_threshold.online import SweepRow, read_sweep, run_sweep, run_trial
from abp_threshold.online.factory import POLICIES
from abp_threshold.online.sweep import batches, running
from cli_cases import LOWER, abp, finish, start

NS = [60, 100]
ALPHAS = [0.4, 0.45]
HEADER = "policy,kappa,seed,n,alpha,trials,successes,ci_low,ci_high\n"
ROW = "optimal,0,0,100,0.4,10,5,0.2366,0.7634\n"


def expected(n, alpha, trials):
    return sum(run_trial(n, alpha, trial=trial).success for trial in range(trials))


def test_processes_give_the_results_of_single_trials(tmp_path):
    rows = run_sweep(tmp_path / "s.csv", NS, ALPHAS, trials=45, jobs=2)
    assert [row.successes for row in rows] == [
        expected(n, alpha, 45) for n in NS for alpha in ALPHAS
    ]
    assert all(0 < row.successes < 45 for row in rows)
    assert read_sweep(tmp_path / "s.csv") == rows
    assert os.listdir(tmp_path) == ["s.csv"]


@pytest.mark.parametrize("policy", POLICIES)
def test_one_job_of_any_policy_runs_in_this_process(tmp_path, policy):
    children = []
    (row,) = run_sweep(
        tmp_path / "s.csv",
        np.array([40]),
        np.array([0.05]),
        policy=policy,
        trials=2,
        jobs=1,
        progress=lambda *_: children.extend(multiprocessing.active_children()),
    )
    assert children == []
    assert row.successes == sum(
        run_trial(40, 0.05, policy=policy, trial=k).success for k in range(2)
    )
    assert read_sweep(tmp_path / "s.csv") == [row]


def test_a_script_on_standard_input(tmp_path):
    script = """
import threading
from abp_threshold.online import run_sweep
threading.Thread(target=threading.Event().wait, daemon=True).start()  # so that workers are spawned
for jobs in 1, 2:
    print(run_sweep(f"{jobs}.csv", [100], [0.4], trials=50, jobs=jobs)[0].successes)
"""
    run = subprocess.run(
        [sys.executable, "-"],
        input=script,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    assert (run.stdout.split(), run.stderr) == ([str(expected(100, 0.4, 50))] * 2, "")


@pytest.mark.parametrize(
    "arguments",
    [
        *({"ns": value} for value in (100, "100", [], [1.5], [None], [[100]], [True], count(1))),
        *({"alphas": value} for value in (0.4, "0.4", ["1/0"], [float("nan")])),
        *({"trials": value} for value in (0, 2.5, None)),
        *({"seed": value} for value in (-1, 0.5, "x", 2**128)),
        *({"path": value} for value in (None, 3, "", "a\0b")),
        *(
            {"jobs": 0},
            {"jobs": "all"},
            {"jobs": 1, "cluster": ""},
            {"cluster": 8786},
            {"cluster": ""},
        ),
        *(
            {"policy": "best"},
            {"policy": None},
            {"policy": lambda column: 1},
            {"entries": "coins"},
            {"kappa": "1/0"},
            {"progress": None},
            {"notify": None},
        ),
    ],
)
def test_bad_arguments(tmp_path, arguments):
    with pytest.raises(InvalidInput):
        run_sweep(**{"path": tmp_path / "s.csv", "ns": [100], "alphas": [0.4], **arguments})
    assert os.listdir(tmp_path) == []


def test_a_cluster_needs_the_extra(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "abp_threshold.workers.cluster", raising=False)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InvalidInput, match="pip install distributed"):
        run_sweep(tmp_path / "s.csv", NS, ALPHAS, cluster="")


def test_resuming_does_only_what_is_missing(tmp_path):
    def interrupt(task, done, total):
        if done >= 25:
            raise KeyboardInterrupt

    path = tmp_path / "parts.csv"
    whole = run_sweep(tmp_path / "whole.csv", NS, ALPHAS, trials=15, jobs=1)
    with pytest.raises(KeyboardInterrupt):
        run_sweep(path, NS, ALPHAS, trials=15, jobs=1, progress=interrupt)
    assert 0 < sum(row.trials for row in read_sweep(path)) < 60
    assert run_sweep(path, NS, ALPHAS, trials=15, jobs=1) == whole

    # A count that the saved trials would not give stays, so they are not run again.
    path.write_text(HEADER + ROW.replace(",10,5,", ",10,0,"))
    (row,) = run_sweep(path, [100], [0.4], trials=15, jobs=1)
    assert expected(100, 0.4, 10) > 0
    assert row.successes == expected(100, 0.4, 15) - expected(100, 0.4, 10)


def test_a_sweep_grows_and_keeps_its_other_points(tmp_path):
    path = tmp_path / "s.csv"
    run_sweep(path, [60], ALPHAS, trials=5)
    run_sweep(path, NS, [0.4], trials=9)
    run_sweep(path, NS, [0.4], trials=2)
    points = [(60, 0.4, 9), (60, 0.45, 5), (100, 0.4, 9)]
    found = [(row.n, float(row.alpha), row.trials, row.successes) for row in read_sweep(path)]
    assert found == [(*point, expected(*point)) for point in points]


def test_results_count_only_in_order():
    row = SweepRow("optimal", Fraction(0), 0, 10, Fraction(1), 0, 0)
    tally = batches.Tally([row])
    tally.add(batches.Batch(row, range(3, 5)), batches.BatchResult(2, 0, {}))
    assert list(tally.rows.values()) == [row]
    tally.add(batches.Batch(row, range(3)), batches.BatchResult(1, 0, {}))
    assert [(row.trials, row.successes) for row in tally.rows.values()] == [(5, 3)]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (HEADER + ROW, ["--seed", 1], "--seed 0"),
        (HEADER + ROW, ["--kappa", -1], "--kappa 0"),
        (HEADER + ROW, ["--policy", "paper"], "--policy optimal"),
        (HEADER + ROW, ["--seed", 1, "--force"], "--seed 0"),
        (
            HEADER + ROW.replace("0,0,", "0,123456789012345000,"),
            ["--seed", 123456789012345678],
            "rounds it",
        ),
        ("my notes\n", [], "not a sweep"),
        (LOWER.read_text(), [], "it holds a certificate"),
        (HEADER + ROW[:15], ["--force"], "line 2: 4 fields"),
        (HEADER + ROW + ROW, [], "line 3: N = 100, α = 0.4 is listed twice"),
        (HEADER + ROW[:15], [], "line 2: 4 fields"),
        (HEADER + ROW.replace(",5,", ",11,"), [], "11 successes in 10"),
        (HEADER + ROW.replace(",10,", ",ten,"), [], "line 2: trials"),
        (HEADER + ROW.replace("optimal", "<b>"), [], "no policy"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else None,
)
def test_a_file_that_does_not_fit_is_left_alone(tmp_path, content, options, message):
    (tmp_path / "s.csv").write_text(content)
    run = abp("online", "sweep", "--n", 100, "--alpha", 0.4, "-o", tmp_path / "s.csv", *options)
    assert run.status == 2
    assert message in run.err
    assert (tmp_path / "s.csv").read_text() == content


@pytest.mark.parametrize("alias", ["same", "symlink_to", "hardlink_to"])
def test_a_second_sweep_on_the_file_says_so(tmp_path, alias):
    path = tmp_path / "s.csv"
    other = tmp_path / ("s.csv" if alias == "same" else "other.csv")
    runs = []
    path.write_text(HEADER)
    if alias != "same":
        getattr(other, alias)(path)
    second = "online", "sweep", "--n", 60, "--alpha", 0.4, "--trials", 2, "-o", other

    def compete(task, done, total):
        if done and not runs:
            runs.append(abp(*second))

    run_sweep(path, [100], [0.4], trials=4, jobs=1, progress=compete)
    assert (runs[0].status, runs[0].out) == (2, "")
    assert "another sweep is already writing it" in runs[0].err
    assert abp(*second).status == 0
    assert [(row.n, row.trials) for row in read_sweep(path)] == [(60, 2), (100, 4)]


@pytest.mark.parametrize("edit", ["remark", "removal", "damage"])
def test_an_edit_during_the_sweep(tmp_path, monkeypatch, edit):
    monkeypatch.setattr(running, "SAVE_SECONDS", 0)
    path = tmp_path / "s.csv"
    edits = [edit]
    path.write_text(HEADER + ROW)

    def interfere(task, done, total):
        if done and edits:
            edits.clear()
            if edit == "removal":
                path.unlink()
            else:
                path.write_text("Monday\n" + (path.read_text() if edit == "remark" else ""))

    if edit == "damage":
        with pytest.raises(InvalidInput, match="changed during the sweep"):
            run_sweep(path, [60], [0.4], trials=9, jobs=1, progress=interfere)
        assert path.read_text() == "Monday\n"
    else:
        run_sweep(path, [60], [0.4], trials=9, jobs=1, progress=interfere)
        assert [(row.n, row.trials) for row in read_sweep(path)] == [(60, 9), (100, 10)]
        assert path.read_text().startswith("Monday\n" if edit == "remark" else HEADER)


def test_a_finished_sweep_is_shown_without_writing(tmp_path):
    path = tmp_path / "s.csv"
    path.write_text(HEADER + ROW + "# " + ROW)
    path.chmod(0o444)
    point = "online", "sweep", "--n", 100, "--alpha", 0.4, "-o", path
    run = abp(*point, "--trials", 10)
    assert (run.status, "5 of 10" in run.out) == (0, True)
    assert "line 3: a row that is commented out" in run.err
    assert "write-protected" in abp(*point, "--trials", 11).err


@pytest.mark.parametrize("option", ["--n=10,000", "--alpha=0,35"])
def test_a_comma_in_a_number_is_named(tmp_path, option):
    run = abp(
        "online", "sweep", "--n", "60,100", "--alpha", "0.3,0.4", option, "-o", tmp_path / "s.csv"
    )
    assert (run.status, "comma" in run.err) == (2, True)


@pytest.mark.skipif(sys.platform != "linux", reason="needs process groups")
@pytest.mark.parametrize("accident", ["ctrl-c", "worker killed", "parent killed"])
def test_accidents_end_cleanly_and_keep_the_work(tmp_path, accident):
    psutil = pytest.importorskip("psutil")
    path = tmp_path / "s.csv"
    # The second point would take hours, so the workers have to be stopped in mid-trial.
    grid = "--n", 100, 10**6, "--alpha", 0.4, "--trials", 4, "--jobs", 2, "-o", path
    prelude = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    process = start("online", "sweep", *grid, prelude=prelude)
    try:
        deadline = time.monotonic() + 60
        while not (path.exists() and read_sweep(path)):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        children = psutil.Process(process.pid).children()
        if accident == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
        else:
            os.kill(children[0].pid if accident == "worker killed" else process.pid, signal.SIGKILL)
        run = finish(process)  # returns only once the workers, too, have closed their output
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    if accident == "ctrl-c":
        assert (run.status, run.err) == (130, "abp: interrupted\n")
    elif accident == "worker killed":
        assert (run.status, run.err.count("\n")) == (2, 1)
        assert "killed by signal 9" in run.err
        assert "; the same command resumes" in run.err
    assert [(row.n, row.trials, row.successes) for row in read_sweep(path)] == [
        (100, 4, expected(100, 0.4, 4))
    ]
    assert (
        run_sweep(path, [100], [0.4], trials=5, jobs=1)[0].trials == 5
    )  # no lock is left in the way
    assert os.listdir(tmp_path) == ["s.csv"]


@pytest.mark.parametrize(("policy", "entries"), [("optimal", "gaussian"), ("potential", "signs")])
def test_run_and_sweep_report_the_same_trials(tmp_path, policy, entries):
    settings = "--n", 100, "--alpha", "3/2", "--kappa", "-1", "--trials", 22, "--seed", 4
    settings += "--policy", policy, "--entries", entries
    options = {"policy": policy, "entries": entries, "seed": 4}
    scores = [run_trial(100, 1.5, -1, trial=trial, **options) for trial in range(22)]
    successes = sum(score.success for score in scores)
    result = json.loads(abp("online", "run", *settings, "--json").out)
    assert (result["rows"], result["trials"], result["successes"]) == (150, 22, successes)
    assert result["least_margin"] == min(score.least_margin for score in scores)
    assert result["violated_rows"] == sum(score.violated_rows for score in scores) > 0
    assert f"{successes} of 22" in abp("online", "run", *settings).out
    (point,) = json.loads(
        abp("online", "sweep", *settings, "-o", tmp_path / "s.csv", "--json").out
    )["points"]
    assert point == {key: result[key] for key in point}


def test_a_sweep_of_signs_is_recorded_and_kept_apart(tmp_path):
    command = "online", "sweep", "--n", 100, "--alpha", 0.4, "-o", tmp_path / "s.csv"
    assert "the paper does not cover" in " ".join(abp(*command, "--entries", "signs").out.split())
    assert [row.entries for row in read_sweep(tmp_path / "s.csv")] == ["signs"]
    refused = abp(*command)
    assert (refused.status, "--entries signs" in refused.err) == (2, True)


def test_the_command_fits_every_size_in_the_file(tmp_path):
    path = tmp_path / "s.csv"
    lines = [
        f"optimal,0,0,{n},{(centre + k - 2) / 100},50,{successes},0,1\n"
        for n, centre in [(100, 50), (400, 40), (10000, 32)]
        for k, successes in enumerate([48, 40, 25, 10, 2])
    ]
    path.write_text(HEADER + "".join(lines) + "optimal,0,0,70,0.3,50,50,0,1\n")
    command = "online", "sweep", "--n", 100, "--alpha", 0.5, "-o", path
    result = json.loads(abp(*command, "--json").out)
    assert len(result["points"]) == 1
    assert [each["n"] for each in result["transitions"]] == [100, 400, 10000]
    assert [each["alpha_50"] for each in result["transitions"]] == pytest.approx([0.5, 0.4, 0.32])
    assert result["extrapolation"]["limit"] == pytest.approx(0.3)
    out = abp(*command).out
    assert max(len(line) for line in out.splitlines() if "s.csv" not in line) <= 80
    for words in "10000 0.3200 0.31", "No alpha_50 at N = 70:", "tends to 0.3000", "not certified":
        assert words in " ".join(out.split())
    assert "off that line" not in out

    path.write_text(HEADER + "".join(lines).replace(",400,", ",2500,"))
    assert "off that line" in " ".join(abp(*command).out.split())


def test_run_shows_the_papers_plan():
    run = abp("online", "run", "--n", 300, "--alpha", 0.04, "--policy", "paper")
    assert run.status == 0
    assert "hypotheses (25)" in run.out


@pytest.mark.parametrize("command", ["run", "sweep"])
@pytest.mark.parametrize(
    "option",
    [
        "--n=0",
        "--n=1e12",
        "--alpha=0",
        "--alpha=-1",
        "--alpha=0.001",
        "--alpha=1e9",
        "--alpha=nan",
        "--alpha=0.4:0.3:0.1",
        "--seed=-1",
        "--seed=1e50",
        "--kappa=100",
        "--kappa=1e400",
        "--trials=0",
    ],
)
def test_bad_usage_writes_nothing(tmp_path, command, option):
    output = ["-o", tmp_path / "s.csv"] if command == "sweep" else []
    run = abp("online", command, "--n", 100, "--alpha", 0.3, option, *output)
    assert (run.status, run.out, list(tmp_path.iterdir())) == (2, "", [])
    assert "internal" not in run.err
