"""The folder `checker/` stands alone."""

import ast
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from abp_threshold import checker
from cli_cases import BRACKET, LOWER, SAMPLES, UPPER, edited, saved

FOLDER = Path(checker.__file__).parent


def test_it_imports_only_what_is_stated():
    """import-linter can forbid named packages. This holds the folder to a list of allowed ones."""
    imported = set()
    for path in FOLDER.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
    allowed = tuple(
        f"{name}." for name in [*sys.stdlib_module_names, "flint", "gmpy2", "abp_threshold.checker"]
    )
    assert imported
    assert [name for name in imported if not f"{name}.".startswith(allowed)] == []


@pytest.fixture
def alone(tmp_path):
    """Runs a copy of the folder. Without `site`, the installed package is out of reach."""
    shutil.copytree(FOLDER, tmp_path / "abp_threshold" / "checker")
    (tmp_path / "abp_threshold" / "__init__.py").touch()

    def run(*arguments, encoding="utf-8"):
        command = [sys.executable, "-S", "-m", "abp_threshold.checker", *map(str, arguments)]
        settings = {"PYTHONPATH": sysconfig.get_path("platlib"), "PYTHONIOENCODING": encoding}
        return subprocess.run(
            command, cwd=tmp_path, env=settings, capture_output=True, encoding=encoding, check=False
        )

    return run


@pytest.mark.slow
def test_a_copy_checks_every_kind(alone):
    samples = sorted(SAMPLES.glob("*.json"))
    run = alone(*samples)
    assert (run.returncode, run.stderr) == (0, "")
    assert run.stdout.count(": ACCEPTED\n") == len(samples)
    assert "≤ α_on(0) <" in run.stdout


@pytest.mark.slow
def test_a_copy_exits_with_1_or_2(alone, tmp_path):
    false = saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2)))
    for arguments, status in ([BRACKET, false], 1), ([false, "missing.json", UPPER], 2), ([], 2):
        run = alone(*arguments, encoding="ascii")
        assert run.returncode == status
        assert "Traceback" not in run.stderr and "Every claim is proved" not in run.stdout


def test_only_the_backend_sets_arbs_precision():
    """The precision is global, so every change of it must hold the backend's lock."""
    setters = [
        path.name
        for path in FOLDER.parent.rglob("*.py")
        if re.search(r"ctx\.(prec|dps) =|work(prec|dps)\(", path.read_text("utf-8"))
    ]
    assert setters == ["backend.py"]
