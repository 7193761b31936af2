"""run_all.sh, in a copy of the project that borrows this environment, so that nothing is installed."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture
def project(tmp_path):
    root = tmp_path / "a project"
    for folder in "certificates", "requirements", "tools":
        shutil.copytree(ROOT / folder, root / folder)
    for name in "run_all.sh", "pyproject.toml":
        shutil.copy(ROOT / name, root)
    python = root / ".venv/bin/python"
    python.parent.mkdir(parents=True)
    python.write_text(
        f'#!/bin/sh\n[ "$2" = pip ] && exit 0\nexec {shlex.quote(sys.executable)} "$@"\n'
    )
    python.chmod(0o755)
    return root


def run_all(project, *arguments, env=None):
    command = [project / "run_all.sh", *arguments]
    return subprocess.run(
        command, cwd=project.parent, env=env, capture_output=True, text=True, check=False
    )


def test_paths_are_the_callers_and_the_status_is_the_verifiers(project):
    text = (project / "certificates/upper.json").read_text()
    (project.parent / "true.json").write_text(text)
    (project.parent / "false.json").write_text(text.replace('"1.944"', '"1.7"'))
    runs = [run_all(project, name) for name in ("true.json", "false.json", "missing.json")]
    assert [run.returncode for run in runs] == [0, 1, 2]
    assert ["Setting up" in run.stderr for run in runs] == [True, False, False]


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("lower.json", lambda path: path.write_bytes(path.read_bytes() + b" ")),
        ("table/kappa_1.json", Path.unlink),
        ("extra.json", Path.touch),
        ("SHA256SUMS", Path.unlink),
    ],
)
def test_nothing_is_verified_unless_the_checksums_match(project, name, damage):
    damage(project / "certificates" / name)
    run = run_all(project)
    assert (run.returncode, run.stdout) == (2, "")
    assert name in run.stderr and "Traceback" not in run.stderr


def test_an_unusable_python_is_named(project):
    shutil.rmtree(project / ".venv")
    run = run_all(project, env={**os.environ, "PYTHON": "no-such-python"})
    assert run.returncode == 2 and "no-such-python" in run.stderr
