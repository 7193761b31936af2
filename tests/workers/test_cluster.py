"""Against a real scheduler and real workers, each a process of our own on loopback."""

import os
import signal
import socket
import subprocess
import sys
import sysconfig
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import abp_threshold
from abp_threshold.common import InvalidInput
from abp_threshold.online import read_sweep, run_sweep
from abp_threshold.workers.local import WorkerLost
from cli_cases import abp, finish, start

distributed = pytest.importorskip("distributed")

from abp_threshold.workers import cluster, cluster_nodes  # noqa: E402

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="needs links and signals"),
]

NODE = """
import asyncio, sys, threading, os, distributed
async def serve():
    options = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
    if sys.argv[1:]:
        node = distributed.Worker(sys.argv[1], nthreads=1, **options)
    else:
        node = distributed.Scheduler(**options)
    async with node:
        print(node.address, flush=True)
        await node.finished()
threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0)), daemon=True).start()
asyncio.run(serve())
"""
CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
VERSION = abp_threshold.__version__
OTHER_DASK = """
import importlib.metadata as metadata
installed = metadata.version
metadata.version = lambda name: "2025.1.0" if name == "distributed" else installed(name)
import distributed
metadata.version = installed
"""


class Nodes(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.processes = {}

    def start(self, *scheduler, prelude="", site=None):
        """A worker of the scheduler, or else a scheduler. Returns its address."""
        command = [sys.executable, *(["-S"] if site else []), "-c", prelude + NODE, *scheduler]
        env = {
            **os.environ,
            "DASK_TEMPORARY_DIRECTORY": str(self.folder),
            "PYTHONPATH": str(site or ""),
        }
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        process = self.enter_context(
            subprocess.Popen(command, env=env, cwd=self.folder, text=True, **pipes)
        )
        self.callback(process.kill)
        address = process.stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        self.processes[address] = process
        return address

    def site(self, name, release=None):
        """Our libraries without the package, or with a release that has no sweep."""
        folder = self.folder / name
        folder.mkdir()
        for entry in Path(sysconfig.get_path("purelib")).iterdir():
            if "abp" not in entry.name:
                (folder / entry.name).symlink_to(entry)
        if release:
            (folder / "abp_threshold.py").touch()
            (metadata := folder / f"abp_threshold-{release}.dist-info").mkdir()
            (metadata / "METADATA").write_text(f"Name: abp-threshold\nVersion: {release}\n")
        return folder


@pytest.fixture
def nodes(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_nodes, "QUIET_SECONDS", 0.5)
    monkeypatch.setattr(cluster_nodes, "UNFIT_SECONDS", 120)
    with Nodes(tmp_path) as started:
        yield started


@pytest.fixture
def mute_port():
    """Ours: it takes a connection, and never answers."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        yield server, f"tcp://127.0.0.1:{server.getsockname()[1]}"


def command(address, path, trials=4):
    return (
        "online",
        "sweep",
        "--n",
        100,
        "--alpha",
        0.4,
        "--trials",
        trials,
        "--cluster",
        address,
        "-o",
        path,
    )


def test_unfit_workers_are_named_and_left_alive_and_a_late_one_does_the_work(
    nodes, tmp_path, monkeypatch
):
    scheduler = nodes.start()
    notes = []
    expected = {}

    def notify(note):
        notes.append(note)
        if len(notes) == 1:
            expected[nodes.start(scheduler, site=nodes.site("bare"))] = (
                "does not have abp-threshold installed"
            )
            expected[nodes.start(scheduler, site=nodes.site("old", "0.9"))] = (
                f"has abp-threshold 0.9, not {VERSION}"
            )
            expected[
                nodes.start(scheduler, prelude="import numpy; numpy.__version__ = '2.0.99'")
            ] = f"has NumPy 2.0.99, not {np.__version__}"
            expected[nodes.start(scheduler, prelude=OTHER_DASK)] = (
                f"has distributed 2025.1.0, not {distributed.__version__}"
            )
        elif len(notes) == 5:
            expected["good"] = nodes.start(scheduler)

    grid = [60, 100], [0.4, 0.45]
    rows = run_sweep(tmp_path / "dask.csv", *grid, trials=45, cluster=scheduler, notify=notify)
    assert rows == run_sweep(tmp_path / "here.csv", *grid, trials=45, jobs=1)
    assert (tmp_path / "dask.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()
    assert notes[0] == f"waiting for a worker to join {scheduler}"
    good = expected.pop("good")
    assert set(notes[1:]) == {
        f"not using the worker {worker}: it {flaw}" for worker, flaw in expected.items()
    }

    nodes.processes.pop(good).kill()
    monkeypatch.setattr(cluster_nodes, "UNFIT_SECONDS", 2)
    run = abp(*command(scheduler, tmp_path / "none.csv"))
    assert run.status == 2
    assert run.err.count("not using the worker") == 4
    assert f"no worker at {scheduler} can be used" in run.err
    assert [process.poll() for process in nodes.processes.values()] == [None] * 5


def test_a_worker_is_replaced_and_then_the_scheduler_is_lost(nodes, tmp_path):
    scheduler = nodes.start()
    path = tmp_path / "s.csv"
    first = nodes.start(scheduler)
    second = []

    def replace_worker(task, done, total):
        if done and not second:
            nodes.processes[first].kill()
            second.append(nodes.start(scheduler))

    rows = run_sweep(path, [100], [0.4], trials=400, cluster=scheduler, progress=replace_worker)
    assert rows == run_sweep(tmp_path / "here.csv", [100], [0.4], trials=400, jobs=1)

    process = start(*command(scheduler, path, trials=10**9))
    nodes.callback(process.kill)
    deadline = time.monotonic() + 60
    while read_sweep(path) == rows:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    nodes.processes[scheduler].kill()
    run = finish(process)
    assert run.err == f"abp: the run did not finish: lost the scheduler at {scheduler}; " + (
        f"the same command resumes from {path}\n"
    )
    assert run.status == 2
    assert read_sweep(path)[0].trials > 400


def test_a_scheduler_without_the_package_and_one_that_freezes(nodes, tmp_path, monkeypatch):
    bare = nodes.start(site=nodes.site("bare"))
    run = abp(*command(bare, tmp_path / "s.csv"))
    assert run.status == 2
    assert f"the scheduler at {bare} does not have abp-threshold installed" in run.err
    assert nodes.processes[bare].poll() is None

    scheduler = nodes.start()
    tasks = set()

    def freeze(note):
        monkeypatch.setattr(cluster, "ANSWER_SECONDS", 0.5)
        nodes.processes[scheduler].send_signal(signal.SIGSTOP)

    with pytest.raises(WorkerLost, match="lost the scheduler"):
        options = {
            "cluster": scheduler,
            "notify": freeze,
            "progress": lambda task, *_: tasks.add(task),
        }
        run_sweep(tmp_path / "s.csv", [100], [0.4], **options)
    assert "trials, waiting for a worker" in tasks


def test_ctrl_c_while_connecting(mute_port, tmp_path):
    server, address = mute_port
    patient = "\nfrom abp_threshold.workers import cluster; cluster.CONNECT_SECONDS = 600"
    process = start(*command(address, tmp_path / "s.csv"), prelude=CTRL_C + patient)
    with server.accept()[0]:
        process.send_signal(signal.SIGINT)
        run = finish(process)
    assert (run.status, run.err) == (130, "abp: interrupted\n")


@pytest.mark.parametrize("kind", ["mute", "closed", "scheme", "no port", "port 0"])
def test_an_address_with_no_scheduler(mute_port, tmp_path, monkeypatch, caplog, kind):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:  # ours, and never listening
        reserved.bind(("127.0.0.1", 0))
        closed = f"127.0.0.1:{reserved.getsockname()[1]}"
        addresses = {
            "mute": mute_port[1],
            "closed": f"tcp://{closed}",
            "scheme": f"bogus://{closed}",
        }
        address = (addresses | {"no port": "tcp://127.0.0.1", "port 0": "tcp://127.0.0.1:0"})[kind]
        with pytest.raises(InvalidInput, match=f"cannot reach a Dask scheduler at {address}: ."):
            run_sweep(tmp_path / "s.csv", [100], [0.4], cluster=address)
    assert caplog.records == []


def test_a_scheduler_with_another_release_of_distributed(nodes, tmp_path):
    # As in that release, it refuses an argument that today's client sends when it starts.
    refusal = "distributed.Scheduler.identity = lambda self: {}"
    scheduler = nodes.start(prelude=OTHER_DASK + refusal)
    run = abp(*command(scheduler, tmp_path / "s.csv"))
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert f"{scheduler} has distributed 2025.1.0, not {distributed.__version__}" in run.err


def test_any_function_and_an_own_policy_run_on_a_cluster(nodes, tmp_path):
    scheduler = nodes.start()
    nodes.start(scheduler)
    items = [None, 0, "x", (len, "ab")]  # Dask could take the last for a task
    results = []
    cluster.run_on_cluster(
        scheduler,
        repr,
        items,
        deliver=lambda *pair: results.append(pair),
        report=lambda status: None,
        notify=lambda note: None,
    )
    assert dict(results) == {item: repr(item) for item in items}

    class Majority:
        def sign(self, column):
            return np.sign(column.sum())

    grid = [100], [0.1]
    (own,) = run_sweep(tmp_path / "a.csv", *grid, policy=lambda *_: Majority(), cluster=scheduler)
    (named,) = run_sweep(tmp_path / "b.csv", *grid, policy="majority", jobs=1)
    assert 0 < own.successes == named.successes < 20


def test_a_task_computes_nothing_on_another_installation():
    ours = cluster_nodes.installation()
    edited = ours._replace(code_digest="another")
    assert cluster_nodes.call_if_alike(abs, -2, ours) == (2,)
    assert cluster_nodes.call_if_alike(abs, -2, edited) is None
    assert cluster_nodes.difference(edited) == f"abp-threshold {VERSION} with other code than here"
    other = ours._replace(package_version="9")
    assert cluster_nodes.difference(other) == f"abp-threshold 9, not {VERSION}"
