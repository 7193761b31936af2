import argparse
import io
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from abp_threshold.cli.options import positive_int
from abp_threshold.cli.terminal import (
    as_shown,
    columns,
    paragraphs,
    progress_bar,
    width_of,
    wrapped,
)
from abp_threshold.common import printable


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_printable():
    assert printable("κ ≤ é 1") == "κ ≤ é 1"
    assert printable("a\x1b\n\x9b\u202e\udcff") == r"a\x1b\n\x9b\u202e\udcff"


def test_symbols_are_spelt_out_only_where_needed(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "latin-1"))
    assert as_shown("κ ≤ Λ·𝔯(é) − Δ 日") == r"kappa <= Lambda·r(é) - Delta \u65e5"


def test_positive_int():
    assert positive_int("1e4") == 10_000
    for text in "0", "-1", "1.5", "ten":
        with pytest.raises(argparse.ArgumentTypeError, match="not a positive integer"):
            positive_int(text)


def test_the_bar_is_drawn_and_wiped_even_after_an_error(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with pytest.raises(KeyboardInterrupt), progress_bar() as progress:
        progress("stages\x1b" + "x" * 200, 1, 4)
        raise KeyboardInterrupt
    _, bar, wipe, rest = sys.stderr.getvalue().split("\r")
    assert bar.startswith(r"[######..................] 1/4 stages\x1b")
    assert len(bar) < 80
    assert (wipe, rest) == (" " * len(bar), "")


def test_no_bar_without_a_terminal(capsys):
    with progress_bar() as progress:
        progress("stages", 1, 4)
    assert capsys.readouterr() == ("", "")


WORDS = st.lists(
    st.sampled_from(["≤", "<", "=", "a", "v̄", "-1.5e-14", "0." + "1" * 30, "E*(-8)"]), min_size=1
)


@given(WORDS, st.integers(0, 16))
def test_lines_fit_and_keep_every_word_whole(words, hang):
    lines = wrapped(" ".join(words), hang)
    assert " ".join(lines).split() == words
    assert max(map(width_of, lines)) <= 80


def test_an_inequality_moves_to_the_next_line_whole():
    assert wrapped("  so far  1.25 ≤ x < 2.5", 4, 20) == ["  so far", "    1.25 ≤ x < 2.5"]


def test_one_that_no_line_holds_breaks_before_a_sign():
    assert wrapped("1.2345678 ≤ x < 2.3456789", 4, 20) == ["1.2345678 ≤ x", "    < 2.3456789"]
    assert wrapped("    1.234 ≤ x < 2.345", 2, 20) == ["    1.234 ≤ x", "  < 2.345"]


def test_a_number_longer_than_the_line_stays_whole():
    assert wrapped("1" * 100) == ["1" * 100]


def test_widths_follow_the_terminals_spelling(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert wrapped("so 1 ≤ κ ≤ 2", 0, 16) == ["so", "1 <= kappa <= 2"]
    assert columns([["κ", "x"], ["1", "y"]]) == ["kappa  x", "1      y"]


def test_only_the_flexible_column_wraps():
    lines = columns(
        [["ok", "word " * 19 + "end", "(47)"], ["FAIL", "v̄", "-"]], indent=2, flexible=1
    )
    assert [width_of(line) for line in lines] == [80, 43, 77]
    assert lines[0].endswith("(47)") and lines[1].endswith("end")


def test_empty_paragraphs_are_left_out():
    assert paragraphs(["a", "b"], [], ["c"]) == "a\nb\n\nc"
