"""The pages name only files and tests that exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("proofs/**/*.md"))]
FOLDERS = ("verifiers", "tests", "tools", "requirements", "certificates", "proofs", "docs")
FENCE = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
WORD = r"[\w./*-]+"
SOURCE = re.compile(r"[\w./-]*\w\.(?:py|sh|toml|v)")


def page_name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture(scope="module")
def known_tests():
    files = list(ROOT.glob("tests/**/test_*.py"))
    names = {
        name for path in files for name in re.findall(r"def (test_\w+)", path.read_text("utf-8"))
    }
    return names | {path.stem for path in files}


@pytest.fixture(scope="module")
def known_paths():
    """Every ending of the path of a file or a folder. A folder's has a slash at its end."""
    found = [*ROOT.iterdir(), *(path for folder in FOLDERS for path in (ROOT / folder).rglob("*"))]
    return {
        "/".join(parts[start:]) + "/" * path.is_dir()
        for path in found
        if not (parts := path.relative_to(ROOT).parts)[0].startswith(".")
        for start in range(len(parts))
    }


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_exist(page):
    text = page.read_text("utf-8")
    links = re.findall(r"\]\(([\w./-]+\.\w+)(?:#[^)]*)?\)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []


def missing(text, known_tests, known_paths):
    """A path may leave out its first folders. A folder counts if it starts at one of ours."""
    words = [
        word
        for span in re.findall(r"`([^`]+)`", FENCE.sub("", text))
        for word in re.findall(WORD, span)
    ]
    tests = [word for word in words if re.fullmatch(r"test_\w+", word)]
    paths = [word.removeprefix("./") for word in words]
    paths = [path for path in paths if SOURCE.fullmatch(path) or is_folder(path, known_paths)]
    return sorted({*tests} - known_tests) + sorted({*paths} - known_paths)


def is_folder(path, known_paths):
    return path.endswith("/") and path.partition("/")[0] + "/" in known_paths


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_named_tests_and_source_files_exist(page, known_tests, known_paths):
    assert missing(page.read_text("utf-8"), known_tests, known_paths) == []


def test_a_wrong_name_is_found(known_tests, known_paths):
    right = (
        "`upper/verifier.py`, `./run_all.sh test`, `tests/checker/`, `test_docs`, `kept/`, `a.npy`"
    )
    assert missing(right, known_tests, known_paths) == []
    wrong = (
        "`lower/tails.py`, `python tools/none.py`, `checker/none/`, `per/tails.py`, "
        "`test_docs.py::test_no`"
    )
    assert missing(wrong, known_tests, known_paths) == [
        "test_no",
        "checker/none/",
        "lower/tails.py",
        "per/tails.py",
        "tools/none.py",
    ]
