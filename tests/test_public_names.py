import doctest
from pathlib import Path

import pytest

import abp_threshold

PAGE = Path(__file__).parent.parent / "docs" / "library.md"


@pytest.mark.parametrize("name", abp_threshold.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert getattr(abp_threshold, name).__name__ == name
    assert f"`{name}" in PAGE.read_text(encoding="utf-8")


def test_other_names_are_absent():
    with pytest.raises(AttributeError, match="verify_everything"):
        _ = abp_threshold.verify_everything


def test_the_manuals_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 0
    assert outcome.failed == 0
