"""run_all.sh, in a copy of the project. A stand-in for Python only logs the calls of pip."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent

STAND_IN = f"""#!/bin/sh
case "$2 $3" in
"-m venv") mkdir -p "$4/bin" && exec cp "$0" "$4/bin/python" ;;
"-m pip") echo "$0 path=$PYTHONPATH index=$PIP_INDEX_URL $*" >>"$PIP_LOG_FILE"; exit ;;
"-c import abp"*) [ -z "$BROKEN_IMPORT" ] || exit 1 ;;
esac
exec {shlex.quote(sys.executable)} "$@"
"""


@pytest.fixture
def project(tmp_path):
    root = tmp_path / "a project"
    for folder in "certificates", "requirements", "tools":
        shutil.copytree(ROOT / folder, root / folder)
    for name in "run_all.sh", "pyproject.toml":
        shutil.copy(ROOT / name, root)
    (tmp_path / "python").write_text(STAND_IN)
    (tmp_path / "python").chmod(0o755)
    return root


def run_all(project, *arguments, shell=(), **settings):
    outside = project.parent
    defaults = {
        "PYTHON": str(outside / "python"),
        "XDG_CACHE_HOME": str(outside / "cache"),
        "PIP_LOG_FILE": str(outside / "pip.log"),
    }
    return subprocess.run(
        [*shell, project / "run_all.sh", *arguments],
        cwd=outside,
        env=os.environ | defaults | settings,
        capture_output=True,
        text=True,
        check=False,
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
    run = run_all(project, PYTHON="no-such-python")
    assert run.returncode == 2 and "no-such-python" in run.stderr


@pytest.mark.parametrize("shell", ["sh", "bash"])
def test_it_runs_without_its_run_bit(project, shell):
    (project / "run_all.sh").chmod(0o644)
    run = run_all(project, "env", shell=[shell])
    assert (run.returncode, run.stdout) == (0, f"{project}/.venv\n")


@pytest.mark.parametrize("command", ["formal", "audit", "regenerate"])
def test_other_commands_are_passed_on(project, command):
    assert run_all(project, command, "--help").stdout.startswith(f"usage: abp {command}")


def test_the_users_own_environment_is_left_alone(project):
    (project / ".venv/bin").mkdir(parents=True)
    (project / ".venv/bin/mine").write_text("kept")
    first, second = run_all(project, "env"), run_all(project, "env")
    assert first.stdout == second.stdout
    assert Path(first.stdout.strip()).is_relative_to(project.parent / "cache")
    assert "Leaving" in first.stderr and second.stderr == ""
    assert [path.name for path in (project / ".venv").rglob("*")] == ["bin", "mine"]


def test_with_nowhere_to_write_it_says_so(project):
    (project / ".venv").symlink_to("nowhere")
    run = run_all(project, XDG_CACHE_HOME=os.devnull)
    assert run.returncode == 2
    assert "cannot write" in run.stderr and "python3-venv" not in run.stderr


def test_pip_keeps_the_users_index_but_not_their_packages(project):
    run_all(project, "env", PYTHONPATH="theirs", PIP_USER="1", PIP_INDEX_URL="file:///mirror")
    calls = (project.parent / "pip.log").read_text().splitlines()
    assert len(calls) == 2
    for call in calls:
        assert "path= index=file:///mirror" in call
        assert f"--no-user --target= --prefix={project}/.venv " in call


def test_an_environment_that_does_not_import_is_set_up_again(project):
    broken = run_all(project, "env", BROKEN_IMPORT="yes")
    assert broken.returncode == 2 and "do not import" in broken.stderr
    mended = run_all(project, "env")
    assert mended.returncode == 0 and "Setting up" in mended.stderr
