import hashlib
from dataclasses import replace
from fractions import Fraction

import pytest

import abp_threshold
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.verdict import verify_file
from abp_threshold.common import NotProved
from abp_threshold.search import generation
from cli_cases import BRACKET, LIMIT, LOWER, UPPER, abp, edited, saved
from threshold_cases import refuse_workers


def replace_searches(monkeypatch, search):
    refuse_workers(monkeypatch)
    for kind in "upper", "lower", "bracket", "limit":
        monkeypatch.setattr(generation, f"find_{kind}", lambda *_, **__: search())


@pytest.fixture
def no_search(monkeypatch):
    replace_searches(monkeypatch, lambda: pytest.fail("the search began"))


@pytest.mark.parametrize(("kind", "kappa"), [("lower", "-1e-2"), ("bracket", "-3/2")])
def test_margin_and_stages_are_obeyed(kind, kappa, tmp_path):
    target = tmp_path / "out.json"
    run = abp("generate", kind, "--kappa", kappa, "--stages", 6, "-o", target)
    assert (run.status, run.err) == (0, "")
    result = verify_file(target)
    assert (result.verdict, result.kind, result.kappa) == ("accepted", kind, Fraction(kappa))
    assert len(read_certificate(target.read_bytes()).schedule.lengths) == 6
    assert hashlib.sha256(target.read_bytes()).hexdigest() in run.out


def test_width_is_obeyed(tmp_path):
    result = generation.generate("bracket", tmp_path / "out.json", kappa="1/3", width="0.05")
    assert result.accepted
    assert result.claimed_upper - result.claimed_lower <= Fraction("0.05")


def test_a_limit_is_written_and_stated(tmp_path):
    target = tmp_path / "out.json"
    run = abp("generate", "limit", "--stages", 6, "-o", target)
    assert (run.status, run.err) == (0, "")
    result = verify_file(target)
    assert (result.verdict, result.kind, len(result.certificate.lengths)) == (
        "accepted",
        "limit",
        6,
    )
    assert (
        result.sha256 in run.out
        and "≤ liminf R ≤ limsup R ≤" in run.out
        and "not refereed" in run.out
    )


def test_the_library_gives_a_limit_of_the_width_asked_for(tmp_path):
    target, tasks = tmp_path / "out.json", []
    result = abp_threshold.generate(
        "limit", target, width="0.5", progress=lambda task, *_: tasks.append(task)
    )
    assert result.accepted and (result.kappa, result.lower, result.upper) == (None, None, None)
    written = read_certificate(target.read_bytes())
    assert (
        written.lower
        <= result.limit_lower
        < result.limit_upper
        <= written.upper
        <= written.lower + 0.5
    )
    assert tasks[0].startswith("weights for") and tasks[-1] == "forward recursion"


def test_upper_goes_to_its_own_search(tmp_path, monkeypatch):
    certificate = read_certificate(UPPER.read_bytes())
    refuse_workers(monkeypatch)
    monkeypatch.setattr("abp_threshold.search.generation.find_upper", lambda progress: certificate)
    assert abp("generate", "upper", "--kappa", 0, "-o", tmp_path / "out.json").status == 0
    assert read_certificate((tmp_path / "out.json").read_bytes()) == certificate


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("upper --kappa 1", "--kappa 0 only"),
        ("upper --stages 4", "does not apply"),
        ("upper --width 0.1", "bracket certificate only"),
        ("lower --width 0.1", "bracket certificate only"),
        ("lower --stages 0", "not a positive integer"),
        ("lower --stages 1e9", "limit"),
        ("lower --kappa nan", "not a number"),
        ("bracket", "either --stages or --width"),
        ("bracket --stages 4 --width 0.1", "not both"),
        ("bracket --width -1e-3", "must be positive"),
        ("bracket --width 0", "must be positive"),
        ("limit", "either --stages or --width"),
        ("limit --stages 4 --width 0.1", "not both"),
        ("limit --stages 4 --kappa -1", "--kappa does not apply"),
        ("limit --width 0", "must be positive"),
        ("middle", "invalid choice"),
    ],
)
def test_options_that_do_not_apply(arguments, cause, tmp_path, no_search):
    run = abp("generate", *arguments.split(), "-o", tmp_path / "out.json")
    assert run.status == 2
    assert cause in run.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("target", ["", "missing/out.json", "new/", "file/out.json", "x" * 300])
def test_an_unwritable_target_is_noticed_before_the_search(target, tmp_path, no_search):
    (tmp_path / "file").touch()
    run = abp("generate", "lower", "-o", f"{tmp_path}/{target}")
    assert run.status == 2
    assert "cannot write" in run.err


def test_a_false_candidate_is_not_written(tmp_path, monkeypatch):
    false = replace(read_certificate(LOWER.read_bytes()), claim=Fraction(2))
    replace_searches(monkeypatch, lambda: false)
    run = abp("generate", "lower", "-o", saved(tmp_path, b"old"))
    assert (run.status, run.out) == (1, "")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_the_bytes_are_verified_and_not_the_object(tmp_path, monkeypatch):
    replace_searches(monkeypatch, lambda: read_certificate(LOWER.read_bytes()))
    monkeypatch.setattr(
        generation, "dump_certificate", lambda _: edited(LOWER, ("claim", "strict_lower", 2))
    )
    run = abp("generate", "lower", "-o", tmp_path / "out.json")
    assert run.status == 1 and "nothing was written" in run.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("found", "arguments", "what"),
    [
        (BRACKET, "bracket --kappa 0.5 --width 4.92", "width"),
        (BRACKET, "bracket --kappa 0.5 --stages 4", "number of stages"),
        (BRACKET, "bracket --kappa 0.5 --stages 6", "number of stages"),
        (BRACKET, "bracket --kappa -0.5 --stages 5", "margin"),
        (BRACKET, "lower --kappa 0.5", "kind"),
        (LOWER, "lower --kappa 1", "margin"),
        (LOWER, "lower --stages 99", "number of stages"),
        (LOWER, "upper", "kind"),
        (LIMIT, "limit --width 1.514", "width"),
        (LIMIT, "limit --stages 11", "number of stages"),
        (LIMIT, "bracket --stages 12", "kind"),
    ],
)
def test_a_true_answer_to_another_question_is_not_written(
    found, arguments, what, tmp_path, monkeypatch
):
    replace_searches(monkeypatch, lambda: read_certificate(found.read_bytes()))
    run = abp("generate", *arguments.split(), "-o", saved(tmp_path, b"old"))
    assert (run.status, run.out) == (1, "")
    assert f"did not give the {what} asked for" in " ".join(run.err.split())
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_the_width_asked_for_is_held_exactly(tmp_path, monkeypatch):
    monkeypatch.setattr(
        generation, "find_bracket", lambda *_, **__: read_certificate(BRACKET.read_bytes())
    )
    target, width = tmp_path / "out.json", Fraction("4.93")
    with pytest.raises(NotProved, match="width asked for"):
        generation.generate("bracket", target, kappa="1/2", width=width - Fraction(1, 10**30))
    assert not target.exists()
    assert generation.generate("bracket", target, kappa="1/2", width=width).accepted
