import io
import sys

from hypothesis import given
from hypothesis import strategies as st

from abp_threshold.cli.layout import columns, paragraphs, width_of, wrapped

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
