"""Help and output fit 80 columns, also with symbols spelt out, and cite no LaTeX label."""

import argparse
import io
import re
import shlex
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

from abp_threshold import Margin, Result, verify_files
from abp_threshold.checker.core.citations import PRINTED
from abp_threshold.cli import margin, table, threshold
from abp_threshold.cli.main import COMMANDS, build_parser
from abp_threshold.cli.results_text import results_as_text
from abp_threshold.cli.terminal import as_shown, width_of
from cli_cases import BRACKET, LOWER, UPPER, edited, saved
from threshold_cases import LONGEST, made_up_row


@pytest.fixture(params=["utf-8", "ascii"])
def fits(request, monkeypatch):
    def check(make_text):
        with monkeypatch.context() as patch:
            patch.setenv("COLUMNS", "200")
            patch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), request.param))
            text = make_text()
            lines = [as_shown(line) for line in text.splitlines() if not line.startswith("File: ")]
        assert [line for line in lines if width_of(line) > 80] == []
        assert [label for label in PRINTED if label in text] == []
        return text

    return check


def parsers(parser):
    yield parser
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from parsers(command)


def pages(name):
    """The help pages of a command and its subcommands, or for "" that of `abp` itself."""
    wanted = f"abp {name}".split()
    return [page for page in parsers(build_parser([name])) if page.prog.split()[:2] == wanted]


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_each_help_fits_and_has_an_example_that_parses(name, fits):
    for page in pages(name):
        text = fits(page.format_help).replace("\\\n", " ")
        examples = re.findall(r"^ +(abp [^|>#\n]*)", text, re.MULTILINE)
        assert any(example.startswith(page.prog) for example in examples), page.prog
        for words in (shlex.split(example)[1:] for example in examples if "--help" not in example):
            assert build_parser(words).parse_args(words).run


def test_verdicts(fits, tmp_path):
    false = saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2)))
    results = verify_files([UPPER, LOWER, BRACKET, false, tmp_path / "missing"], jobs=1)
    lower, upper = LONGEST.threshold.lower, LONGEST.threshold.upper
    results.append(
        Result("f", "accepted", None, None, "bracket", Fraction(-8), lower, upper, lower, upper)
    )
    text = fits(lambda: results_as_text(results))
    assert len(re.findall(r"0\.0+21400791234561 \S+ E\*\(-8\) \S+ 0\.0+21400791236643", text)) == 2


@pytest.mark.parametrize("kappa", [-400, -8, Fraction(-22, 7), 0, 10**30])
def test_thresholds(fits, kappa):
    failed = threshold.Answer(Fraction(kappa), 10, reason="out of reach " * 9)
    fits(lambda: threshold.as_text(failed, with_closed_forms=False))
    proved_at = Fraction(kappa)
    proved = threshold.Answer(Fraction(kappa), 10, replace(LONGEST.threshold, kappa=proved_at))
    text = fits(lambda: threshold.as_text(proved, with_closed_forms=True))
    assert re.search(r"2\.1400791234561e-14 \S+ E\*\S+\s+\S+ 2\.1400791236643e-14", text)


def test_tables_and_margins(fits):
    rows = (made_up_row("-7.9999999995", "2.1400791334561e-14", "2.1400791336643e-14", 10), LONGEST)
    fits(lambda: table.as_text([*rows, made_up_row(20, "408.123456789", "408.123456829", 10)], 10))
    fits(
        lambda: margin.as_text(
            Margin(Fraction("2.97e13"), 9, rows[1].kappa, rows[0].kappa, rows), None
        )
    )
