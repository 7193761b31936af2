import faulthandler
import multiprocessing
import os
import signal
import subprocess
import sys
import threading

import pytest

from abp_threshold.common import InvalidInput, silent
from abp_threshold.workers.local import WorkerLost, call_in_worker, map_in_workers
from cli_cases import BRACKET, LOWER

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="this module reaches a worker only by fork"
)


@pytest.fixture(autouse=True)
def forking(monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 1)


def square(item, progress):
    progress("squaring", 0, 1)
    if item == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    if item == "abort":
        faulthandler.disable()
        os.write(1, b"no memory")
        os.abort()
    if item == "refuse":
        raise InvalidInput("no")
    return item * item


def process_id(item, progress):
    return os.getpid()


@pytest.mark.parametrize("jobs", [1, 3])
def test_values_and_errors_come_in_order(jobs):
    tasks = set()
    *values, error = map_in_workers(
        square,
        [*range(50), "refuse"],
        jobs=jobs,
        progress=lambda *step: tasks.add(step),
        label="<{}>".format,
    )
    assert values == [k * k for k in range(50)]
    assert (type(error), str(error)) == (InvalidInput, "no")
    assert ("<0>: squaring", 0, 1) in tasks
    assert multiprocessing.active_children() == []


def test_no_items():
    assert map_in_workers(square, []) == []


def test_killed_workers_cost_only_their_own_items():
    *lost, first, second = map_in_workers(square, ["kill", "kill", "kill", 2, 3], jobs=2)
    assert [(type(e), str(e)) for e in lost] == [
        (WorkerLost, "a worker process was killed by signal 9, probably out of memory")
    ] * 3
    assert (first, second) == (4, 9)


def test_an_isolated_call_survives_an_abort_and_keeps_standard_output_clean(capfd):
    assert call_in_worker(square, 3, silent) == 9
    with pytest.raises(InvalidInput, match="no"):
        call_in_worker(square, "refuse", silent)
    with pytest.raises(WorkerLost, match="out of memory"):
        call_in_worker(square, "abort", silent)
    assert capfd.readouterr() == ("", "no memory")


def test_where_the_work_runs():
    assert set(map_in_workers(process_id, range(9), jobs=1)) == {os.getpid()}
    others = set(map_in_workers(process_id, range(9), jobs=2))
    assert len(others) <= 2
    assert os.getpid() not in others


@pytest.mark.parametrize("obstacle", ["no more processes", "dies at once", "inside a pool"])
def test_where_no_worker_can_start_the_work_is_done_here(monkeypatch, obstacle):
    def refuse(**_):
        raise BlockingIOError

    if obstacle == "no more processes":
        monkeypatch.setattr(os, "fork", refuse)
    elif obstacle == "dies at once":
        monkeypatch.setattr(threading, "Thread", refuse)
    else:
        monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    assert map_in_workers(process_id, range(3), jobs=2) == [os.getpid()] * 3


@pytest.mark.parametrize("jobs", [0, -1, 1.5, "many", True])
def test_bad_numbers_of_jobs(jobs):
    with pytest.raises(InvalidInput, match="jobs"):
        map_in_workers(square, [1], jobs=jobs)


@pytest.mark.parametrize("source", ["-", "script.py"])
def test_a_script_needs_neither_a_file_nor_a_guard(tmp_path, source):
    script = f"""
import resource, threading, abp_threshold
threading.Thread(target=threading.Event().wait, daemon=True).start()  # so that workers are spawned
print("once")
print(*(r.verdict for r in abp_threshold.verify_files({[str(LOWER), str(BRACKET)]}, jobs=2)))
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime > 0.05)
"""
    (tmp_path / "script.py").write_text(script)
    run = subprocess.run(
        [sys.executable, source],
        input=script,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    assert (run.stdout, run.stderr) == ("once\naccepted accepted\nTrue\n", "")
