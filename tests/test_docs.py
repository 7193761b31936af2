"""The pages name only files and tests that exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("proofs/*.md"))]


@pytest.fixture(scope="module")
def known_tests():
    files = list(ROOT.glob("tests/**/test_*.py"))
    names = {name for path in files for name in re.findall(r"def (test_\w+)", path.read_text("utf-8"))}
    return names | {path.stem for path in files}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_and_named_tests_exist(page, known_tests):
    text = page.read_text("utf-8")
    links = re.findall(r"\]\(([\w./-]+\.\w+)(?:#[^)]*)?\)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert set(re.findall(r"`(test_\w+)", text)) <= known_tests
