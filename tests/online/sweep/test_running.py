import json
import os
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from fractions import Fraction

import pytest

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.online import SweepRow, read_sweep, run_sweep, run_trial
from abp_threshold.online.sweep import running as sweep
from abp_threshold.online.sweep import write_sweep
from abp_threshold.online.sweep.executors import WorkersLost
from cli_cases import abp, finish, start

NS, ALPHAS = [60, 100], [0.4, 0.45]
HEADER = "policy,kappa,seed,n,alpha,trials,successes,ci_low,ci_high\n"
ROW = "optimal,0,0,100,0.4,10,5,0.2366,0.7634\n"


def expected(n, alpha, trials):
    return sum(run_trial(n, alpha, trial=trial).success for trial in range(trials))


@pytest.fixture
def threads(monkeypatch):
    """Saves starting processes where they are not the subject."""
    with ThreadPoolExecutor(2) as pool:
        monkeypatch.setattr(sweep, "local_executor", lambda jobs: nullcontext(pool))
        monkeypatch.setattr(sweep, "BATCH_COLUMNS", 200)
        yield


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster


def test_processes_and_a_cluster_give_the_results_of_single_trials(tmp_path, cluster):
    rows = run_sweep(tmp_path / "local.csv", NS, ALPHAS, trials=45)
    assert [row.successes for row in rows] == [expected(n, alpha, 45) for n in NS for alpha in ALPHAS]
    assert all(0 < row.successes < 45 for row in rows)
    assert read_sweep(tmp_path / "local.csv") == rows
    grid = "--n", "60,100", "--alpha", "0.4:0.45:0.05", "--trials", 45
    run = abp("online", "sweep", *grid, "--cluster", cluster.scheduler_address, "-o", tmp_path / "dask.csv")
    assert run.status == 0
    assert (tmp_path / "dask.csv").read_bytes() == (tmp_path / "local.csv").read_bytes()


def test_a_cluster_that_closes_ends_the_sweep(tmp_path, cluster):
    def close(task, done, total):
        if done:
            cluster.close()

    with pytest.raises(WorkersLost, match="resumes"):
        run_sweep(
            tmp_path / "s.csv", [100], [0.4], trials=4000, cluster=cluster.scheduler_address, progress=close
        )


@pytest.mark.parametrize("scheme", ["tcp", "bogus"])
def test_an_address_with_no_scheduler(tmp_path, scheme):
    pytest.importorskip("distributed")
    prelude = "from abp_threshold.online.sweep import executors; executors.CONNECT_SECONDS = 0.3"
    with socket.socket() as reserved:  # ours, and never listening
        reserved.bind(("127.0.0.1", 0))
        address = f"{scheme}://127.0.0.1:{reserved.getsockname()[1]}"
        options = "--n", 100, "--alpha", 0.4, "--cluster", address, "-o", tmp_path / "s.csv"
        run = finish(start("online", "sweep", *options, prelude=prelude))
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert f"cannot reach a Dask scheduler at {address}" in run.err


def test_a_cluster_needs_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InvalidInput, match="pip install distributed"):
        run_sweep(tmp_path / "s.csv", NS, ALPHAS, cluster="unused")


def test_resuming_does_only_what_is_missing(tmp_path, threads, monkeypatch):
    def interrupt(task, done, total):
        if done >= 25:
            raise KeyboardInterrupt

    whole, path, calls = run_sweep(tmp_path / "whole.csv", NS, ALPHAS, trials=15), tmp_path / "parts.csv", []
    with pytest.raises(KeyboardInterrupt):
        run_sweep(path, NS, ALPHAS, trials=15, progress=interrupt)
    saved = sum(row.trials for row in read_sweep(path))
    assert 0 < saved < 60
    batches = sweep._batches
    monkeypatch.setattr(sweep, "_batches", lambda *a: (calls.extend(b.trials) or b for b in batches(*a)))
    assert run_sweep(path, NS, ALPHAS, trials=15) == whole
    assert len(calls) == 60 - saved


def test_a_sweep_grows_and_keeps_its_other_points(tmp_path, threads):
    path = tmp_path / "s.csv"
    run_sweep(path, [60], ALPHAS, trials=5)
    run_sweep(path, NS, [0.4], trials=9)
    run_sweep(path, NS, [0.4], trials=2)
    points = [(60, 0.4, 9), (60, 0.45, 5), (100, 0.4, 9)]
    found = [(row.n, float(row.alpha), row.trials, row.successes) for row in read_sweep(path)]
    assert found == [(*point, expected(*point)) for point in points]


def test_results_count_only_in_order():
    row = SweepRow("optimal", Fraction(0), 0, 10, Fraction(1), 0, 0)
    tally = sweep._Tally({(10, 1): row})
    tally.add(sweep._Batch(row, range(3, 5)), 2)
    assert tally.rows[10, 1].trials == 0
    tally.add(sweep._Batch(row, range(3)), 1)
    assert (tally.rows[10, 1].trials, tally.rows[10, 1].successes) == (5, 3)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (HEADER + ROW, ["--seed", 1], "--seed 0"),
        (HEADER + ROW, ["--kappa", -1], "--kappa 0"),
        (HEADER + ROW, ["--policy", "paper"], "--policy optimal"),
        ("my notes\n", [], "not a sweep"),
        (HEADER + ROW + ROW, [], "line 3: N = 100, α = 0.4 is listed twice"),
        (HEADER + ROW[:15], [], "line 2: 4 fields"),
        (HEADER + ROW.replace(",5,", ",11,"), [], "11 successes in 10"),
        (HEADER + ROW.replace(",10,", ",ten,"), [], "line 2: trials"),
        (HEADER + ROW.replace("optimal", "<b>"), [], "no policy"),
    ],
)
def test_a_file_that_does_not_fit_is_left_alone(tmp_path, content, options, message):
    (tmp_path / "s.csv").write_text(content)
    run = abp("online", "sweep", "--n", 100, "--alpha", 0.4, "-o", tmp_path / "s.csv", *options)
    assert run.status == 2
    assert message in run.err
    assert (tmp_path / "s.csv").read_text() == content


def test_the_csv_is_exact_and_survives_a_spreadsheet(tmp_path):
    rows, path = [SweepRow("paper", Fraction(-1, 3), 7, 100, Fraction(7, 20), 10, 5)], tmp_path / "s.csv"
    write_sweep(path, rows)
    text = path.read_text()
    assert text == HEADER + "paper,-1/3,7,100,0.35,10,5,0.2366,0.7634\n"
    path.write_bytes(text.replace(",", ";").replace(".", ",").replace("\n", "\r\n;;\r\n").encode("utf-16"))
    assert read_sweep(path) == rows


@pytest.mark.skipif(sys.platform != "linux", reason="needs process groups")
@pytest.mark.parametrize("accident", ["ctrl-c", "worker killed", "parent killed"])
def test_accidents_end_cleanly_and_keep_the_work(tmp_path, accident):
    psutil, path = pytest.importorskip("psutil"), tmp_path / "s.csv"
    # The second point would take hours, so the workers have to be stopped in mid-trial.
    grid = "--n", 100, 10**6, "--alpha", 0.4, "--trials", 4, "--jobs", 2, "-o", path
    prelude = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    process = start("online", "sweep", *grid, prelude=prelude)
    try:
        deadline = time.monotonic() + 60
        while not (path.exists() and read_sweep(path)):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        workers = [p for p in psutil.Process(process.pid).children() if "spawn_main" in " ".join(p.cmdline())]
        assert len(workers) == 2
        if accident == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
        else:
            os.kill(workers[0].pid if accident == "worker killed" else process.pid, signal.SIGKILL)
        run = finish(process)  # returns only once the workers, too, have closed their output
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    if accident == "ctrl-c":
        assert (run.status, run.err) == (130, "abp: interrupted\n")
    elif accident == "worker killed":
        assert (run.status, run.err.count("\n")) == (2, 1)
        assert "killed; the same command resumes" in run.err
    assert [(row.n, row.trials, row.successes) for row in read_sweep(path)] == [
        (100, 4, expected(100, 0.4, 4))
    ]


def test_run_and_sweep_report_the_same_trials(tmp_path, threads):
    settings = "--n", 100, "--alpha", "3/2", "--kappa", "-1", "--trials", 22, "--seed", 4
    scores = [run_trial(100, 1.5, -1, seed=4, trial=trial) for trial in range(22)]
    successes = sum(score.success for score in scores)
    result = json.loads(abp("online", "run", *settings, "--json").out)
    assert (result["rows"], result["trials"], result["successes"]) == (150, 22, successes)
    assert result["least_margin"] == min(score.least_margin for score in scores)
    assert result["violated_rows"] == sum(score.violated_rows for score in scores) > 0
    assert f"{successes} of 22" in abp("online", "run", *settings).out
    (point,) = json.loads(abp("online", "sweep", *settings, "-o", tmp_path / "s.csv", "--json").out)["points"]
    assert point == {key: result[key] for key in point}


def test_run_shows_the_papers_plan():
    run = abp("online", "run", "--n", 300, "--alpha", 0.04, "--policy", "paper")
    assert run.status == 0
    assert "eq:transfer-hypotheses" in run.out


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
