"""import-linter can forbid named packages. This holds the trusted code to a list of allowed ones."""

import ast
import sys
from pathlib import Path

import pytest

import abp_threshold

TRUSTED = ["core", "formats", "upper", "lower", "bracket"]


@pytest.mark.parametrize("package", TRUSTED)
def test_trusted_code_imports_only_what_is_stated(package):
    imported = set()
    for path in (Path(abp_threshold.__file__).parent / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
    allowed = [*sys.stdlib_module_names, "flint", "gmpy2"]
    allowed += [f"abp_threshold.{name}" for name in ("core", "formats", package)]
    assert imported
    assert [name for name in imported if not f"{name}.".startswith(tuple(f"{ok}." for ok in allowed))] == []
