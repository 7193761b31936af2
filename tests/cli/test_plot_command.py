import hashlib
import io
import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import matplotlib
import pytest
from PIL import Image

from abp_threshold import InvalidInput, NotProved, plot
from abp_threshold.online.sweep import write_sweep
from cli_cases import BRACKET, LOWER, UPPER, abp, edited, finish, saved, start
from report_cases import ROWS, falling, short_last_stage


def points(path):
    box = re.search(rb"/MediaBox \[ 0 0 ([\d.]+) ([\d.]+) \]", path.read_bytes())
    return float(box[1]), float(box[2])


@pytest.fixture
def sweep(tmp_path):
    write_sweep(tmp_path / "sweep.csv", ROWS)
    return tmp_path / "sweep.csv"


def test_a_pdf_is_one_column_wide_with_embedded_fonts(tmp_path):
    run = abp("plot", "threshold", BRACKET, "-o", tmp_path / "a.pdf")
    assert (run.status, run.err) == (0, "")
    assert "not refereed" in " ".join(run.out.split())
    assert max(map(len, run.out.splitlines()[1:])) <= 80
    content = (tmp_path / "a.pdf").read_bytes()
    assert b"/Type3" not in content
    assert content.count(b"/FontFile2") == content.count(b"/Type /FontDescriptor") > 0
    assert points(tmp_path / "a.pdf")[0] == pytest.approx(85 / 25.4 * 72)


def test_a_stream_gets_the_figure_alone_in_the_format_given():
    arguments = "-m abp_threshold plot control --panel profile -o /dev/stdout --format png"
    run = subprocess.run([sys.executable, *arguments.split()], capture_output=True, check=True)
    assert run.stdout.startswith(b"\x89PNG") and run.stdout[-8:-4] == b"IEND"
    assert b"The profile." in run.stderr


def test_a_sweep_as_png_with_the_shipped_threshold(tmp_path, sweep):
    run = abp("plot", "sweep", sweep, "-o", tmp_path / "a.PNG", "--width", "127", "--json")
    made = json.loads(run.out)
    assert "marked at 0.3664" in made["caption"]
    assert [(one["kappa"], one["drawn"]) for one in made["results"]] == [("0", True)]
    with Image.open(tmp_path / "a.PNG") as image:
        assert (image.format, image.width, image.info["Description"]) == (
            "PNG",
            3000,
            made["caption"],
        )


@pytest.mark.parametrize("suffix", ["svg", "pdf"])
def test_the_same_input_gives_the_same_bytes_whatever_matplotlibs_settings(tmp_path, suffix):
    first, second = tmp_path / f"a.{suffix}", tmp_path / f"b.{suffix}"
    plot("control", first, panels=["profile"])
    with matplotlib.rc_context({"font.size": 30, "pdf.fonttype": 3, "svg.fonttype": "none"}):
        plot("control", second, panels=["profile"])
    assert first.read_bytes() == second.read_bytes()
    assert b"<text" not in first.read_bytes()  # the letters are outlines, which need no font


def test_control_has_the_panels_that_the_files_allow(tmp_path):
    steps = []
    made = plot("control", tmp_path / "a.pdf", [LOWER], progress=lambda *step: steps.append(step))
    assert re.findall(r"\([a-z]\) (.*?)\.", made.caption) == ["The weights", "The stage energies"]
    assert steps[-1] == ("figure", 1, 1)
    plot("control", tmp_path / "b.pdf", [LOWER], width=170)
    (width, height), side_by_side = points(tmp_path / "a.pdf"), points(tmp_path / "b.pdf")
    assert side_by_side == pytest.approx((2 * width, height / 2))


def test_a_file_that_the_figure_does_not_use_is_named(tmp_path):
    saved(tmp_path, UPPER.read_bytes(), "upper.json")
    lower = saved(tmp_path, LOWER.read_bytes(), "lower.json")
    arguments = (
        "plot",
        "control",
        tmp_path,
        "--panel",
        "profile",
        "--jobs",
        1,
        "-o",
        tmp_path / "a.svg",
    )
    assert f"takes nothing from:\n  {lower}\n\nThe profile." in abp(*arguments).out
    unused, used = json.loads(abp(*arguments, "--json").out)["results"]
    assert (unused["drawn"], used["drawn"]) == (False, True)
    assert used["sha256"] == hashlib.sha256(UPPER.read_bytes()).hexdigest()


def test_nothing_is_drawn_unless_every_file_is_accepted(tmp_path, sweep):
    old = saved(tmp_path, b"old", "a.pdf")
    false = saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2)))
    for figure in ["threshold"], ["control"], ["sweep", sweep]:
        for bad, status in (false, 1), (tmp_path / "missing.json", 2):
            run = abp("plot", *figure, UPPER, bad, "--jobs", 1, "-o", old)
            assert (run.status, run.out) == (status, "") and str(bad) in run.err
    with pytest.raises(NotProved):
        plot("threshold", old, [false])
    assert old.read_bytes() == b"old"


def test_only_force_replaces_a_certificate(tmp_path):
    old = saved(tmp_path, LOWER.read_bytes(), "a.svg")
    assert abp("plot", "control", LOWER, "-o", old).status == 2
    assert abp("plot", "control", old, "-o", old, "--force").status == 2
    assert old.read_bytes() == LOWER.read_bytes()
    assert abp("plot", "control", LOWER, "--panel", "weights", "-o", old, "--force").status == 0
    assert b"<svg" in old.read_bytes()


@pytest.mark.parametrize(
    ("figure", "name", "options", "cause"),
    [
        ("curve", "a.pdf", {}, "unknown figure"),
        ("threshold", "a.eps", {}, "ends in .pdf, .svg or .png"),
        ("threshold", "a", {}, "give --format"),
        ("threshold", "a", {"format": "eps"}, "unknown format"),
        ("threshold", "a.PDF", {"format": "svg"}, "contradicts --format svg"),
        ("threshold", "a.html", {}, "`abp report`"),
        ("threshold", "no/a.pdf", {}, "no folder"),
        ("threshold", "a.pdf", {"width": 3.4}, "millimetres"),
        ("threshold", "a.pdf", {"width": float("nan")}, "finite"),
        ("threshold", "a.pdf", {"files": str(LOWER)}, "list of one or more"),
        ("threshold", "a.pdf", {"files": []}, "list of one or more"),
        ("threshold", "a.pdf", {"sweep": "s.csv"}, "no other figure"),
        ("threshold", "a.pdf", {"panels": ["weights"]}, "only the figure control"),
        ("sweep", "a.pdf", {}, "needs a sweep"),
        ("sweep", "a.pdf", {"sweep": [3]}, "name of a file"),
        ("threshold", "a.pdf", {"trial": {"n": 10}}, "only the figure run"),
        ("run", "a.pdf", {"files": [LOWER]}, "takes no certificates"),
        ("run", "a.pdf", {"trial": {"columns": 10}}, "any of n, alpha"),
        ("run", "a.pdf", {"trial": {"n": 0}}, "whole number"),
        ("control", "a.pdf", {"panels": ["drift"], "files": [LOWER]}, "needs a bracket"),
        ("control", "a.pdf", {"panels": "weights"}, "list of one or more"),
        (
            "control",
            "a.pdf",
            {"panels": ["weights", "profile"], "files": [LOWER]},
            "needs an upper",
        ),
    ],
)
def test_bad_arguments_write_nothing(tmp_path, figure, name, options, cause):
    with pytest.raises(InvalidInput, match=cause):
        plot(figure, tmp_path / name, **options)
    assert list(tmp_path.iterdir()) == []


def test_a_sweep_with_too_many_panels_is_refused_and_not_cut(tmp_path):
    write_sweep(tmp_path / "s.csv", [replace(ROWS[0], kappa=Fraction(k)) for k in range(13)])
    with pytest.raises(InvalidInput, match="13 pairs"):
        plot("sweep", tmp_path / "a.pdf", sweep=tmp_path / "s.csv")


def test_without_matplotlib_it_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    run = abp("plot", "threshold", "-o", tmp_path / "a.pdf")
    assert run.status == 2 and "pip install matplotlib" in " ".join(run.err.split())


@pytest.mark.parametrize(
    "backend", ["module://matplotlib_inline.backend_inline", "module://absent", "absent", "tkagg"]
)
def test_a_figure_is_written_whatever_mplbackend_says(tmp_path, backend):
    arguments = "plot", "control", "--panel", "profile", "-o", tmp_path / "a.svg"
    run = finish(start(*arguments, env={"MPLBACKEND": backend}))
    assert (run.status, run.err) == (0, "")
    assert b"<svg" in (tmp_path / "a.svg").read_bytes()


def test_the_callers_mplbackend_still_applies_after_a_plot(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "svg")
    code = (
        "import os, abp_threshold; abp_threshold.plot('control', panels=['profile']);"
        "import matplotlib; print(matplotlib.get_backend(), os.environ['MPLBACKEND'])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "svg svg\n"


def test_plots_from_several_threads_agree_and_leave_the_settings_alone():
    def draw(_):
        return plot("control", panels=["profile"], format="svg", jobs=1).content

    with matplotlib.rc_context({"font.size": 30}):
        before = matplotlib.rcParams.copy()
        with ThreadPoolExecutor(4) as threads:
            contents = set(threads.map(draw, range(6)))
        assert repr(matplotlib.rcParams.copy()) == repr(before)
    assert len(contents) == 1


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"lengths": ["0.000000000001", "0.999999999999"]},
        {"lengths": ["0.5", "0.00000001", "0.49999999"], "weights": [1, 1, 1]},
        {"lengths": ["1"], "weights": [1], "kappa": "1e8"},
    ],
    ids=["last", "first", "middle", "far margin"],
)
def test_energies_that_would_cost_far_more_than_the_verdict_are_not_computed(tmp_path, changes):
    path = saved(tmp_path, short_last_stage(**changes))
    run = abp("plot", "control", path, "-o", tmp_path / "a.svg")
    assert run.status == 0 and "The weights" in run.out
    assert "energies is left out: the stages are too uneven" in " ".join(run.err.split())
    with pytest.raises(InvalidInput, match="too uneven"):
        plot("control", files=[path], panels=["energies"])


def test_without_a_path_the_figure_shows_in_a_notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = plot("control", panels=["profile"])
    with Image.open(io.BytesIO(made._repr_png_())) as image:
        assert image.format == "PNG" and 400 < image.width < 800
    assert made._repr_svg_() is None and repr(made) == "<Plot: png, 1 certificate drawn>"
    assert "<svg" in plot("control", panels=["profile"], format="svg")._repr_svg_()
    assert list(tmp_path.iterdir()) == []


def test_the_caption_also_comes_as_latex(tmp_path):
    arguments = "plot", "control", "--panel", "residuals", "-o", tmp_path / "a.svg"
    latex = json.loads(abp(*arguments, "--json").out)["latex_caption"]
    assert "$Q_1$ to $Q_5$" in latex
    assert latex in " ".join(abp(*arguments, "--latex").out.split())


def test_run_draws_one_trial_with_the_settings_given(tmp_path):
    options = "--n", 200, "--kappa", "-0.5", "--policy", "greedy", "--seed", 2, "--entries", "signs"
    run = abp("plot", "run", *options, "--alpha", "0.1", "-o", tmp_path / "a.svg", "--json")
    made = json.loads(run.out)
    assert (run.status, made["results"]) == (0, [])
    assert '"greedy" at κ = −0.5. The margins of 20 of the 20 rows' in made["caption"]
    assert "random signs" in made["caption"] and b"<svg" in (tmp_path / "a.svg").read_bytes()
    assert "of the 36 rows" in plot("run", trial={"n": 100}).caption
    assert "of the 1 row," in plot("run", trial={"n": 3}).caption


def test_several_sweeps_make_one_figure_unless_they_overlap(tmp_path, sweep):
    write_sweep(tmp_path / "greedy.csv", falling(100, "0.1", "greedy"))
    arguments = "plot", "sweep", sweep, BRACKET, "-o", tmp_path / "a.svg", "--sweep"
    assert "The policies compared" in " ".join(abp(*arguments, tmp_path / "greedy.csv").out.split())
    run = abp(*arguments, sweep)
    assert run.status == 2 and "repeats trials" in " ".join(run.err.split())


def test_a_very_large_png_gets_a_lower_resolution_and_a_note(tmp_path):
    write_sweep(tmp_path / "s.csv", [replace(ROWS[0], kappa=Fraction(k)) for k in range(5)])
    made = plot("sweep", tmp_path / "a.png", [LOWER], sweep=tmp_path / "s.csv", width=149)
    with Image.open(tmp_path / "a.png") as image:
        assert 34e6 < image.width * image.height <= 35e6
        assert f"only {round(image.info['dpi'][0])} dots an inch" in made.notes[0]
