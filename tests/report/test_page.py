import re
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest

from cli_cases import UPPER
from report_cases import LIMIT, NARROW, ROWS, SIZES, checked, made_up, page_without_figures

OUR_UPPER = made_up("upper", upper="1.944", file="u.json")
OUR_LOWER = made_up("lower", lower="1.73639")


def test_a_bound_sharper_than_the_papers_is_not_refereed_where_it_stands():
    page = page_without_figures(replace(OUR_UPPER, upper=Fraction("1.8734")), OUR_LOWER)
    claimed, best = page.cards
    assert (
        "certificates proved 1.73639 < E*(0) ≤ 1.944 0.327479306 ≤ α_on(0) < 0.366634093" in claimed
    )
    assert (
        "certificates not refereed 1.73639 ≤ E*(0) ≤ 1.8734" in best
        and "sharper than the paper" in best
    )
    places = [part for part in re.split(r"<tr>|<dd>|</div>", page.source) if "1.8734" in part]
    assert len(places) == 4
    assert all("badge not-refereed" in part and "badge proved" not in part for part in places)


@pytest.mark.parametrize(
    ("result", "badge"),
    [
        (made_up("upper", upper="1.944"), "proved"),
        (made_up("upper", upper="1.9439"), "not refereed"),
        (made_up("lower", lower="1.73639"), "proved"),
        (made_up("lower", lower="1.7364"), "not refereed"),
        (made_up("lower", lower="1", beyond_paper=True), "not refereed"),
        (made_up("lower", lower="1.5", kappa=1), "proved"),
        (made_up("lower", lower="4", kappa=1), "not refereed"),
        (made_up("bracket", "1", "3"), "not refereed"),
    ],
)
def test_the_badge_of_a_headline(result, badge):
    assert re.search("proved|not refereed", page_without_figures(result).cards[0])[0] == badge


@pytest.mark.parametrize(
    ("results", "sentence"),
    [
        ([OUR_UPPER, OUR_LOWER], "The accepted claims imply Theorem 1.2"),
        ([OUR_UPPER], "upper half of Theorem 1.2"),
        ([replace(OUR_UPPER, verdict="rejected"), OUR_LOWER], "lower half of Theorem 1.2"),
        ([NARROW], "It also rests on proofs/bracket.md"),
        (
            [LIMIT, made_up("bracket", 4, 5, kappa=1)],
            "no certificate for κ = 0, where the paper has its",
        ),
    ],
)
def test_whether_the_papers_theorem_follows(results, sentence):
    text = page_without_figures(*results).text
    assert sentence in text
    assert ("claims imply" in text) == (results in ([OUR_UPPER, OUR_LOWER], [NARROW]))


def test_an_upper_certificates_constants():
    result = checked(UPPER)
    page = page_without_figures(result)
    assert (
        "are not those of Lemma 5.7" in page.section("profile") and "byte for byte" not in page.text
    )
    shown = dict(re.findall(r"(C|Λ|λ|G_0|R_0) = ([\d./]+)[,:]", page.section("checks")))
    c = result.certificate
    assert list(map(Fraction, shown.values())) == [c.C, c.Lambda, c.lambda_, c.G0, c.R0]
    assert f"G_0 {shown['G_0']} 1.6795" in page.section("profile")


def test_an_authors_file_is_named_as_theirs(published):
    text = page_without_figures(checked(published / "estar_upper_1p944_certificate.json")).text
    assert (
        "byte for byte, the authors' upper certificate. Its constants are those of Lemma 5.7."
        in text
    )
    assert "C = 0.787, Λ = 1.0207, λ = 2.5015, G_0 = 1.6795, R_0 = 0.151465: those of" in text


def test_no_printed_pair_blurs_a_narrow_bracket(precise):
    text = page_without_figures(NARROW, OUR_UPPER, OUR_LOWER).text
    energy = [mpmath.mpf(end.numerator) / end.denominator for end in (NARROW.lower, NARROW.upper)]
    alpha = [2 / (mpmath.pi * end) for end in reversed(energy)]
    for start, (lower, upper), times in ("1.73706", energy, 6), ("0.36649", alpha, 4):
        pairs = re.findall(rf"({start}\d*)(?:, | ≤ \S+ ≤ )([\d.]+)", text)
        assert len(pairs) == times
        for low, high in (map(mpmath.mpf, pair) for pair in pairs):
            assert low <= lower < upper <= high and high - low < 1.05 * (upper - lower)
    assert "9.8e-11" in text


def test_the_papers_estimate_is_compared_with_an_upper_bound_only():
    assert "That lies above" in page_without_figures(NARROW).text
    assert "That lies above" not in page_without_figures(made_up("bracket", "1.73", "1.7372")).text
    assert "That lies above" not in page_without_figures(OUR_LOWER).text


def test_the_limits_section():
    section = page_without_figures(LIMIT, made_up("limit", "0.5", "0.6", file="wide.json")).section(
        "limit"
    )
    assert (
        "Theorem 5.13 quoted 0.039 ≤ liminf R ≤ limsup R ≤ 4 0.159 ≤ liminf A ≤ limsup A ≤ 16.4"
        in section
    )
    assert (
        "this run not refereedlimit.json 0.52109912 ≤ liminf R ≤ limsup R ≤ 0.52110633" in section
    )
    assert "1.2216696 ≤ liminf A ≤ limsup A ≤ 1.2216866" in section
    assert "not that a limit exists" in section and "wide.json" not in section


def test_a_limits_bounds_never_mix_with_bounds_on_the_energy():
    alone, both = (
        page_without_figures(NARROW, rows=ROWS),
        page_without_figures(NARROW, LIMIT, rows=ROWS),
    )
    for name in "bracket", "threshold", "sweep", "profile", "weights":
        assert both.section(name) == alone.section(name)
    assert both.cards[:-1] == alone.cards and "not refereed 0.52109912 ≤ liminf R" in both.cards[-1]
    assert "accepted no bound on E* at any margin" in page_without_figures(LIMIT).section(
        "threshold"
    )
    assert "liminf" not in alone.text and "limit.md" not in alone.text


@pytest.mark.parametrize("result", [LIMIT, NARROW], ids=["limit", "bracket"])
def test_nothing_comes_from_a_rejected_file(result):
    page = page_without_figures(
        replace(result, verdict="rejected", claimed_lower=None, claimed_upper=None)
    )
    assert page.cards == []
    assert not re.search(r"0\.521|1\.221|1\.73706|0\.36649", page.text)


def test_our_own_arguments_are_named_where_trust_is_stated():
    page = page_without_figures(OUR_UPPER, OUR_LOWER)
    assert "arguments of our own" in page.cards[0]
    assert "arguments of our own" in page.section("trust")
    assert "the paper's methods" not in page.text


def test_a_sweeps_transitions_are_listed():
    section = page_without_figures(NARROW, rows=SIZES).section("sweep")
    assert re.findall(r"optimal 0 ([\d,]+) (0\.\d+) \(", section) == [
        ("400", "0.41"),
        ("2,500", "0.38"),
        ("10,000", "0.37"),
    ]
