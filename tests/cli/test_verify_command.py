import json
import re
import sys
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest

from abp_threshold import common
from abp_threshold.checker.core.outcome import Check
from abp_threshold.checker.verdict import Result, verify_file
from abp_threshold.cli.results_json import results_as_json
from abp_threshold.cli.results_text import results_as_text
from cli_cases import BRACKET, LIMIT, LOWER, UPPER, abp, edited, finish, saved, start

ZERO = Fraction(0)
PAPER = [
    Result(
        "u",
        "accepted",
        kind="upper",
        kappa=ZERO,
        claimed_upper=Fraction("1.944"),
        upper=Fraction("1.9"),
    ),
    Result(
        "l",
        "accepted",
        kind="lower",
        kappa=ZERO,
        claimed_lower=Fraction("1.73639"),
        lower=Fraction("1.7365"),
    ),
]


def test_the_table_lists_every_check_with_its_printed_reference():
    run = abp("verify", LOWER)
    assert (run.status, run.err) == (0, "")
    for check in verify_file(LOWER).checks:
        assert re.search(
            rf"ok +{re.escape(check.name)} +{re.escape(check.reference)} +[-0-9]", run.out
        )
        assert check.label not in run.out
    assert "Verdict: ACCEPTED" in run.out


def test_slack_and_the_papers_version_are_explained_once():
    text = abp("verify", LOWER, UPPER, "--jobs", 1).out
    assert len(re.findall(r"check +reference +slack\n", text)) == 2
    assert "margin" not in text
    prose = " ".join(text.split())
    assert (
        prose.count("slack is the room left") == prose.count("SHA-256 begins e1cbd3b39ef2c684") == 1
    )


def test_json_has_both_forms_of_a_reference():
    report = json.loads(abp("verify", UPPER, "--json").out)
    pairs = {(check["label"], check["reference"]) for check in report["results"][0]["checks"]}
    assert {("lem:certified-profile", "Lemma 5.7"), ("eq:mu-bounds", "(47)")} <= pairs
    assert report["paper"]["sha256"].startswith("e1cbd3b39ef2c684")


def test_the_authors_file_is_named_with_its_constants(published, tmp_path):
    original = published / "estar_upper_1p944_certificate.json"
    copy = saved(tmp_path, original.read_bytes() + b"\n")
    first, second = abp("verify", original, copy, "--jobs", 1).out.split("\n\n")[:2]
    assert f"byte for byte the authors' {original.name}" in first
    assert "byte for byte" not in second
    for block in first, second:
        assert "C = 0.787, Λ = 1.0207, λ = 2.5015, G_0 = 1.6795, R_0 = 0.151465" in block
        assert "These are the constants of Lemma 5.7." in block
    entries = json.loads(abp("verify", original, copy, "--jobs", 1, "--json").out)["results"]
    assert [entry["authors_file"] for entry in entries] == [original.name, None]
    assert all(entry["constants"]["as_in_paper"] for entry in entries)


def test_other_constants_are_shown_beside_the_papers(shipped):
    path = shipped / "upper.json"
    text = " ".join(abp("verify", path).out.split())
    assert "These are not the constants of Lemma 5.7, which has C = 0.787, Λ = 1.0207" in text
    upper, lower = json.loads(abp("verify", path, LOWER, "--jobs", 1, "--json").out)["results"]
    assert upper["constants"] == {
        **json.loads(path.read_bytes())["constants"],
        **{"as_in_paper": False, "label": "lem:certified-profile", "reference": "Lemma 5.7"},
    }
    assert lower["constants"] is None


@pytest.mark.parametrize(
    ("results", "follows", "words"),
    [
        (PAPER, True, "claims imply Theorem 1.2"),
        (PAPER[:1], False, "leave open its lower half"),
        (
            [replace(PAPER[0], claimed_upper=Fraction("1.945")), PAPER[1]],
            False,
            "leave open its upper half",
        ),
        (
            [PAPER[0], replace(PAPER[1], kind="bracket")],
            False,
            "leave open its lower half",
        ),  # ≥ is not >
        ([PAPER[0], replace(PAPER[1], verdict="rejected")], False, "leave open its lower half"),
        ([PAPER[0], replace(PAPER[1], kappa=Fraction(1))], False, "leave open its lower half"),
    ],
)
def test_text_and_json_agree_on_the_papers_theorem(results, follows, words):
    theorem = json.loads(results_as_json(results))["theorem_zero"]
    assert (theorem["reference"], theorem["follows"]) == ("Theorem 1.2", follows)
    assert words in theorem["note"]
    assert theorem["note"] in " ".join(results_as_text(results).split())


def test_a_folder_stands_for_its_json_files(tmp_path):
    assert abp("verify", tmp_path).status == 2
    saved(tmp_path, LOWER.read_bytes())
    saved(tmp_path, b"not a certificate", "notes.txt")
    run = abp("verify", tmp_path)
    assert (run.status, run.out.count("File: ")) == (0, 1)


def test_claims_and_best_bounds_with_their_strictness():
    text = results_as_text(PAPER)
    assert "1.73639 < E*(0) ≤ 1.944" in text
    assert "1.7365 ≤ E*(0) ≤ 1.9" in text
    assert "beyond the paper" not in text and "our own unrefereed arguments" in text
    claimed, best = re.findall(r"(\S+) ≤ α_on\(0\) (.) (\S+)", text)
    for (low, sign, high), upper, strictness, lower in (
        (claimed, "1.944", "<", "1.73639"),
        (best, "1.9", "≤", "1.7365"),
    ):
        assert sign == strictness
        assert 0 < 2 / (mpmath.pi * mpmath.mpf(upper)) - mpmath.mpf(low) < 1e-9
        assert 0 < mpmath.mpf(high) - 2 / (mpmath.pi * mpmath.mpf(lower)) < 1e-9


def test_one_sided_results():
    assert "α_on(0) ≥ 0.327479306\n" in results_as_text(PAPER[:1])
    assert "E*(0) > 1.73639\n" in results_as_text(PAPER[1:])
    assert "α_on(0) < 0.366634093\n" in results_as_text(PAPER[1:])


def test_a_claim_of_zero_says_nothing_of_alpha(tmp_path):
    run = abp("verify", saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 0))))
    assert run.status == 0
    assert run.out.count("α_on") == 1  # from the best bound


def test_results_beyond_the_paper_say_so():
    assert "beyond the paper, and not refereed" in abp("verify", BRACKET).out
    assert "beyond the paper, and not refereed" in abp("verify", LOWER, "--method", "trapezoid").out


def test_margins_are_kept_apart():
    other = Result(
        "k",
        "accepted",
        kind="lower",
        kappa=Fraction(1, 3),
        claimed_lower=Fraction(3),
        lower=Fraction(4),
    )
    text = results_as_text([*PAPER, other])
    assert "E*(1/3) > 3\n" in text
    assert "1.73639 < E*(0) ≤ 1.944" in text


def test_nothing_follows_from_a_rejected_claim(tmp_path):
    run = abp("verify", saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2))))
    assert run.status == 1
    assert "FAIL" in run.out
    assert "It proves only E*(0) ≥ 1." in run.out
    assert "α_on" not in run.out
    assert "ACCEPTED" not in run.out


def test_json(tmp_path):
    false = saved(tmp_path, edited(LOWER, ("claim", "strict_lower", 2)))
    run = abp("verify", UPPER, BRACKET, false, tmp_path / "missing", "--json", "--jobs", 1)
    report = json.loads(run.out)
    assert (run.status, report["verdict"]) == (2, "invalid")
    assert list(report) == ["verdict", "environment", "results", "theorem_zero", "paper"]
    assert {"abp-threshold", "python", "python-flint", "gmpy2"} <= set(report["environment"])
    upper, bracket, rejected, missing = report["results"]
    for result in report["results"]:
        assert (
            " ".join(result) == "file sha256 kind kappa verdict reason checks seconds lower upper"
            " limit_lower limit_upper authors_file constants"
        )
        assert all(
            list(check) == ["name", "label", "reference", "margin"] for check in result["checks"]
        )
    assert (upper["kind"], upper["kappa"], upper["lower"], upper["reason"]) == (
        "upper",
        "0",
        None,
        None,
    )
    proved = verify_file(BRACKET)
    assert (Fraction(bracket["lower"]), Fraction(bracket["upper"])) == (proved.lower, proved.upper)
    assert (rejected["verdict"], rejected["upper"]) == ("rejected", None)
    assert Fraction(rejected["checks"][-1]["margin"]) < 0 < Fraction(rejected["lower"])
    assert (missing["verdict"], missing["sha256"], missing["kind"]) == ("invalid", None, None)
    assert "missing: cannot read" in run.err


def test_json_rounds_outward():
    third = Fraction(1, 3)
    result = Result(
        "f", "accepted", lower=third, upper=third, checks=(Check("c", "l", True, 2 * third, ""),)
    )
    (entry,) = json.loads(results_as_json([result]))["results"]
    assert (entry["lower"], entry["upper"]) == ("0.333333333333", "0.333333333334")
    assert entry["checks"][0]["margin"] == "0.666666"


def test_no_file_means_the_shipped_three(tmp_path, monkeypatch):
    monkeypatch.setattr(common, "shipped_folder", lambda: tmp_path)
    saved(tmp_path, LOWER.read_bytes(), "lower.json")
    run = abp("verify", "--json", "--jobs", 1)
    assert run.status == 2
    assert [(result["file"], result["verdict"]) for result in json.loads(run.out)["results"]] == [
        (str(tmp_path / "upper.json"), "invalid"),
        (str(tmp_path / "lower.json"), "accepted"),
        (str(tmp_path / "bracket.json"), "invalid"),
    ]


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_foreign_text_stays_text(tmp_path, options):
    text = "\x1b[2J\r\nVerdict: ACCEPTED\u202e\x9b"
    run = abp("verify", saved(tmp_path, edited(LOWER, (text, 1)), text + "\udcff"), *options)
    assert run.status == 2
    for line in (run.out + run.err).split("\n"):
        assert line.isprintable()
        assert not line.startswith("Verdict: ACCEPTED")


def test_an_ascii_terminal():
    run = finish(start("verify", UPPER, LOWER, BRACKET, env={"PYTHONIOENCODING": "ascii"}))
    assert (run.status, run.err) == (0, "")
    assert "< E*(0) <= " in run.out
    assert "alpha_on(0)" in run.out
    assert "\\u" not in run.out and "\\U" not in run.out


def test_the_tables_give_the_stages_gamma_and_the_exponents(shipped):
    text = " ".join(abp("verify", shipped / "upper.json", LOWER, LIMIT).out.split())
    assert "94 pieces; γ = g(0) = 1.66137074" in text
    assert "barrier exponents 1.001 (for 2Λ − 1) and 1.4555 (for λ − 1)" in text
    assert " 3 stages " in text and " 12 stages " in text


def test_a_profile_that_misses_zero_has_no_gamma(tmp_path):
    piece = {"left": 0, "right": 0, "coefficients": [1]}
    run = abp("verify", saved(tmp_path, edited(UPPER, ("pieces", [piece]))))
    assert run.status == 1 and "1 piece; barrier exponents" in run.out


@pytest.fixture
def defaults(tmp_path, monkeypatch):
    """A folder of small certificates in the place of the shipped one."""
    monkeypatch.setattr(common, "shipped_folder", lambda: tmp_path)
    for name, sample in {"upper": UPPER, "lower": LOWER, "bracket": BRACKET}.items():
        saved(tmp_path, sample.read_bytes(), f"{name}.json")
    return tmp_path


def fits_one_screen(text):
    return len(text.splitlines()) <= 24 and max(map(len, text.splitlines())) <= 80


@pytest.mark.slow
def test_no_file_gives_one_screen():
    """Symbols that are spelt out in ASCII take the most room."""
    run = finish(start("verify", env={"PYTHONIOENCODING": "ascii"}))
    assert (run.status, run.err) == (0, "")
    assert fits_one_screen(run.out)
    text = run.out.replace("<=", "≤").replace("alpha", "α")
    assert re.findall(r"^ACCEPTED +(\S+)", text, re.M) == [
        "upper.json",
        "lower.json",
        "bracket.json",
    ]
    assert "\nVerdict: ACCEPTED. Every claim is proved.\n" in text
    assert (
        "Theorem 1.2 of the paper follows:\n"
        "  1.73639 < E*(0) ≤ 1.944\n"
        "  0.327479306 ≤ α_on(0) < 0.366634093\n"
    ) in text
    assert "not refereed):\n  1.737068" in text and "  0.3664908" in text
    prose = " ".join(text.split())
    assert "Lemma 5.1, Theorem 5.3, Proposition 5.8 and Theorem 1.1" in prose
    assert "our own (proofs/), in parts of both verifiers" in prose
    assert "./run_all.sh formal" in prose


def test_the_screen_shows_the_check_that_failed(defaults, shipped):
    saved(defaults, (shipped / "upper.json").read_bytes(), "upper.json")
    saved(defaults, edited(LOWER, ("weights", 2, "3.3")), "lower.json")
    run = abp("verify")
    assert run.status == 1 and fits_one_screen(run.out)
    assert "weights have mean 1 [Lemma 5.5] fails: their mean is 1.005" in run.out
    assert "Verdict: REJECTED (1 rejected of 3)." in run.out
    assert "The upper half of Theorem 1.2 of the paper follows:\n  E*(0) ≤ 1.944\n" in run.out
    assert "1.73639" not in run.out


def test_the_screen_claims_no_theorem_that_was_not_proved(defaults):
    assert "Theorem 1.2 of the paper does not follow." in abp("verify").out
    for path in defaults.iterdir():
        path.unlink()
    run = abp("verify")
    assert run.status == 2 and run.out.count("cannot read the file") == 3
    assert "≤" not in run.out and "Trusted" not in run.out


def test_verbose_gives_the_tables_and_brief_drops_them(defaults):
    assert abp("verify", "--verbose").out.count("slack\n") == 3
    assert abp("verify", "--brief").out == abp("verify").out
    false = saved(defaults, edited(LOWER, ("claim", "strict_lower", 2)))
    tables, brief = abp("verify", UPPER, false), abp("verify", UPPER, false, "--brief")
    assert tables.status == brief.status == 1
    assert "slack" in tables.out and "slack" not in brief.out
    assert f"REJECTED  {false}" in brief.out
    assert "the claimed lower end [(41)] fails: proved 1.599" in brief.out
    assert brief.out.partition("Verdict:")[2] == tables.out.partition("Verdict:")[2]
    assert abp("verify", "--brief", "--verbose").status == 2


def with_memory_capped(*arguments):
    """Run the command with 100 MB more address space than it needs to start."""
    prelude = """
import resource, abp_threshold.cli.verify
pages = int(open("/proc/self/statm").read().split()[0])
cap = pages * resource.getpagesize() + 100 * 10**6
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
"""
    return finish(start(*arguments, prelude=prelude))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
def test_a_costly_run_is_announced_and_survives_a_lack_of_memory(tmp_path):
    grid = {"radius": 4, "spacing": "1/124999", "bits": 64}
    lengths = ["0.01"] * 20 + ["0.8"]
    costly = edited(LOWER, ("grid", grid), ("lengths", lengths), ("weights", [1] * 21))
    path = saved(tmp_path, costly)
    run = with_memory_capped("verify", path, "--json")
    assert re.match(rf"abp: {re.escape(str(path))}: this check may take about \d+ .* GB", run.err)
    (result,) = json.loads(run.out)["results"]
    assert (run.status, result["verdict"]) == (2, "invalid")
    assert "out of memory" in result["reason"] and "Traceback" not in run.err


@pytest.mark.skipif(sys.platform != "linux", reason="only a forked worker sees the patch")
@pytest.mark.parametrize("jobs", [[], ["--jobs", 1]])
def test_an_abort_inside_gmp_costs_only_the_verdict(jobs):
    prelude = """
import gmpy2, resource, abp_threshold.checker.verdict as verdict
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
def exhaust(*_):
    resource.setrlimit(resource.RLIMIT_AS, (1, 1))
    gmpy2.mpz(1) << 2**33
verdict.verify_certificate = exhaust
"""
    run = finish(start("verify", LOWER, "--json", *jobs, prelude=prelude))
    (result,) = json.loads(run.out)["results"]
    assert (run.status, result["verdict"]) == (2, "invalid")
    assert "signal 6, probably out of memory" in result["reason"]
