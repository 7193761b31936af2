"""abp regenerate, on a small stand-in for the shipped folder, and its recipes for the real one."""

import json
import os
import shutil
import tempfile
from fractions import Fraction
from functools import partial

import pytest

from abp_threshold import verify_file
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.cli import regenerate
from abp_threshold.search.generation import Request, search_and_verify
from cli_cases import abp, edited


def bracket(stages):
    return partial(search_and_verify, Request("bracket", stages=stages))


SMALL = {
    "upper.json": bracket(3),
    "lower.json": bracket(4),
    "bracket.json": bracket(5),
    "table/kappa_1.json": partial(regenerate.table_entry, Fraction(1), 1),
}


@pytest.fixture(scope="module")
def originals():
    return {name: recipe(lambda *_: None)[0] for name, recipe in SMALL.items()}


@pytest.fixture
def folder(tmp_path, monkeypatch, originals):
    """Stands for the shipped folder."""
    folder = tmp_path / "shipped"
    (folder / "table").mkdir(parents=True)
    for name, data in originals.items():
        (folder / name).write_bytes(data)
    monkeypatch.setattr(regenerate, "shipped_folder", lambda: folder)
    monkeypatch.setattr(regenerate, "RECIPES", dict(SMALL))
    return folder


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def words(text):
    return " ".join(text.split())


def test_the_three_main_files_are_remade_and_all_on_request(folder, tmp_path, originals):
    run = abp("regenerate", tmp_path / "new")
    assert (run.status, run.err, run.out.count("the same bytes as the shipped")) == (0, "", 3)
    assert sorted(contents(tmp_path / "new")) == ["bracket.json", "lower.json", "upper.json"]

    run = abp("regenerate", tmp_path / "new", "--all", "--jobs", 1)
    assert run.status == 0 and "4 of 4 certificates, 4 with the same bytes" in run.out
    assert contents(tmp_path / "new") == originals


def test_without_a_folder_nothing_is_left(folder, tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    run = abp("regenerate")
    assert run.status == 0 and "not kept" in run.out
    assert not list((tmp_path / "scratch").glob("abp-*"))


def test_a_difference_is_shown_and_is_no_failure(folder, originals):
    upper = Fraction(json.loads(originals["lower.json"])["claim"]["upper"])
    weaker = edited(folder / "lower.json", ("claim", "upper", str(upper + Fraction(1, 4))))
    (folder / "lower.json").write_bytes(weaker)
    (folder / "bracket.json").write_bytes(originals["upper.json"])
    (folder / "upper.json").write_bytes(originals["upper.json"] + b"\n")
    run = abp("regenerate")
    assert (run.status, run.err) == (0, "")
    spaced, weakened, other_mesh, _ = map(words, run.out.split("\n\n"))
    assert spaced.endswith("largest difference: none")
    assert "largest difference: 0.25 in claim.upper" in weakened
    assert weakened.count("≤ E*(0) ≤") == 4  # both claims, and both proved brackets
    assert "5 stages against 3; largest difference in the claim" in other_mesh


@pytest.mark.parametrize(("damage", "status"), [("false", 1), ("missing", 2)])
def test_a_bad_shipped_file_is_reported(folder, tmp_path, damage, status):
    path = folder / "lower.json"
    path.write_bytes(edited(path, ("claim", "upper", "1.7")))
    if damage == "missing":
        path.unlink()
    run = abp("regenerate", tmp_path / "new")
    assert run.status == status and "lower.json: the shipped file is not accepted" in run.err
    assert verify_file(tmp_path / "new" / "lower.json").accepted


def test_a_failed_search_does_not_stop_the_others(folder, tmp_path, monkeypatch):
    impossible = partial(search_and_verify, Request("lower", Fraction(-30), stages=1))
    monkeypatch.setitem(regenerate.RECIPES, "upper.json", impossible)
    run = abp("regenerate", tmp_path / "new")
    assert run.status == 1 and "upper.json: not remade" in run.out
    assert sorted(contents(tmp_path / "new")) == ["bracket.json", "lower.json"]


WAYS_IN = {
    "the folder": lambda folder, new: folder,
    "inside it": lambda folder, new: folder / "fresh" / "deeper",
    "a detour": lambda folder, new: new / ".." / "shipped",
    "a linked folder": lambda folder, new: shutil.rmtree(new) or new.symlink_to(folder),
    "a linked table": lambda folder, new: (new / "table").symlink_to(folder / "table"),
    "a linked file": lambda folder, new: (new / "lower.json").symlink_to(folder / "upper.json"),
    "a dangling link": lambda folder, new: (new / "lower.json").symlink_to(folder / "absent.json"),
    "a hard link": lambda folder, new: os.link(folder / "upper.json", new / "bracket.json"),
}


@pytest.mark.parametrize("way", WAYS_IN)
def test_the_shipped_files_are_never_written(way, folder, tmp_path, originals):
    new = tmp_path / "new"
    new.mkdir()
    run = abp("regenerate", WAYS_IN[way](folder, new) or new, "--all", "--force")
    assert (run.status, run.out) == (2, "")
    assert "would change the shipped certificates" in words(run.err)
    assert contents(folder) == originals and not (folder / "fresh").exists()


def test_every_shipped_file_has_a_recipe_that_asks_for_what_it_is(shipped):
    assert {*regenerate.RECIPES, "SHA256SUMS"} == set(contents(shipped))
    for name, recipe in regenerate.RECIPES.items():
        certificate = read_certificate((shipped / name).read_bytes())
        if name.startswith("table/"):
            assert recipe.args == (certificate.schedule.kappa, 6)
            continue
        (request,) = recipe.args
        assert request.kind == certificate.kind
        if request.width is not None:
            assert request.width / 2 < certificate.upper - certificate.lower <= request.width
