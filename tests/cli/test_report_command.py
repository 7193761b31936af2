import hashlib
import re
import shutil
import sys

import pytest

from abp_threshold.checker.core.citations import OUR_SECTIONS, PRINTED
from abp_threshold.online.sweep import write_sweep
from cli_cases import BRACKET, LOWER, UPPER, abp, edited, finish, saved, start
from report_cases import ROWS, Page, checked, short_last_stage


def report(folder, *arguments):
    run = abp("report", "-o", folder / "report.html", "--jobs", 1, *arguments)
    return run, Page((folder / "report.html").read_text("utf-8"))


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    write_sweep(folder / "sweep.csv", ROWS)
    return report(folder, UPPER, LOWER, BRACKET, "--sweep", folder / "sweep.csv")


def test_the_page_records_the_run(full):
    run, page = full
    assert (run.status, run.err) == (0, "")
    assert "3 certificates checked, and every claim is proved" in page.text
    for path in UPPER, LOWER, BRACKET:
        assert hashlib.sha256(path.read_bytes()).hexdigest() in page.text
        for check in checked(path).checks:
            assert f"{check.name} {check.reference}" in page.section("checks")
    assert "python-flint 0.9.0" in page.text and "11 of 20" in page.text


def test_references_are_printed_numbers_of_a_named_version(full):
    text = full[1].text
    assert [label for label in [*PRINTED, *OUR_SECTIONS] if label in text] == []
    assert re.findall(r"\b(?:thm|lem|prop|eq|rem|app|sec):\S+", text) == []
    assert "Lemma 5.7" in text and "(47)" in text and "begins e1cbd3b39ef2c684" in text


def test_every_figure_is_drawn(full):
    margin = f"{float(checked(BRACKET).kappa):g}".replace("-", "−")
    titles = {value for name, value in full[1].attributes if name == "aria-label"}
    assert titles >= {
        "The brackets for E*(0)",
        "The certified threshold",
        'Success of the policy "optimal" at κ = 0',
        "The profile",
        "The profile's residuals",
        "The weights",
        "The stage energies",
        f"The optimal drift at κ = {margin}",
        f"The final law at κ = {margin}",
    }
    assert re.findall(r"Figure (\d+)\.", full[1].text) == [str(n + 1) for n in range(len(titles))]


def test_the_page_is_self_contained(full):
    page = full[1]
    ids = [value for name, value in page.attributes if name == "id"]
    targets = [value for name, value in page.attributes if name in ("href", "src")]
    targets += re.findall(r"url\((.*?)\)", page.source)
    assert len(ids) == len(set(ids))
    assert targets and set(targets) <= {f"#{name}" for name in ids}
    assert not {"script", "link", "img", "iframe"} & set(page.tags)
    assert str(UPPER.parent) not in page.source


def test_the_page_is_written_whatever_the_verdict(tmp_path, no_figures):
    run, page = report(
        tmp_path, saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2))), UPPER
    )
    assert run.status == 1
    assert (
        "REJECTED. 2 certificates: 1 rejected." in page.text
        and "every claim is proved" not in page.text
    )
    assert "E*(0) ≥" not in page.text and "≤ E*(0)" not in page.text
    run, page = report(tmp_path, tmp_path / "missing.json")
    assert run.status == 2
    assert "INVALID." in page.text and str(tmp_path) not in page.source


def test_a_folder_stands_for_its_certificates(tmp_path, no_figures):
    assert report(tmp_path, tmp_path)[0].status == 2
    saved(tmp_path, UPPER.read_bytes(), "a.json")
    saved(tmp_path, LOWER.read_bytes(), "b.json")
    run, page = report(tmp_path, tmp_path)
    assert run.status == 0 and "2 certificates checked" in page.text


def test_text_from_a_file_stays_text(tmp_path, no_figures):
    name = "<img src=x onerror=f()>`a`_0-1\x1b[2J.json"
    run, page = report(tmp_path, saved(tmp_path, edited(LOWER, ("<script>f()</script>", 1)), name))
    assert not {"script", "img"} & set(page.tags)
    assert "<img src=x onerror=f()>`a`_0-1" in page.text and "<script>f()</script>" in page.text
    assert "\x1b" not in page.source + run.err


def test_the_page_is_written_without_matplotlib(tmp_path):
    prelude = "import sys; sys.modules['matplotlib'] = None"
    run = finish(start("report", "-o", tmp_path / "report.html", BRACKET, prelude=prelude))
    page = Page((tmp_path / "report.html").read_text("utf-8"))
    assert run.status == 0 and "svg" not in page.tags
    assert (
        "pip install matplotlib" in " ".join(run.err.split())
        and "pip install matplotlib" in page.text
    )


def test_a_figure_that_would_cost_too_much_is_left_out_with_a_notice(tmp_path):
    run, page = report(tmp_path, saved(tmp_path, short_last_stage()))
    assert run.status == 0 and "svg" in page.tags and "left out" in run.err
    assert "“energies” is left out: the stages are too uneven" in page.section("weights")


def test_a_figure_that_fails_is_left_out_with_a_notice(tmp_path):
    far = edited(LOWER, ("kappa", "1e200"), ("claim", "strict_lower", 1))
    run, page = report(tmp_path, saved(tmp_path, far))
    assert run.status == 0 and "left out" in run.err
    assert "“threshold” is left out: its numbers are beyond" in page.section("threshold")


@pytest.mark.parametrize("name", ["fig.pdf", "fig.svg", "FIG.PNG"])
def test_a_pictures_name_points_to_plot(tmp_path, name):
    run = abp("report", "-o", tmp_path / name, "--force")
    assert run.status == 2 and "`abp plot`" in " ".join(run.err.split())
    assert list(tmp_path.iterdir()) == []


def test_bad_arguments_overwrite_nothing(tmp_path):
    old, empty = saved(tmp_path, LOWER.read_bytes()), saved(tmp_path, b"", "sweep.csv")
    for arguments, cause in [
        ([old], "one of this command's inputs"),
        ([tmp_path], "one of this command's inputs"),
        ([LOWER, "--sweep", empty], "sweep.csv"),
    ]:
        run = abp("report", "--force", "-o", old, *arguments)
        assert run.status == 2 and cause in " ".join(run.err.split())
        assert old.read_bytes() == LOWER.read_bytes()


def test_the_audit_uses_this_runs_files(full):
    section = full[1].section("audit")
    assert "I_0 = 5.06296006456… [5.06296006456125, 5.06296006456126] confirmed" in section
    assert "C = 787/1000 not checked needs the authors' files" in section
    assert "liminf" not in section and "claims to prove is contradicted" not in section


def test_the_audit_uses_an_authors_file_of_the_run(tmp_path, published, no_figures):
    _, page = report(tmp_path, published / "estar_upper_1p944_certificate.json")
    assert "C = 787/1000 C = 787/1000 confirmed" in page.section("audit")


def test_the_page_says_that_coq_did_not_run(full):
    assert full[1].text.count("Coq did not run for this page") == 2
    assert "Coq proved" not in full[1].text


def test_formal_fails_without_a_file_for_coq(tmp_path, no_figures):
    run, page = report(tmp_path, BRACKET, "--formal")
    assert run.status == 2 and "Coq did not run" in run.err and "INVALID" in run.out
    assert "Coq did not run for this page, since" in page.section("coq")


def test_formal_fails_without_coq_and_the_page_says_so(tmp_path, no_figures, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    run, page = report(tmp_path, UPPER, BRACKET, "--formal")
    assert run.status == 2 and "2 of 2 accepted; 0 of 1 accepted by Coq" in run.out
    assert "from 0 of 1 upper or lower certificate" in page.text
    assert "upper-v1.json invalid not proved" in page.section("coq")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("coqc"), reason="Coq is not installed")
def test_formal_shows_the_theorem_and_its_assumptions(tmp_path, no_figures):
    run, page = report(tmp_path, UPPER, "--formal")
    assert run.status == 0 and "1 of 1 accepted by Coq" in run.out
    assert "upper-v1.json accepted Coq proved lemma_5_7" in page.section("coq")
    assert "functional_extensionality" in page.section("coq") and "did not run" not in page.text
