"""Sweep files as people and their tools save them."""

import csv
import io
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from abp_threshold.common import InvalidInput
from abp_threshold.files.kinds import protected_kind
from abp_threshold.online import SweepRow, read_sweep, run_sweep
from abp_threshold.online.sweep import write_sweep
from abp_threshold.online.sweep.sheet import Sheet, load_sheet, save_sheet

RELEASED = Path(__file__).parent / "samples" / "sweep-v1.csv"  # as release 1.0.0 wrote it
H = "policy,kappa,seed,n,alpha,trials,successes,ci_low,ci_high"
R = "paper,-0.25,7,20000,0.45,40,31,0.6250,0.8768"
ROW = SweepRow("paper", Fraction(-1, 4), 7, 20000, Fraction(9, 20), 40, 31)
CLEAN = f"{H}\n{R}\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def with_cell(name, cell, text=CLEAN):
    delimiter = ";" if ";" in text else ","
    header, row = (line.split(delimiter) for line in text.splitlines())
    row[header.index(name)] = f'"{cell}"' if delimiter in cell else cell
    return f"{delimiter.join(header)}\n{delimiter.join(row)}\n"


def file_of(folder, content):
    (folder / "s.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / "s.csv"


SAME = {
    "semicolons": GERMAN,
    "sep line": "sep=;\r\n" + GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "padded": CLEAN.replace(",", " , "),
    "aligned": CLEAN.replace(",", "   "),
    "markdown": f"| {H} |\n|---|---|\n| {R} |\n".replace(",", " | "),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in (H, R)),
    "a line a cell": f'"{H}"\n"{R}"\n',
    "titles": f'Policy, kappa and seed of week 12\n\n"two\nlines",,\n{CLEAN}',
    "footer": f"{CLEAN},,,,,,,,\nTotal,,,,,40,31,,\npaper, see page 3\n",
    "index": f",{H}\n0,{R}\n",
    "index twice": f",Unnamed: 0,{H}\n0,0,{R}\n",
    "hash label": f"run,{H}\n#1,{R}\n",
    "write.table": '"' + H.replace(",", '" "') + '"\n"1" ' + R.replace(",", " ") + "\n",
    "empty last column": f"{H},\n{R},\n",
    "empty last cell": f"{H}\n{R},\n",
    "remarks": f'{H},notes\n{R},"slow, ""odd""\nrerun"\n',
    "remark left out": f"{H},notes\n{R}\n",
    "unnamed numbers": f"{H}\n{R},12,13\n",
    "capitals": CLEAN.upper().replace("CI_", "CI "),
    "symbols": CLEAN.replace("kappa", "κ").replace("alpha", "α"),
    "reordered": "".join(",".join(line.split(",")[::-1]) + "\n" for line in (H, R)),
    "no intervals": "".join(",".join(line.split(",")[:7]) + "\n" for line in (H, R)),
    "commented header": "# " + CLEAN,
    "commented row": f"{CLEAN}#{R}\n",
    "concatenated": f"{H}\n\ufeff{CLEAN}",
    "three places": f"{H}\npaper,-0.250,7.000,20000.000,0.450,40.000,31.000,0.625,0.877\n",
    "savetxt": with_cell("alpha", f"{0.45:.18e}", with_cell("seed", f"{7:.18e}")),
    "17 digits": with_cell("alpha", f"{0.45:.17g}"),
    "per cent": with_cell("alpha", "45,0 %", GERMAN),
    "German thousands": with_cell("n", "20.000", GERMAN),
    "German thousands and places": with_cell("n", "20.000,00", GERMAN),
    **{
        f"N as {cell}": with_cell("n", cell)
        for cell in (
            "20,000",
            "20 000",
            "20\u202f000",
            "20’000",
            "20000.0",
            "2e+04",
            "2.00E+04",
            "٢٠٠٠٠",
        )
    },
    **{
        f"κ as {cell}": with_cell("kappa", cell)
        for cell in (
            "−0.25",
            "–0.25",
            "\u200e-٠٫٢٥",
            "(0.25)",
            "0.25-",
            "'-1/4",
            '="-0.25"',
            "-.25",
            "-0,25",
        )
    },
    **{name: GERMAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "cp1252": f"geprüft\n{GERMAN}".replace("-", "–").replace("20000", "20\xa0000").encode("cp1252"),
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_is_read_protected_and_extended(tmp_path, form):
    path = file_of(tmp_path, SAME[form])
    assert read_sweep(path) == [ROW]
    assert protected_kind(path) == "sweep"
    rows = [replace(ROW, n=10, alpha=Fraction("1.106")), replace(ROW, trials=1000, successes=500)]
    sheet, encoding = load_sheet(str(path))
    sheet.update(rows)
    save_sheet(path, sheet, encoding)
    assert read_sweep(path) == rows


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_cell("n", "20.000"), "line 2: n: in '20.000', '.' may be a thousands separator"),
        (
            with_cell("trials", "1,000", GERMAN),
            "trials: in '1,000', ',' may be a thousands separator",
        ),
        (
            with_cell("alpha", "1.106", GERMAN),
            "alpha: in '1.106', '.' may be a thousands separator",
        ),
        (with_cell("seed", "9.87654E+15"), "seed: '9.87654E+15' was rounded"),
        (with_cell("seed", "9,88E+08", GERMAN), "was rounded"),
        (with_cell("seed", "1E+20"), "was rounded"),
        (with_cell("seed", "9.876543210987654e+17"), "was rounded"),
        (with_cell("seed", "987654321098765440.0"), "was rounded"),
        (with_cell("n", "1.23E+04"), "was rounded"),
        (with_cell("n", "20.5"), "n: '20.5' is not a whole number"),
        (with_cell("n", "10²"), "not a number"),
        (with_cell("alpha", "03-Jan"), "alpha: '03-Jan' is not a number"),
        (with_cell("alpha", "01.05.2026", GERMAN), "not a number"),
        (with_cell("successes", ""), "successes: the cell is empty"),
        (with_cell("seed", "####"), "seed: '####' is not a number"),
        (with_cell("policy", ""), "no policy"),
        (f"{H}\npaper,0,0,100,1,25,20,18,0.6,0.9\n", "line 2: 10 fields, but the header has 9"),
        (
            f"{H},notes\npaper,0,0,100,1,25,20,18,0.6,0.9\n",
            "line 2: a number seems split at a comma",
        ),
        (f"{H}\n{R[:-15]}", "line 2: 7 fields"),
        (f"{GERMAN}{R}\n", "line 3: a row whose fields do not line up"),
        (f"{R}\n{H}\n", "line 1: a row stands above the header"),
        (f'{H}\n{R},"open\n', "line 2: a quotation mark is left open"),
        (
            f'{H}\n{R},"open\n{R.replace("20000", "30")},"closed"\n',
            "line 2: a quotation mark is left open",
        ),
        (CLEAN + CLEAN.replace("trials,successes", "successes,trials"), "line 3: a second header"),
        (
            CLEAN.replace("seed,", "").replace(",7,", ","),
            "line 1: the header lacks the column seed",
        ),
        (f"{H},N\n{R},3\n", "the column n twice"),
    ],
    ids=lambda value: value[-40:],
)
def test_what_is_unclear_is_refused_and_still_protected(tmp_path, content, message):
    path = file_of(tmp_path, content)
    with pytest.raises(InvalidInput) as refusal:
        read_sweep(path)
    assert message in str(refusal.value)
    assert protected_kind(path) == "sweep"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_resuming_changes_only_the_counts(tmp_path, encoding):
    template = (
        "sep=;\r\nLäufe;;\r\n;policy;kappa;seed;n;alpha;Wer;trials;successes;ci_low;ci_high;\r\n"
        '0;optimal;0;0;100;0,40;Jörg;{};"a; ""b""\nc";unnamed\r\n'
        "# zwischendurch\r\n"
        "1;optimal;0,0;0;1.000;0,3;;2;2;0,34;1,00\r\n{}Summe;;;;;;;4;3\r\n"
    )
    path = file_of(tmp_path, template.format("2;1;0,1;0,9", "").encode(encoding))
    new, old = run_sweep(path, [50, 100], [0.4], trials=6, jobs=1)
    counts = [
        f"6;{r.successes};{r.ci_low:.4f};{r.ci_high:.4f}".replace(".", ",") for r in (old, new)
    ]
    added = f";optimal;0;0;50;0,4;;{counts[1]};\r\n"
    assert path.read_bytes() == template.format(counts[0], added).encode(encoding)


def test_a_remark_behind_the_last_number_stays():
    sheet = Sheet(f"{H}\n{R}  # slow, rerun\n")
    sheet.update([replace(ROW, trials=50, successes=50)])
    assert sheet.text() == f"{H}\npaper,-0.25,7,20000,0.45,50,50,0.9287,1.0000  # slow, rerun\n"


def test_a_total_of_every_column_becomes_a_comment():
    total = "Summe,-0.5,14,20030,0.9,80,62,1.25,1.7536\n"
    sheet = Sheet(CLEAN + R.replace("20000", "30") + "\n" + total)
    sheet.update([replace(ROW, trials=41)])
    assert sheet.text().endswith("\n# " + total)
    assert [row.trials for row in Sheet(sheet.text()).rows.values()] == [41, 40]
    with pytest.raises(InvalidInput, match=r"line 4: there is no policy 'summe'.*begin it with #"):
        Sheet(CLEAN + R.replace("20000", "30") + "\n" + total.replace("80", "81"))


def test_the_released_file_opens_and_resumes(tmp_path):
    seed, alphas = 123456789012345678901234567000, [0.1 + 0.2, Fraction(1, 3), 1.106]
    rows = read_sweep(RELEASED)
    assert {(row.policy, row.kappa, row.seed, row.trials) for row in rows} == {
        ("optimal", Fraction(-1, 100000), seed, 6)
    }
    assert [(row.n, row.alpha) for row in rows] == [
        (n, Fraction(str(a))) for n in (60, 1000) for a in alphas
    ]
    assert [row.successes for row in rows] == [5, 6, 0, 6, 6, 0]
    path = file_of(tmp_path, RELEASED.read_bytes())
    resumed = run_sweep(path, [60], alphas, -1e-5, seed=seed, trials=7, jobs=1)
    assert [row.trials for row in resumed] == [7, 7, 7]
    assert read_sweep(path) == resumed + rows[3:]


def test_a_new_file_is_plain_and_in_order(tmp_path):
    write_sweep(tmp_path / "s.csv", [ROW, replace(ROW, n=30, alpha=Fraction(1, 3))])
    assert (
        tmp_path / "s.csv"
    ).read_text() == f"{H}\npaper,-0.25,7,30,1/3,40,31,0.6250,0.8768\n{R}\n"


@given(
    st.one_of(
        st.fractions(-9, 9, max_denominator=10**6),
        st.floats(-9, 9).map(lambda x: Fraction(f"{round(x, 20):.17g}")),
        st.integers(-9999, 9999).map(lambda k: Fraction(k, 1000)),
    ),
    st.integers(0, 2**128 - 1),
    st.sampled_from([CLEAN, GERMAN, with_cell("kappa", "-0,25")]),
)
def test_every_setting_reads_back_exactly(kappa, seed, text):
    sheet, row = Sheet(text), replace(ROW, kappa=kappa, seed=seed, n=1000)
    sheet.update([row])
    assert set(Sheet(sheet.text()).rows.values()) == {ROW, row}


@given(st.text('ab ,;"#\n1.é', max_size=12), st.sampled_from(",;\t"))
def test_any_remark_survives(remark, delimiter):
    saved = io.StringIO()
    csv.writer(saved, delimiter=delimiter).writerows(
        [["note", *H.split(",")], [remark, *R.split(",")]]
    )
    sheet = Sheet(saved.getvalue())
    sheet.update([replace(ROW, trials=41)])
    (record,) = csv.DictReader(io.StringIO(sheet.text(), newline=""), delimiter=delimiter)
    assert (record["note"], record["trials"]) == (remark, "41")


def test_the_entries_get_a_column_only_if_some_row_needs_it(tmp_path):
    frozen = RELEASED.with_name("sweep-entries.csv")
    rows = [ROW, replace(ROW, entries="signs")]
    assert read_sweep(frozen) == rows
    write_sweep(tmp_path / "s.csv", rows)
    assert (tmp_path / "s.csv").read_bytes() == frozen.read_bytes()
    write_sweep(tmp_path / "s.csv", [ROW])
    assert (tmp_path / "s.csv").read_text() == CLEAN


def test_other_entries_are_refused(tmp_path):
    with pytest.raises(InvalidInput, match="line 2: entries: 'uniform' is neither"):
        read_sweep(file_of(tmp_path, f"{H},entries\n{R},uniform\n"))
    path = file_of(tmp_path, f"{H},entries\n{R},Signs\n")
    with pytest.raises(InvalidInput, match="holds a sweep with --entries signs"):
        run_sweep(path, [30], [0.2], -0.25, policy="paper", seed=7)


def test_a_row_shows_its_fractions_as_decimals():
    assert repr(ROW) == (
        "SweepRow(policy='paper', kappa=-0.25, seed=7, n=20000, alpha=0.45, trials=40, "
        "successes=31, entries='gaussian')"
    )
