import shutil
import subprocess

import pytest

from abp_threshold.common import silent
from abp_threshold.report.online_charts import trial_charts
from abp_threshold.report.page import CHARTS
from abp_threshold.report.typography import as_html, as_latex
from cli_cases import BRACKET, LOWER, UPPER
from report_cases import NARROW, ROWS, SIZES, checked, made_up, run_of

AWKWARD = 'The policy "a_b $x^2$ {\\end} 5% #&~<|> é😀" at κ = −1/3, `abp x --save`.'


@pytest.fixture(scope="module")
def captions():
    runs = [
        run_of(*map(checked, [UPPER, LOWER, BRACKET]), rows=ROWS),
        run_of(NARROW, made_up("bracket", 2, 8, kappa=1), made_up("lower", 9, kappa=2)),
        run_of(made_up("bracket", 4, 5, kappa=1), rows=ROWS),
        run_of(made_up("upper", upper=2), rows=SIZES),
    ]
    charts = [chart for run in runs for make in CHARTS.values() for chart in make(run)]
    charts += trial_charts({"n": 1000, "entries": "signs", "kappa": "-1/3"}, silent)
    return [f"{chart.title}. {chart.caption}" for chart in charts]


def test_html_changes_no_number():
    html = as_html("1e-7 < α_on(-0.5) ≤ `a-1`")
    assert html == "1e-7 &lt; α<sub>on</sub>(−0.5) ≤ <code>a-1</code>"


@pytest.mark.parametrize(
    ("plain", "latex"),
    [
        (
            "at 0.36 ≤ α_on(-1) < 2e+20.",
            r"at $0.36 \le \alpha _{\mathrm{on}}(-1) < 2\times10^{+20}$.",
        ),
        ("(b) Wilson's 95% of a_i, (42)", r"(b) Wilson's 95\% of $a_i$, (42)"),
        ("√E* at N = 10,000, a dot", r"$\sqrt{E_\star}$ at $N = 10{,}000$, a dot"),
        ('"x_1 é"', r"``x\_1 [U+00E9]''"),
    ],
)
def test_latex_sets_formulas_and_keeps_text(plain, latex):
    assert as_latex(plain) == latex


def test_latex_knows_every_symbol_of_our_captions(captions):
    for latex in map(as_latex, captions):
        assert latex.isascii() and "[U+" not in latex and r"\_" not in latex, latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_pdflatex_compiles_every_caption(tmp_path, captions):
    figures = [
        rf"\begin{{figure}}\caption{{{as_latex(caption)}}}\end{{figure}}\clearpage"
        for caption in [*captions, AWKWARD]
    ]
    lines = [r"\documentclass{article}\begin{document}", *figures, r"\end{document}"]
    (tmp_path / "a.tex").write_text("\n".join(lines), "ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout[-600:]
