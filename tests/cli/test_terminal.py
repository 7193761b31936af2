import argparse
import io
import sys

import pytest

from abp_threshold.cli.options import positive_int
from abp_threshold.cli.terminal import as_shown, progress_bar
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
