"""The runner, on a library that holds only the statement, with planted proofs."""

import json
import os
import runpy
import shutil
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from abp_threshold.formal import coq as coq_module
from abp_threshold.formal import lower, verify_in_coq
from cli_cases import BRACKET, LIMIT, LOWER, UPPER, abp, edited, finish, saved, start

ROOT = Path(__file__).resolve().parents[2]
HEADER = "From Coq Require Import QArith. From Abp Require Import Statement.\n"


@pytest.fixture
def library(tmp_path, monkeypatch):
    """A library of one file, and an empty cache."""
    folder = tmp_path / "sources"
    folder.mkdir()
    for name in "Statement.v", "Makefile", "assumptions.txt":
        shutil.copy(ROOT / "proofs/formal" / name, folder)
    monkeypatch.setattr(coq_module, "shipped_path", lambda _: folder)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return folder


def cached(library):
    return sorted((library.parent / "cache/abp-threshold").iterdir())


def plant(monkeypatch, text):
    """Makes `text` the proof of every lower certificate. STATEMENT stands for the expected one."""
    monkeypatch.setattr(
        lower, "proof_scripts", lambda c: [HEADER + text.replace("STATEMENT", lower.statement(c))]
    )


def start_on(library, *arguments):
    prelude = (
        "import pathlib, signal, abp_threshold.formal.coq as coq\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"  # a background job ignores it
        f"coq.shipped_path = lambda _: pathlib.Path({str(library)!r})"
    )
    return start("formal", *arguments, prelude=prelude)


@pytest.mark.parametrize(
    ("proof", "named"),
    [
        ("Theorem certified : STATEMENT. Admitted.", "certified"),
        ("Axiom classic : False. Theorem certified : STATEMENT. destruct classic. Qed.", "classic"),
        (
            "Unset Guard Checking. Fixpoint loop (n : nat) : False := loop n. Set Guard Checking."
            " Theorem certified : STATEMENT. destruct (loop 0). Qed.",
            "loop",
        ),
    ],
    ids=["admitted", "axiom", "unsafe flag"],
)
def test_a_planted_gap_fails_the_audit_here_and_in_make(
    coq, library, tmp_path, monkeypatch, proof, named
):
    plant(monkeypatch, proof)
    (result,) = verify_in_coq([LOWER], emit=tmp_path / "out")
    assert (result.verdict, result.theorem) == ("rejected", None)
    assert result.reason.endswith(f"not allowed: Certificate1.{named}")
    make = subprocess.run(["make"], cwd=tmp_path / "out", capture_output=True, check=False)
    assert make.returncode != 0 and f"Certificate1.{named}".encode() in make.stdout
    (tmp_path / "out/assumptions.txt").unlink()
    assert subprocess.run(["make"], cwd=tmp_path / "out", check=False).returncode != 0


@pytest.mark.parametrize(
    "proof",
    [
        "Theorem certified : True. exact I. Qed.",
        "Definition lemma_5_5 (m : nat) (o : Rdefinitions.R -> Rdefinitions.R -> Prop) (k c : Q)"
        " := True. Theorem certified : STATEMENT. exact I. Qed.",
    ],
    ids=["another statement", "another definition"],
)
def test_a_theorem_of_another_statement_is_not_accepted(coq, library, monkeypatch, proof):
    plant(monkeypatch, proof)
    (result,) = verify_in_coq([LOWER])
    assert not result
    assert "expected to have type" in result.reason


def test_coqchk_finds_an_axiom_that_no_theorem_uses(coq, library, capsys):
    main = runpy.run_path(str(ROOT / "tools/recheck_coq.py"))["main"]
    assert main() == 0
    (library / "Gap.v").write_text("Lemma gap : False. Admitted.")
    assert main() == 1
    assert "Abp.Gap.gap" in capsys.readouterr().err
    assert len(cached(library)) == 2  # other sources, another key


def test_two_runs_at_once_compile_the_library_once(coq, library):
    runs = [finish(run) for run in [start_on(library, LOWER), start_on(library, LOWER)]]
    assert sum("compiling the Coq library" in run.err for run in runs) == 1
    (folder,) = cached(library)
    assert (folder / "Statement.vo").is_file()


def test_a_cache_that_has_lost_a_file_is_compiled_again(coq, library):
    verify_in_coq([LOWER])
    (cached(library)[0] / "Statement.vo").unlink()
    verify_in_coq([LOWER])
    assert (cached(library)[0] / "Statement.vo").is_file()


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interrupt_leaves_no_process_and_no_file(coq, library, stop, status):
    (library / "Slow.v").write_text("Goal True. do 10000 (do 100000 idtac). Abort.")
    process = start_on(library, LOWER)
    deadline = time.monotonic() + 60
    while not (compilers := [c for c in psutil.process_iter(["cmdline"]) if is_slow(c, process)]):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    process.send_signal(stop)
    run = finish(process)
    assert (run.status, run.out) == (status, "")
    assert not compilers[0].is_running()
    assert cached(library) == []


def is_slow(candidate, parent):
    words = candidate.info["cmdline"] or [""]
    return words[0] == "coqc" and "Slow.v" in words and candidate.ppid() == parent.pid


def test_without_coq_the_install_line_is_given(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    run = abp("formal", "--json")
    assert (run.status, json.loads(run.out)["verdict"]) == (2, "invalid")
    assert "apt-get install coq libcoq-coquelicot" in run.err


def test_a_missing_library_gets_the_install_line_too(coq, library):
    (library / "Needs.v").write_text("From NotInstalled Require Import Anything.")
    run = abp("formal", LOWER)
    assert run.status == 2
    assert "apt-get install coq" in run.err


def test_a_cache_that_cannot_be_written_is_named(coq, library, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", os.devnull)
    assert "set XDG_CACHE_HOME" in verify_in_coq([LOWER])[0].reason


@pytest.mark.parametrize("path", [BRACKET, LIMIT], ids=["bracket", "limit"])
def test_other_kinds_are_not_formalised(path):
    run = abp("formal", path)
    assert run.status == 2
    assert "not formalised" in run.err


def test_an_upper_certificate_proves_nothing_at_another_margin(coq, library, tmp_path):
    run = abp("formal", saved(tmp_path, edited(UPPER, ("kappa", "1"))))
    assert run.status == 1
    assert "κ = 0 only" in run.out and "E*(" not in run.out


def test_emit_never_writes_over_files(tmp_path):
    (tmp_path / "Makefile").write_text("mine")
    run = abp("formal", LOWER, "--emit", tmp_path)
    assert run.status == 2 and "not empty" in run.err
    assert (tmp_path / "Makefile").read_text() == "mine"
