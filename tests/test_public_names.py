import doctest
from pathlib import Path

import pytest

import abp_threshold
from abp_threshold import online
from abp_threshold.online import paper

DOCS = Path(__file__).parent.parent / "docs"


@pytest.mark.parametrize(
    ("package", "page"),
    [(abp_threshold, "library.md"), (online, "online.md"), (paper, "online-paper.md")],
)
def test_every_public_name_exists_and_is_documented(package, page):
    for name in package.__all__:
        assert getattr(package, name).__name__ == name
        assert f"`{name}" in (DOCS / page).read_text(encoding="utf-8")


def test_other_names_are_absent():
    with pytest.raises(AttributeError, match="verify_everything"):
        _ = abp_threshold.verify_everything


@pytest.mark.parametrize("page", ["library.md", "online.md"])
def test_the_manuals_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testfile(str(DOCS / page), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 0
    assert outcome.failed == 0
