import os
import signal
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from abp_threshold import InvalidInput, NotProved, certify_table, certify_threshold, verify_file
from abp_threshold.search import table, threshold
from abp_threshold.search.bracket import MAX_KAPPA
from abp_threshold.search.table import file_name
from abp_threshold.search.threshold import MAX_DIGITS
from cli_cases import LOWER, edited, saved
from threshold_cases import made_up


@pytest.fixture(scope="module")
def at_one():
    return certify_threshold(1, 2)


@pytest.fixture
def searches(monkeypatch, at_one):
    """Answers each search with the bracket at κ = 1, and lists the margins asked for."""
    asked = []
    monkeypatch.setattr(table, "certify_threshold", lambda kappa, *_: asked.append(kappa) or at_one)
    return asked


def test_rows_come_in_order_and_a_second_run_does_not_search(tmp_path, monkeypatch):
    folder, margins = tmp_path / "new" / "folder", ["1/3", 0, MAX_KAPPA + 1, 0.0]
    first = certify_table(margins, 2, save=folder, jobs=2)
    assert [row.kappa for row in first] == [Fraction(1, 3), 0, MAX_KAPPA + 1, 0]
    assert [bool(row) for row in first] == [True, True, False, True]
    assert isinstance(first[2].error, InvalidInput) and "outside the range" in first[2].reason
    assert first[1].threshold.lower < Fraction("1.737068") < first[1].threshold.upper
    assert sorted(os.listdir(folder)) == ["kappa_0.json", "kappa_1_over_3.json"]
    assert verify_file(first[0].file).claimed_upper == first[0].threshold.upper

    monkeypatch.setattr(threshold, "find_bracket", lambda *_, **__: pytest.fail("searched"))
    second = certify_table(margins, 2, save=folder, jobs=1)
    assert [row.threshold for row in second] == [row.threshold for row in first]
    assert [row.reused for row in first + second] == [False] * 4 + [True, True, False, True]


def test_file_names_are_the_shipped_ones_and_exact(shipped):
    assert {file_name(Fraction(n, 2)) for n in range(-8, 9)} == set(os.listdir(shipped / "table"))
    assert file_name(Fraction(-22, 7)) == "kappa_-22_over_7.json"
    assert file_name(Fraction("0.3333333333333333")) != file_name(Fraction(1, 3))


def test_a_narrower_file_is_used_and_kept(tmp_path, at_one, searches):
    path = saved(tmp_path, at_one.certificate, "kappa_1.json")
    (row,) = certify_table([1], 1, save=tmp_path)
    assert (row.reused, row.threshold.upper, searches) == (True, at_one.upper, [])
    assert path.read_bytes() == at_one.certificate


def test_a_wider_file_is_superseded(tmp_path, at_one, searches):
    path = saved(tmp_path, at_one.certificate, "kappa_1.json")
    path.write_bytes(edited(path, ("claim", "upper", "4.3")))
    (row,) = certify_table([1], 2, save=tmp_path)
    assert (row.reused, row.note, searches) == (False, None, [1])
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [at_one.certificate]


DAMAGE = {
    "false claim": lambda path: edited(
        path, ("claim", "lower", "4.21"), ("claim", "upper", "4.22")
    ),
    "another margin": lambda path: edited(path, ("kappa", "1.0000001")),
    "another kind": lambda path: edited(LOWER, ("kappa", "1")),
    "later release": lambda path: edited(path, ("version", 99)),
    "cut short": lambda path: path.read_bytes()[:200],
    "empty": lambda path: b"",
    "no certificate": lambda path: b"a year's notes",
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_any_other_file_is_neither_trusted_nor_lost(tmp_path, at_one, searches, damage):
    path = saved(tmp_path, at_one.certificate, "kappa_1.json")
    path.write_bytes(content := DAMAGE[damage](path))
    saved(tmp_path, b"older", "kappa_1.json.1.bak")
    (row,) = certify_table([1], 2, save=tmp_path)
    assert (row.threshold, row.reused, row.error, searches) == (at_one, False, None, [1])
    assert row.note.endswith("is now kappa_1.json.2.bak")
    assert [file.read_bytes() for file in sorted(tmp_path.iterdir())] == [
        at_one.certificate,
        b"older",
        content,
    ]


def test_a_failed_search_leaves_the_old_file_alone(tmp_path, monkeypatch):
    def search(*_):
        raise NotProved("no luck")

    monkeypatch.setattr(table, "certify_threshold", search)
    saved(tmp_path, b"damaged", "kappa_1.json")
    (row,) = certify_table([1], save=tmp_path)
    assert (row.threshold, row.reason) == (None, "no luck")
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [
        ("kappa_1.json", b"damaged")
    ]


def test_what_cannot_be_written_is_refused_before_the_search(tmp_path, searches):
    saved(tmp_path, b"protected", "kappa_1.json").chmod(0o444)
    (tmp_path / "kappa_2.json").mkdir()
    rows = certify_table([1, 2, "0." + "7" * 290], save=tmp_path, jobs=1)
    assert all("cannot write" in row.reason for row in rows)
    with pytest.raises(InvalidInput, match="not a folder"):
        certify_table([1], save=tmp_path / "kappa_1.json")
    assert searches == []


def test_a_write_that_fails_late_does_not_cost_the_bracket(tmp_path, at_one, searches, monkeypatch):
    def write(*_):
        raise InvalidInput("cannot write: the disk is full")

    monkeypatch.setattr(table, "write_output", write)
    (row,) = certify_table([1], 2, save=tmp_path)
    assert (row.threshold, row.file, row.reason) == (at_one, None, "cannot write: the disk is full")


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("accident", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_damaged_file_keeps_its_name_until_the_new_one_is_there(
    step, accident, tmp_path, searches, monkeypatch
):
    path = saved(tmp_path, b"damaged", "kappa_1.json")
    move = Path.replace

    def fail(*_):
        raise accident

    def fail_at_the_last_step(source, target):
        return fail() if target == path else move(source, target)

    if step == "fsync":
        monkeypatch.setattr(os, "fsync", fail)
    else:
        monkeypatch.setattr(Path, "replace", fail_at_the_last_step)
    with suppress(KeyboardInterrupt):
        (row,) = certify_table([1], 2, save=tmp_path)
        assert row.threshold and row.note is None and "No space" in row.reason
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"damaged")]


def test_reprs_are_short_and_rounded_outward():
    found = replace(made_up(1, "4.1", "4.2"), lower=Fraction(25, 6), upper=Fraction(13, 3))
    bounds = "0.1515761 ≤ α_on ≤ 0.1552732, 4.16666666666 ≤ E* ≤ 4.33333333334"
    assert repr(found) == f"<Threshold at κ = 1: {bounds}>"
    assert repr(table.TableRow(Fraction(1), found)) == f"<TableRow at κ = 1: {bounds}>"
    unsaved = table.TableRow(Fraction(1), found, InvalidInput("disk full"))
    assert repr(unsaved) == f"<TableRow at κ = 1: {bounds}, not saved (disk full)>"
    failed = table.TableRow(Fraction(1, 3), error=NotProved("no luck"))
    assert repr(failed) == "<TableRow at κ = 1/3: no bracket (no luck)>"


def die_at_zero(kappa, progress, **_):
    if kappa == 0:
        os.kill(os.getpid(), signal.SIGKILL)
    return table.TableRow(kappa, made_up(kappa, 4, 5))


def test_a_killed_worker_costs_one_row(monkeypatch):
    monkeypatch.setattr(table, "certify_row", die_at_zero)
    rows = certify_table([0, 1, 2], jobs=2)
    assert [bool(row) for row in rows] == [False, True, True]
    assert "killed" in rows[0].reason


def test_brackets_that_contradict_each_other_are_all_withdrawn(monkeypatch):
    ends = {0: (3, 4), 1: (1, 5), 2: (2, "2.9")}
    monkeypatch.setattr(table, "certify_threshold", lambda kappa, *_: made_up(kappa, *ends[kappa]))
    assert all(certify_table([1, 0], jobs=1))
    with pytest.raises(NotProved, match="contradiction"):
        certify_table([2, 1, 0], jobs=1)


def test_progress_names_the_margin():
    tasks = set()
    certify_table([1, 2], 1, jobs=1, progress=lambda task, *_: tasks.add(task.partition(":")[0]))
    assert tasks == {"κ = 1 (1 of 2)", "κ = 2 (2 of 2)"}


@pytest.mark.parametrize(
    "arguments",
    [
        *(
            {"kappas": kappas}
            for kappas in ([], "12", 1, None, [None], [float("nan")], ["1,5"], [True])
        ),
        *({"digits": digits} for digits in (0, 1.5, True, MAX_DIGITS + 1)),
        *({"jobs": 0}, {"jobs": "all"}, {"save": ""}, {"save": 3}, {"save": "a\0b"}),
    ],
)
def test_bad_arguments(arguments, searches):
    with pytest.raises(InvalidInput):
        certify_table(**{"kappas": [1], **arguments})
    assert searches == []
