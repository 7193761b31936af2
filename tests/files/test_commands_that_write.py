"""The rules of docs/outputs.md, through each command."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from abp_threshold.files.kinds import protected_kind
from cli_cases import BRACKET, LOWER, abp, finish, start

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs modes and descriptors")

SWEEP = b"policy,kappa,seed,n,alpha,trials,successes,ci_low,ci_high\noptimal,0,0,50,0.2,1,1,0.2,1\n"

# The arguments before the output's name, and how the output begins.
COMMANDS = {
    "generate": (["generate", "bracket", "--stages", 4, "-o"], b"{"),
    "threshold": (["threshold", 0, "--digits", 1, "--save"], b"{"),
    "report": (["report", LOWER, "-o"], b"<!"),
    "solve": (["online", "solve", "matrix.npy", "--kappa", -5, "-o"], (b"1\n", b"-1\n")),
    "sweep": (
        ["online", "sweep", "--n", 50, "--alpha", 0.2, "--trials", 2, "--jobs", 1, "-o"],
        b"policy,",
    ),
}
FIGURES = "matplotlib"
KINDS = {"generate": "certificate", "threshold": "certificate", "sweep": "sweep"}


@pytest.fixture(params=COMMANDS)
def command(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, FIGURES, None)
    np.save("matrix.npy", np.random.default_rng(0).standard_normal((4, 40)))
    return request.param


def write(command, *output):
    return abp(*COMMANDS[command][0], *output)


@pytest.mark.parametrize(
    ("kind", "content"), [("certificate", BRACKET.read_bytes()), ("sweep", SWEEP)], ids=["c", "s"]
)
def test_only_force_replaces_another_kind_and_the_mode_stays(command, kind, content):
    (path := Path("private")).write_bytes(content)
    path.chmod(0o600)
    Path("link").symlink_to(path)
    run = write(command, "link")
    if KINDS.get(command) != kind:
        assert (run.status, run.out, path.read_bytes()) == (2, "", content)
        assert f"holds a {kind}" in run.err
        run = write(command, "link", "--force")
    assert run.status == 0
    assert path.read_bytes() != content
    assert path.read_bytes().startswith(COMMANDS[command][1])
    assert (stat.S_IMODE(path.stat().st_mode), protected_kind(path)) == (0o600, KINDS.get(command))
    assert sorted(os.listdir()) == ["link", "matrix.npy", "private"]


@pytest.mark.parametrize("name", ["protected", "closed/new", "missing/new", "closed"])
def test_a_refusal_comes_before_the_work(command, name, monkeypatch):
    Path("protected").touch(0o444)
    Path("closed").mkdir(0o555)
    steps = []
    monkeypatch.setattr("abp_threshold.cli.terminal.silent", lambda *step: steps.append(step))
    run = write(command, name, "--force")
    assert (run.status, run.out, steps) == (2, "", [])
    assert f"cannot write {name}" in run.err
    assert (Path("protected").read_bytes(), os.listdir("closed")) == (b"", [])
    if name == "closed":  # the work would have shown in `steps`
        assert write(command, os.devnull).status == 0
        assert steps


def test_standard_output_is_appended_to_and_gets_nothing_else(command):
    Path("log").write_bytes(b"earlier\n")
    prelude = f"import sys; sys.modules[{FIGURES!r}] = None"
    with open("log", "ab") as log:
        run = finish(start(*COMMANDS[command][0], "/dev/stdout", stdout=log, prelude=prelude))
    earlier, written = Path("log").read_bytes().split(b"\n", 1)
    assert earlier == b"earlier"
    assert written.startswith(COMMANDS[command][1])
    assert (run.status, "/dev/stdout" in run.err) == (0, True)
    assert b"/dev/stdout" not in written
    assert written.count(b"policy,kappa") == (command == "sweep")


def test_process_substitution(command):
    with (
        open("copy", "wb") as copy,
        subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=copy) as reader,
    ):
        run = write(command, f"/dev/fd/{reader.stdin.fileno()}")
    assert (run.status, run.out != "") == (0, True)
    assert Path("copy").read_bytes().startswith(COMMANDS[command][1])
    assert protected_kind("copy") == KINDS.get(command)


def test_a_figure(tmp_path):
    pytest.importorskip("matplotlib")
    (path := tmp_path / "figure.svg").write_bytes(SWEEP)
    path.chmod(0o400)
    plot = "plot", "control", BRACKET, "-o", path
    assert "write-protected" in abp(*plot, "--force").err
    path.chmod(0o600)
    assert "holds a sweep" in abp(*plot).err
    assert abp(*plot, "--force").status == 0
    assert (b"<svg" in path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (True, 0o600)


@pytest.mark.parametrize(
    "arguments", [("table", 0), ("margin", 0.3)], ids=lambda arguments: arguments[0]
)
def test_a_write_protected_folder_of_certificates(tmp_path, arguments):
    (tmp_path / "closed").mkdir(0o555)
    run = abp(*arguments, "--digits", 1, "--save", tmp_path / "closed")
    assert (run.status, os.listdir(tmp_path / "closed")) == (2, [])
    assert "write-protected" in run.err
