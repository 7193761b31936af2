"""The project's own formats. The files in samples/ are frozen: every release must open them."""

import json
import re
from dataclasses import replace
from fractions import Fraction

import pytest

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.formats.limits import MAX_DEGREE, MAX_PIECES, MAX_STAGES
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.statement import Bounds
from abp_threshold.checker.verdict import verify_bytes
from cli_cases import BRACKET, LIMIT, LOWER, UPPER, abp, edited, saved

each_sample = pytest.mark.parametrize(
    "sample", [UPPER, LOWER, BRACKET, LIMIT], ids=lambda path: path.stem
)


def exact(path):
    """The file as the standard library reads it, with Fractions for the numbers."""

    def convert(value):
        if isinstance(value, dict):
            return {name: convert(member) for name, member in value.items() if name != "format"}
        return tuple(map(convert, value)) if isinstance(value, list) else Fraction(value)

    return convert(json.loads(path.read_bytes()))


def field_paths(node, path=()):
    if isinstance(node, dict):
        for name, member in node.items():
            yield (*path, name)
            yield from field_paths(member, (*path, name))
    elif isinstance(node, list):
        yield from field_paths(node[0], (*path, 0))


def test_the_upper_sample_opens_whole():
    c = read_certificate(UPPER.read_bytes())
    assert exact(UPPER) == {
        "version": 1,
        "kappa": c.kappa,
        "claim": {"upper": c.claim},
        "constants": {"C": c.C, "Lambda": c.Lambda, "lambda": c.lambda_, "G0": c.G0, "R0": c.R0},
        "left_tail": {"start": c.left_start, "a": c.a, "d": c.d},
        "right_tail": {"start": c.right_start, "A": c.A},
        "barrier": {
            "positive_exponent": c.positive_exponent,
            "negative_exponent": c.negative_exponent,
            "cells": c.barrier_cells,
        },
        "pieces": tuple(map(vars, c.pieces)),
    }


def test_the_lower_sample_opens_whole():
    c = read_certificate(LOWER.read_bytes())
    grid = {"radius": c.radius, "spacing": c.spacing, "bits": c.bits}
    assert exact(LOWER) == {
        "version": 1,
        "claim": {"strict_lower": c.claim},
        "grid": grid,
        **vars(c.schedule),
    }


def test_the_bracket_sample_opens_whole():
    c = read_certificate(BRACKET.read_bytes())
    assert exact(BRACKET) == {
        "version": 1,
        "claim": {"lower": c.lower, "upper": c.upper},
        **vars(c.schedule),
    }


def test_the_limit_sample_opens_whole():
    c = read_certificate(LIMIT.read_bytes())
    claim = {"lower": c.lower, "upper": c.upper}
    assert exact(LIMIT) == {
        "version": 1,
        "claim": claim,
        "lengths": c.lengths,
        "weights": c.weights,
    }
    assert (c.kind, len(c.lengths)) == ("limit", 12)


def test_a_limit_has_no_margin_and_is_no_bracket():
    with pytest.raises(InvalidInput, match="unknown field 'kappa'"):
        read_certificate(edited(BRACKET, ("format", "abp-limit")))
    with pytest.raises(InvalidInput, match="missing field 'kappa'"):
        read_certificate(edited(LIMIT, ("format", "abp-bracket")))


@pytest.mark.parametrize(
    ("sample", "claim"),
    [
        (UPPER, Bounds(upper=Fraction("2.5"))),
        (LOWER, Bounds(Fraction("1.55"), strict_lower=True)),
        (BRACKET, Bounds(Fraction("2.6"), Fraction("7.53"))),
        (LIMIT, Bounds(Fraction("0.15"), Fraction("1.665"))),
    ],
)
def test_what_each_kind_claims(sample, claim):
    assert read_certificate(sample.read_bytes()).claimed == claim


@each_sample
def test_samples_are_accepted(sample):
    assert abp("verify", sample).status == 0


@each_sample
def test_files_as_people_save_them(sample):
    text = sample.read_text()
    bare = re.sub(r'"(-?[0-9.]+)"', r"\1", text)
    assert bare != text
    for data in (
        text.encode("utf-8-sig"),
        text.replace("\n", "\r\n").encode("utf-16"),
        text.encode("utf-32"),
        json.dumps(json.loads(text), sort_keys=True, indent="\t").encode(),
        json.dumps(json.loads(text), separators=(",", ":")).encode(),
        bare.encode(),
    ):
        assert read_certificate(data) == read_certificate(text.encode())


@each_sample
def test_every_field_is_required_and_its_misspelling_named(sample):
    for *parents, name in field_paths(json.loads(sample.read_bytes())):
        with pytest.raises(InvalidInput, match=f"missing field '{name}'"):
            read_certificate(edited(sample, (*parents, name, ...)))
        with pytest.raises(InvalidInput, match=f"unknown field '{name}_'"):
            read_certificate(edited(sample, (*parents, f"{name}_", "1")))
        with pytest.raises(InvalidInput, match=f"{name}: expected .*, found true"):
            read_certificate(edited(sample, (*parents, name, True)))


def test_no_truncation_opens():
    data = BRACKET.read_bytes().rstrip()
    for length in range(1, len(data)):
        with pytest.raises(InvalidInput, match=r"line \d+, column \d+: .*truncated"):
            read_certificate(data[:length])


@each_sample
def test_a_newer_version_is_named_before_its_new_fields(sample):
    with pytest.raises(InvalidInput, match="version: version 2 is newer"):
        read_certificate(edited(sample, ("version", 2), ("novelty", 1), ("claim", ...)))


def test_unknown_format():
    with pytest.raises(InvalidInput, match="format: unknown format 'abp-middle'"):
        read_certificate(edited(LOWER, ("format", "abp-middle")))


@pytest.mark.parametrize(
    ("sample", "change", "reason"),
    [
        (LOWER, ("lengths", 0, "1/7"), "lengths sum to 1"),
        (LOWER, ("weights", 0, "-1"), "weights are positive"),
        (BRACKET, ("weights", 0, "1000"), "weights never decrease"),
        (BRACKET, ("weights", -1, "1000"), "weights have mean 1"),
        (BRACKET, ("weights", -1, ...), "one weight a stage"),
        (BRACKET, ("claim", "upper", "0"), "claimed upper end"),
        (LIMIT, ("lengths", 0, "-1"), "lengths are positive"),
        (LIMIT, ("lengths", -1, "1.001"), "s ≤ 1"),
        (LIMIT, ("weights", 0, "0"), "weights are positive"),
        (LIMIT, ("weights", 0, "1000"), "weights never decrease"),
        (LIMIT, ("weights", -1, ...), "one weight a stage"),
        (UPPER, ("pieces", 1, ...), "REJECTED"),
        (UPPER, ("kappa", "1"), "REJECTED"),
    ],
)
def test_mathematics_is_left_to_the_verifiers(sample, change, reason, tmp_path):
    run = abp("verify", saved(tmp_path, edited(sample, change)))
    assert run.status == 1
    assert reason in run.out


@pytest.mark.parametrize("sample", [LOWER, BRACKET, LIMIT], ids=lambda path: path.stem)
@pytest.mark.parametrize("column", ["lengths", "weights"])
def test_stage_limit(sample, column):
    c = read_certificate(edited(sample, (column, [1] * MAX_STAGES)))
    assert len(getattr(getattr(c, "schedule", c), column)) == MAX_STAGES >= 10_000
    with pytest.raises(InvalidInput, match=f"{column}: .* past the limit"):
        read_certificate(edited(sample, (column, [1] * (MAX_STAGES + 1))))
    with pytest.raises(InvalidInput, match=f"{column}: needs at least 1"):
        read_certificate(edited(sample, (column, [])))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("lengths", 0, "395"), "the sum of the lengths is 400.692, past the limit of 400"),
        (("lengths", -1, "1e-61"), "above 1e-60"),
        (("weights", 0, "1e-70"), "above 1e-60"),
        (("lengths", 3, "1e-30"), "lattice nodes"),
    ],
)
def test_a_limit_past_the_limits_of_work_is_invalid(change, cause):
    result = verify_bytes(edited(LIMIT, change), "limit.json")
    assert (result.verdict, result.kind) == ("invalid", "limit")
    assert cause in result.reason


def test_piece_and_degree_limits():
    piece = {"left": 0, "right": 1, "coefficients": [1]}
    assert (
        len(read_certificate(edited(UPPER, ("pieces", [piece] * MAX_PIECES))).pieces) == MAX_PIECES
    )
    with pytest.raises(InvalidInput, match=r"pieces: .* past the limit"):
        read_certificate(edited(UPPER, ("pieces", [piece] * (MAX_PIECES + 1))))
    assert read_certificate(edited(UPPER, ("pieces", 0, "coefficients", [1] * (MAX_DEGREE + 1))))
    with pytest.raises(
        InvalidInput, match=r"pieces\[0\].coefficients: the degree is past the limit"
    ):
        read_certificate(edited(UPPER, ("pieces", 0, "coefficients", [1] * (MAX_DEGREE + 2))))


@pytest.mark.parametrize(
    ("sample", "keys"),
    [
        (LOWER, ["lengths"]),
        (BRACKET, ["weights"]),
        (LIMIT, ["lengths"]),
        (LIMIT, ["weights"]),
        (UPPER, ["pieces", 0, "coefficients"]),
    ],
)
def test_unrelated_denominators_are_refused(sample, keys):
    with pytest.raises(InvalidInput, match=f"{keys[-1]}: the common denominator is past the limit"):
        read_certificate(edited(sample, (*keys, [f"1/{10**100 + n}" for n in range(10)])))


def test_the_window_is_optional_and_positive():
    assert read_certificate(LOWER.read_bytes()).window is None
    sample = LOWER.with_name("lower-window-v1.json")
    assert read_certificate(sample.read_bytes()) == replace(
        read_certificate(LOWER.read_bytes()), window=150
    )
    assert abp("verify", sample).status == 0
    with pytest.raises(InvalidInput, match=r"grid\.window: expected a positive integer"):
        read_certificate(edited(LOWER, ("grid", "window", 0)))
