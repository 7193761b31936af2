import hashlib
import re
import sys
from fractions import Fraction
from html.parser import HTMLParser

import pytest

from abp_threshold import verify_file
from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.online.sweep import SweepRow, write_sweep
from abp_threshold.report import plots
from abp_threshold.report.evidence import Bounds, default_paths, list_entries
from abp_threshold.report.notation import outward
from cli_cases import BRACKET, LOWER, UPPER, abp, edited, saved


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.source = path.read_text("utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def report(folder, *arguments):
    run = abp("report", "-o", folder / "report.html", "--jobs", 1, *arguments)
    return run, Page(folder / "report.html")


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    rows = [SweepRow("optimal", Fraction(0), 0, 100, Fraction(k, 10), 20, 23 - 4 * k) for k in (3, 4)]
    write_sweep(folder / "sweep.csv", rows)
    return report(folder, UPPER, LOWER, BRACKET, "--sweep", folder / "sweep.csv")


def test_the_page_records_the_run(full):
    run, page = full
    assert (run.status, run.err) == (0, "")
    assert "3 certificates checked, and every claim is proved" in page.text
    for path in UPPER, LOWER, BRACKET:
        assert hashlib.sha256(path.read_bytes()).hexdigest() in page.text
        assert [check.name for check in verify_file(path).checks if check.name not in page.text] == []
    assert "python-flint 0.9.0" in page.text and "11 of 20" in page.text


def test_every_figure_is_drawn(full):
    titles = {value for name, value in full[1].attributes if name == "aria-label"}
    assert titles == {
        "The brackets for E*(0)",
        "The certified threshold",
        "Success of the policy “optimal” at κ = 0",
        "The profile",
        "Its residuals",
        "The weights",
        "The stage energies",
    }


def test_the_page_is_self_contained(full):
    page = full[1]
    ids = [value for name, value in page.attributes if name == "id"]
    targets = [value for name, value in page.attributes if name in ("href", "src")]
    targets += re.findall(r"url\((.*?)\)", page.source)
    assert len(ids) == len(set(ids))
    assert targets and set(targets) <= {f"#{name}" for name in ids}
    assert not {"script", "link", "img", "iframe"} & set(page.tags)
    assert str(UPPER.parent) not in page.source


def test_no_bound_comes_from_a_file_that_was_not_accepted(tmp_path, no_figures):
    false = saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2)))
    run, page = report(tmp_path, false, UPPER)
    assert run.status == 1
    assert "REJECTED." in page.text and "every claim is proved" not in page.text
    assert "E*(0) ≥" not in page.text and "≤ E*(0)" not in page.text
    assert list_entries([verify_file(false)])[0].bounds == (None, None)
    run, page = report(tmp_path, tmp_path / "missing.json")
    assert run.status == 2
    assert "INVALID." in page.text and str(tmp_path) not in page.source


def test_text_from_a_file_stays_text(tmp_path, no_figures):
    name = "<img src=x onerror=f()>`a`\x1b[2J.json"
    run, page = report(tmp_path, saved(tmp_path, edited(LOWER, ("<script>f()</script>", 1)), name))
    assert not {"script", "img"} & set(page.tags)
    assert "<img src=x onerror=f()>`a`" in page.text and "<script>f()</script>" in page.text
    assert "\x1b" not in page.source + run.err


def test_the_page_is_written_without_matplotlib(tmp_path, no_figures):
    run, page = report(tmp_path, BRACKET)
    assert run.status == 0 and "svg" not in page.tags
    assert "pip install matplotlib" in run.err and "pip install matplotlib" in page.text


def test_a_figure_that_fails_is_left_out_with_a_notice(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "threshold_curve", lambda _: 1 / 0)
    run, page = report(tmp_path, LOWER)
    assert run.status == 0 and "svg" in page.tags
    assert "“The certified threshold” is left out" in page.text and "left out" in run.err


def test_a_file_that_changed_after_its_verdict_is_not_drawn(tmp_path):
    (entry,) = list_entries([verify_file(saved(tmp_path, LOWER.read_bytes()))])
    assert entry.certificate().claim == Fraction("1.55")
    saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2)))
    with pytest.raises(InvalidInput, match="second time"):
        entry.certificate()


def test_bad_arguments_overwrite_nothing(tmp_path):
    old, empty = saved(tmp_path, LOWER.read_bytes()), saved(tmp_path, b"", "sweep.csv")
    for arguments, cause in [
        ([old], "one of this command's inputs"),
        ([LOWER, "--sweep", empty], "sweep.csv"),
    ]:
        run = abp("report", "--force", "-o", old, *arguments)
        assert run.status == 2 and cause in run.err
        assert old.read_bytes() == LOWER.read_bytes()


def test_printed_intervals_are_rounded_outward():
    assert tuple(map(str, outward(Bounds(Fraction(2, 3), Fraction(4, 3)), 3))) == ("0.666", "1.34")


def test_the_default_is_the_shipped_files_and_the_table_in_order():
    names = [path.stem for path in default_paths()]
    assert names == ["upper", "lower", "bracket", *(f"kappa_{n / 2:g}" for n in range(-8, 9))]
