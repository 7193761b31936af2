"""No accident gives exit status 0 for an unproved claim, a hang, a traceback or half a file."""

import json
import os
import signal
import sys

import pytest

from abp_threshold.checker import verdict
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.cli import verify
from abp_threshold.search import generation
from cli_cases import BRACKET, LOWER, UPPER, abp, edited, finish, saved, start

needs_linux = pytest.mark.skipif(
    sys.platform != "linux", reason="needs forked workers and /dev/full"
)

# The lower verifier announces its process and then never ends.
STALL = """
import os, time, abp_threshold.checker.verdict as verifier
verify = verifier.verify_certificate
def stall(certificate, *rest, **options):
    if certificate.kind != "lower":
        return verify(certificate, *rest, **options)
    os.write(2, b"%d\\n" % os.getpid())
    time.sleep(600)
verifier.verify_certificate = stall
"""


def start_stalled(*arguments):
    """Returns the command, and the id of the process that is now in the lower verifier."""
    prelude = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + STALL
    process = start(*arguments, prelude=prelude, bufsize=0)
    return process, int(process.stderr.readline())


@needs_linux
@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)],
    ids=["ctrl-c", "terminate"],
)
def test_interrupt(jobs, send, number):
    process, worker = start_stalled("verify", BRACKET, LOWER, "--jobs", jobs)
    send(process.pid, number)
    run = finish(process)
    assert (run.status, run.out, run.err) == (128 + number, "", "abp: interrupted\n")
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


@needs_linux
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_worker_costs_only_its_own_file(number):
    process, worker = start_stalled("verify", LOWER, BRACKET, BRACKET, "--jobs", 2, "--json")
    os.kill(worker, number)
    run = finish(process)
    results = json.loads(run.out)["results"]
    assert run.status == 2
    assert [result["verdict"] for result in results] == ["invalid", "accepted", "accepted"]
    assert f"killed by signal {number:d}" in results[0]["reason"]
    assert "Traceback" not in run.err


@needs_linux
def test_workers_end_with_a_killed_parent():
    process, _ = start_stalled("verify", LOWER, BRACKET, "--jobs", 2)
    process.kill()
    run = finish(process)  # returns only when the worker, too, has let go of the pipes
    assert (run.status, run.err) == (-signal.SIGKILL, "")


@needs_linux
def test_a_worker_that_exits_quietly_proves_nothing():
    prelude = (
        "import sys, abp_threshold.checker.verdict as verifier\n"
        "verifier.verify_certificate = lambda *_, **__: sys.exit(0)"
    )
    run = finish(start("verify", LOWER, BRACKET, "--jobs", 2, prelude=prelude))
    assert run.status == 2
    assert "ended without a verdict" in run.err


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_closed_pipe(unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    process = start("verify", LOWER, stdout=writer, env={"PYTHONUNBUFFERED": unbuffered})
    os.close(writer)
    run = finish(process)
    assert (run.status, run.err) == (141, "")


@needs_linux
def test_full_disk():
    with open("/dev/full", "wb") as full:
        run = finish(start("verify", LOWER, "--json", stdout=full))
        assert (run.status, run.err) == (
            2,
            "abp: the run did not finish: No space left on device\n",
        )
        assert finish(start("verify", LOWER, stdout=full, stderr=full)).status == 2


def test_closed_streams_keep_the_status(tmp_path):
    false = saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2)))
    assert finish(start("verify", false, preexec_fn=lambda: os.closerange(0, 3))).status == 1


def test_optimised_python_still_rejects(tmp_path):
    files = [
        saved(tmp_path, edited(UPPER, ("claim", "upper", "1.7")), "upper.json"),
        saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2)), "lower.json"),
        saved(tmp_path, edited(BRACKET, ("claim", "lower", 100)), "bracket.json"),
    ]
    run = finish(start("verify", *files, "--json", flags=["-OO"]))
    assert run.status == 1
    assert [result["verdict"] for result in json.loads(run.out)["results"]] == ["rejected"] * 3


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (MemoryError(), "out of memory"),
        (ZeroDivisionError("oh"), "internal error (ZeroDivisionError: oh)"),
    ],
)
@pytest.mark.parametrize(
    "where", [(verdict, "verify_certificate"), (verify, "progress_bar")], ids=["in", "out"]
)
def test_unexpected_exceptions(error, words, where, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(*where, fail)
    run = abp("verify", LOWER)
    assert run.status == 2
    assert run.err.endswith(f"{words}\n")
    assert "ACCEPTED" not in run.out


def test_a_command_without_a_status_is_no_success(monkeypatch):
    monkeypatch.setattr(verify, "run", lambda _: None)
    assert abp("verify").status == 2


@pytest.mark.parametrize(
    ("accident", "status"),
    [
        (KeyboardInterrupt(), 130),
        (OSError(28, "No space left on device"), 2),
        (MemoryError(), 2),
        (None, 143),
    ],
)
def test_an_accident_while_writing_leaves_the_old_file(accident, status, tmp_path, monkeypatch):
    def fail(_):
        if accident is None:
            signal.raise_signal(signal.SIGTERM)
        raise accident

    monkeypatch.setattr(generation, "find_lower", lambda *_: read_certificate(LOWER.read_bytes()))
    monkeypatch.setattr(os, "fsync", fail)
    assert abp("generate", "lower", "-o", saved(tmp_path, b"old")).status == status
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@needs_linux
@pytest.mark.parametrize("megabytes", [110, 185])
@pytest.mark.parametrize("command", ["threshold 0.3", "audit", "online run --n 9 --alpha 0.2"])
def test_too_little_memory_to_load_numpy_is_status_2_with_json(command, megabytes):
    cap = f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({megabytes} << 20,) * 2)"
    run = finish(start(*command.split(), "--json", prelude=cap))
    assert (run.status, run.err) == (2, "abp: the run did not finish: out of memory\n")
    assert "out of memory" in json.loads(run.out)["reason"]
