"""Which shipped certificates are checked when the user names none."""

from dataclasses import replace
from fractions import Fraction

import pytest

from abp_threshold.report import page, plotting
from abp_threshold.report.run import Sweep
from report_cases import ROWS

TABLE = [f"kappa_{n / 2:g}" for n in range(-8, 9)]


def test_the_page_takes_the_shipped_files_and_the_table_in_order():
    assert [path.stem for path in page.shipped_files()] == [
        "upper",
        "lower",
        "bracket",
        "limit",
        *TABLE,
    ]


def test_the_threshold_takes_one_file_a_margin():
    assert [path.stem for path in plotting.shipped_files("threshold")] == [
        *TABLE[:8],
        "bracket",
        *TABLE[9:],
    ]


@pytest.mark.parametrize(
    ("margins", "rows"),
    [(["0"], ["0"]), (["-0.7"], ["-1", "-0.5"]), (["9", "0.1", "0.5"], ["0", "0.5", "4"])],
)
def test_a_sweep_takes_the_nearest_rows(margins, rows):
    swept = tuple(replace(ROWS[0], kappa=Fraction(kappa)) for kappa in margins)
    paths = plotting.shipped_files("sweep", Sweep((), swept))
    assert [path.stem.removeprefix("kappa_") for path in paths] == rows
