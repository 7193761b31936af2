import os
import sys
import threading
from dataclasses import replace
from fractions import Fraction

import pytest

from abp_threshold.checker import verdict
from abp_threshold.checker.core.outcome import Outcome
from abp_threshold.checker.verdict import Result, overall_verdict, withdraw_contradictions
from abp_threshold.common import InvalidInput
from abp_threshold.verification import verify_files
from abp_threshold.workers import local as workers
from cli_cases import BRACKET, LOWER, UPPER, abp, edited, saved


def untimed(results):
    return [replace(result, seconds=0) for result in results]


@pytest.mark.parametrize("threads", [1, 2], ids=["fork", "spawn"])
def test_workers_give_the_same_results_in_the_same_order(tmp_path, monkeypatch, threads):
    monkeypatch.setattr(threading, "active_count", lambda: threads)
    paths = [
        BRACKET,
        tmp_path / "missing",
        saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2))),
        LOWER,
    ]
    options, tasks = {"method": "trapezoid", "backend": "mpfr"}, []
    results = verify_files(
        paths, jobs=2, progress=lambda task, done, total: tasks.append(task), **options
    )
    assert [result.verdict for result in results] == ["accepted", "invalid", "rejected", "accepted"]
    assert untimed(results) == untimed(verify_files(paths, jobs=1, **options))
    assert tasks[0].split(": ")[0] in {path.name for path in paths}


def test_one_file_needs_no_worker(monkeypatch):
    monkeypatch.setattr(workers, "start_process", None)
    assert verify_files([LOWER], jobs=8)[0].accepted


@pytest.mark.parametrize(
    ("paths", "options"),
    [
        ([LOWER], {"jobs": 0}),
        ([None], {}),
        (3, {}),
        (iter([]), {}),
        ([LOWER, LOWER], {"jobs": 2, "backend": "float"}),
        ([], {}),
        (str(LOWER), {}),
    ],
)
def test_bad_arguments(paths, options):
    with pytest.raises(InvalidInput):
        verify_files(paths, **options)


def test_a_folder_stands_for_its_json_files(tmp_path):
    for name in "b.json", "A.JSON", "._b.json", "notes.txt":
        saved(tmp_path, LOWER.read_bytes() if name[0] in "bA" else b"junk", name)
    (tmp_path / "deeper.json").mkdir()
    saved(tmp_path / "deeper.json", b"junk")
    results = verify_files([tmp_path, BRACKET], jobs=1)
    assert [result.file for result in results] == [
        *(str(tmp_path / n) for n in ("A.JSON", "b.json")),
        str(BRACKET),
    ]
    assert abp("verify", tmp_path, "--jobs", 1).status == 0


@pytest.mark.parametrize("others", [[], [LOWER]])
def test_a_folder_without_them_is_no_proof(tmp_path, others):
    saved(tmp_path, LOWER.read_bytes(), "certificate.txt")
    run = abp("verify", tmp_path, *others, "--jobs", 1)
    assert run.status == 2
    assert "no .json file" in " ".join((run.out + run.err).split())


@pytest.mark.parametrize(
    ("verdicts", "overall"),
    [
        (["accepted", "accepted"], "accepted"),
        (["accepted", "rejected", "accepted"], "rejected"),
        (["rejected", "invalid", "accepted"], "invalid"),
        ([], "invalid"),
    ],
)
def test_the_worst_verdict_counts(verdicts, overall):
    assert overall_verdict([Result("f", word) for word in verdicts]) == overall


def test_a_contradiction_withdraws_every_bound():
    def proved(kappa, **bounds):
        return Result("f", "accepted", kappa=Fraction(kappa), **bounds)

    results = [proved(0, lower=2), proved(0, upper=2), proved(1, lower=5), Result("f", "invalid")]
    assert withdraw_contradictions(results) == results
    for extra in proved(0, upper=1), proved(-1, lower=3), proved(2, upper=4):
        *others, invalid, last = withdraw_contradictions([*results, extra])
        assert [(r.verdict, r.lower, r.upper) for r in (*others, last)] == [
            ("rejected", None, None)
        ] * 4
        assert invalid == results[-1]
    assert not withdraw_contradictions([proved(0, lower=2, upper=1)])[0].accepted


@pytest.mark.skipif(sys.platform != "linux", reason="only a forked worker sees the patch")
def test_a_contradiction_fails_the_command(monkeypatch):
    outcomes = {
        "upper": Outcome(True, None, (), None, Fraction(1)),
        "lower": Outcome(True, None, (), Fraction(2), None),
    }
    monkeypatch.setattr(verdict, "verify_certificate", lambda c, *_: outcomes[c.kind])
    run = abp("verify", UPPER, LOWER, "--jobs", 1)
    assert run.status == 1
    assert "contradiction" in run.out
    assert "Proved" not in run.out


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
def test_a_pipe_reaches_a_spawned_worker(monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 2)
    reader, writer = os.pipe()
    os.write(writer, LOWER.read_bytes())
    os.close(writer)
    run = abp("verify", f"/dev/fd/{reader}")
    os.close(reader)
    assert (run.status, run.err) == (0, "")
