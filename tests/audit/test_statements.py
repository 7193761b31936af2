"""The rows of the audit, from made-up bounds and from the authors' files."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest
from scipy.integrate import quad

from abp_threshold import provenance
from abp_threshold.audit import list_statements
from abp_threshold.audit.printed import PAPER, Printed
from abp_threshold.checker.paper import PAPER_LOWER, PAPER_UPPER
from cli_cases import UPPER
from report_cases import LIMIT, NARROW, checked, made_up

RESULTS = [
    made_up("upper", upper="1.874"),
    made_up("lower", lower="1.7364"),
    NARROW,
    LIMIT,
    made_up("bracket", "0.40", "0.41", kappa=-1),
    made_up("bracket", "4.197", "4.198", kappa=1),
    made_up("bracket", "21.516", "21.517", kappa=4),
]
# No status depends on these: two are quoted, and an estimate is contradicted by its lower end.
ONLY_PRINTED = {"kim_roche_density", "capacity_upper", "family_value_to"}


@pytest.fixture(scope="module")
def authors(published):
    """The authors' files. A coarser partition for P keeps each altered audit quick."""
    upper = checked(published / "estar_upper_1p944_certificate.json")
    upper = replace(upper, certificate=replace(upper.certificate, barrier_cells=100))
    return {"upper": upper, "lower": checked(published / "certificate.json")}


def row(text, results=RESULTS, authors=None, **changes):
    paper = PAPER._replace(**{name: Printed(value) for name, value in changes.items()})
    (found,) = [
        one for one in list_statements(results, authors or {}, paper) if text in one.printed
    ]
    return found


def alterations(value):
    if isinstance(value, int):
        return [other for other in (value - 1, value + 1, -value) if other]
    return [Printed(str(value * factor)) for factor in (Fraction(1, 8), 8)]


@pytest.mark.parametrize("name", PAPER._fields)
def test_altering_a_printed_value_changes_its_row(name, authors):
    before = list_statements(RESULTS, authors)
    for value in alterations(getattr(PAPER, name)):
        after = list_statements(RESULTS, authors, PAPER._replace(**{name: value}))
        shown = [
            (old, new) for old, new in zip(before, after, strict=True) if old.printed != new.printed
        ]
        if any(name in ONLY_PRINTED or old.status != new.status for old, new in shown):
            return
    pytest.fail(f"no row's status depends on {name}")


def test_only_the_two_estimates_are_contradicted(authors):
    statements = list_statements(RESULTS, authors)
    contradicted = [one for one in statements if one.status == "contradicted"]
    assert [(one.reference, one.basis, one.fails) for one in contradicted] == [
        ("Remark 5.9", "unrefereed certificates", False)
    ] * 2
    assert "the family gives 1.73705" in contradicted[0].computed
    assert "needs the authors' files" not in {one.status for one in statements}


def test_floats_and_sample_margins_never_confirm():
    statements = list_statements(RESULTS, {})
    weak = [one for one in statements if one.basis == "floats" or "margins" in one.computed]
    assert len(weak) == 9 and {one.status for one in weak} == {"consistent"}
    assert not row("max |φ′|", curvature_factor="3").fails


@pytest.mark.parametrize(
    ("text", "changes", "status"),
    [
        ("I_0 = ", {}, "confirmed"),
        ("I_0 = ", {"I0": "5.06296006457"}, "contradicted"),
        ("I_0 = ", {"I0": "5.06296006455"}, "contradicted"),
        ("= 0.366634", {"alpha_upper_decimal": "0.3666341"}, "contradicted"),
        ("E*(0) > ", {"energy_lower": "1.7370683124"}, "consistent"),
        ("E*(0) > ", {"energy_lower": "1.7371"}, "contradicted"),
        ("has a near", {}, "consistent"),
        ("has a near", {"family_optimum": "0.342"}, "contradicted"),
        ("∫√(E₊ − v̄)", {}, "confirmed"),
        ("∫√(E₊ − v̄)", {"energy_upper": "1.9435"}, "consistent"),
        ("∫√(E₊ − v̄)", {"Lambda": "1.03"}, "consistent"),
        ("v̄(s) <", {"energy_upper": "1.3"}, "consistent"),
        ("P > 0", {"energy_upper": "1.3"}, "contradicted"),
    ],
)
def test_a_status_is_as_strong_as_the_computation(text, changes, status):
    assert row(text, **changes).status == status


def test_a_row_says_when_only_an_unrefereed_bracket_decides_it():
    assert row("E*(0) > ").basis == "certificates"
    sharper = row("E*(0) > ", energy_lower="1.737")
    assert (sharper.status, sharper.basis) == ("confirmed", "unrefereed certificates")


def test_the_lower_sum_lies_just_below_the_integral():
    C, G0, K = float(PAPER.C), float(PAPER.G0), float(PAPER.R0 / (PAPER.lambda_ - 2))

    def root(s):
        linear = 1.944 - C * G0 - (G0**2 - C * G0 - K) * s
        return (linear + float(PAPER.gamma) ** 2 * s ** (25 / 24) - K * s**1.5) ** 0.5

    lower_sum = float(row("∫√(E₊ − v̄)").computed.split()[-1])
    assert 0 < quad(root, 0, 1)[0] - lower_sum < 2e-4


@pytest.mark.parametrize(
    ("kappa", "lower", "upper", "text"),
    [
        (2, "3.8", "3.9", "O(1/κ)"),
        (2, "11.1", "11.2", "O(1/κ)"),
        (2, "4.0", "4.1", "√E*(κ) increases"),
        (2, "9.5", "9.6", "√E*(κ) increases"),
        (-2, "0.001", "0.002", "E(κ − Z)"),
    ],
)
def test_one_margin_can_contradict_a_statement_about_all(kappa, lower, upper, text):
    assert row(text, [*RESULTS, made_up("bracket", lower, upper, kappa=kappa)]).fails


def test_rejected_files_confirm_nothing():
    rejected = [replace(result, verdict="rejected") for result in RESULTS]
    statements = list_statements(rejected, {})
    assert statements == list_statements([], {})
    assert {one.basis for one in statements} == {"arithmetic", "floats", "none"}


@pytest.mark.parametrize(
    ("changes", "text"),
    [({"A": Fraction(1, 1000)}, "remainder/(z·w)"), ({"a": Fraction(2)}, "≤ a ≤")],
)
def test_a_false_tail_is_contradicted(authors, changes, text):
    assert row(text, authors=authors).status == "confirmed"
    altered = replace(authors["upper"].certificate, **changes)
    assert row(text, authors={"upper": replace(authors["upper"], certificate=altered)}).fails


def test_equal_weights_are_not_strictly_increasing(authors):
    certificate = authors["lower"].certificate
    weights = certificate.schedule.weights
    schedule = replace(certificate.schedule, weights=(weights[1], *weights[1:]))
    lower = replace(authors["lower"], certificate=replace(certificate, schedule=schedule))
    assert row("strictly increasing", authors={"lower": lower}).fails


def test_the_rest_of_the_project_has_the_same_printed_values():
    assert (PAPER.energy_lower, PAPER.energy_upper) == (PAPER_LOWER, PAPER_UPPER)
    constants = provenance.upper_constants(checked(UPPER).certificate)
    expected = [PAPER.C, PAPER.Lambda, PAPER.lambda_, PAPER.G0, PAPER.R0]
    assert [constant.in_paper for constant in constants] == expected


def test_the_audit_has_just_the_long_numbers_that_the_paper_has(published):
    source = published.parent / "paper.tex"
    if not source.is_file():
        pytest.skip("the paper's source is not beside the authors' files")
    body = source.read_text("utf-8").partition(r"\begin{abstract}")[2]
    formula = re.compile(r"\$.*?\$|\\\[.*?\\\]|\\begin\{equation.*?\\end", re.DOTALL)
    long_number = re.compile(r"\d+\.\d+\b|\d{3,}")
    in_paper = set(long_number.findall(" ".join(formula.findall(body))))
    audited = " ".join(one.printed for one in list_statements(RESULTS, {}))
    assert len(in_paper) > 30
    assert in_paper == set(long_number.findall(audited))
