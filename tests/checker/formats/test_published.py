"""The authors' two files, and made-up ones in their formats for machines that lack them."""

import json
from fractions import Fraction
from itertools import pairwise

import pytest
import sympy

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.interval import PI
from abp_threshold.checker.formats.reader import read_certificate
from cli_cases import abp, edited, saved

CLAIM = ("statement", "E_star_strict_lower_bound")
STAGES = "weighted_HJB_certificate"
KNOTS = ("core", "interior_knots")


@pytest.fixture
def upper(published):
    return published / "estar_upper_1p944_certificate.json"


@pytest.fixture
def lower(published):
    return published / "certificate.json"


def made_up_upper():
    """Well formed, but no supersolution."""
    knots = [
        {
            "z_num": z,
            "z_den": 3,
            "g_num": 20 - z,
            "gp_num": z - 11,
            "gpp_num": z * z + 2,
            "jet_den": 7,
        }
        for z in (-6, -4, -1, 1, 2, 7)
    ]
    return {
        "format": "estar-rational-profile-v2",
        "caps": {"g0": "5/3", "C": "3/4", "Lambda": "9/8", "B": "2"},
        "left_tail": {"start": "-4", "a": "6/5", "d": "2/7"},
        "right_tail": {"start": "4", "A": "1/900"},
        "core": {
            "left_transition": ["-4", "-2"],
            "interior_knots": knots,
            "right_transition": ["7/3", "4"],
            "right_bumps": ["1/3", "-2/5", "3/7", "5/11"],
        },
        "refinement": {
            "lambda_r": "5/2",
            "r0_lower": "1/7",
            "positive_power_upper": "11/10",
            "negative_power_lower": "7/5",
            "barrier_subintervals": 12,
            "sqrt_bits": 30,
        },
    }


def made_up_lower():
    """With the claim and the number of stages of the authors' file, so that one edit suits both."""
    return {
        "statement": {
            "E_star_strict_lower_bound": {
                "numerator": 173639,
                "denominator": 10**5,
                "decimal": "1.73639",
            },
            "alpha_on_strict_upper_bound_decimal": "0.37",
        },
        STAGES: {
            "number_of_intervals": 68,
            "length_denominator": 68 * 69 // 2,
            "length_numerators": list(range(68, 0, -1)),
            "unnormalized_weights": list(range(100, 168)),
            "checks": {},
        },
        "verifier_parameters": {
            "domain_radius": 5,
            "grid_denominator": 300,
            "dyadic_scale_bits": 40,
        },
        "reference_run": {"total_seconds": 1},
    }


@pytest.fixture(params=["made up", "authors"])
def any_upper(request, tmp_path):
    if request.param == "authors":
        return request.getfixturevalue("upper")
    return saved(tmp_path, json.dumps(made_up_upper()).encode())


@pytest.fixture(params=["made up", "authors"])
def any_lower(request, tmp_path):
    if request.param == "authors":
        return request.getfixturevalue("lower")
    return saved(tmp_path, json.dumps(made_up_lower()).encode())


def brief(value):
    """Without backslashes, which pytest escapes anew each time that mutmut collects the tests."""
    return str(value).replace("\\", "")[:60]


def derivative(piece, t, order):
    terms = list(piece.coefficients)
    for _ in range(order):
        terms = [k * c / (piece.right - piece.left) for k, c in enumerate(terms)][1:]
    return sum(c * t**k for k, c in enumerate(terms))


def test_upper_constants_are_the_papers(upper):
    c = read_certificate(upper.read_bytes())
    assert (c.kappa, c.claim, c.C, c.Lambda, c.lambda_, c.G0, c.R0) == tuple(
        map(Fraction, ["0", "1.944", "0.787", "1.0207", "2.5015", "1.6795", "0.151465"])
    )
    assert (c.left_start, c.right_start) == (-4, 4)
    assert (c.positive_exponent, c.negative_exponent) == (Fraction(25, 24), Fraction(3, 2))
    assert len(c.pieces) == 70
    (middle,) = (piece for piece in c.pieces if piece.left == 0)
    assert middle.coefficients[0] == Fraction(209924176232601, 125000000000000)


def test_each_field_of_a_made_up_upper_file_reaches_its_place():
    c = read_certificate(json.dumps(made_up_upper()).encode())
    assert (c.kappa, c.claim, c.C, c.Lambda, c.lambda_, c.G0, c.R0) == tuple(
        map(Fraction, ["0", "2", "3/4", "9/8", "5/2", "5/3", "1/7"])
    )
    assert (c.left_start, c.a, c.d, c.right_start, c.A) == tuple(
        map(Fraction, ["-4", "6/5", "2/7", "4", "1/900"])
    )
    assert (c.positive_exponent, c.negative_exponent, c.barrier_cells) == (
        Fraction(11, 10),
        Fraction(7, 5),
        12,
    )


def test_each_field_of_a_made_up_lower_file_reaches_its_place():
    c = read_certificate(json.dumps(made_up_lower()).encode())
    assert (c.schedule.kappa, c.claim) == (0, Fraction("1.73639"))
    assert (c.radius, c.spacing, c.bits) == (5, Fraction(1, 300), 40)
    assert c.schedule.lengths == tuple(Fraction(68 - i, 2346) for i in range(68))
    mean = 100 + Fraction(67, 3)  # the index i has the mean 67/3 under these lengths
    assert c.schedule.weights == tuple((100 + i) / mean for i in range(68))


def test_the_spline_meets_every_knot_and_both_tails(any_upper):
    data = any_upper.read_bytes()
    c, knots = read_certificate(data), json.loads(data)["core"]["interior_knots"]
    for knot, (before, after) in zip(knots, pairwise(c.pieces), strict=True):
        assert before.right == after.left == Fraction(knot["z_num"], knot["z_den"])
        for order, name in enumerate(["g_num", "gp_num", "gpp_num"]):
            assert derivative(after, 0, order) == Fraction(knot[name], knot["jet_den"])
            if before is not c.pieces[0] or order < 2:
                assert derivative(before, 1, order) == derivative(after, 0, order)
    z = sympy.Symbol("z")
    w = c.A * sympy.exp(-(z**2 - 16) / 2)
    left, right = -c.a * z + c.d / sympy.sqrt(-z), z * (w + w**2)
    assert [derivative(c.pieces[0], 0, n) for n in (0, 1)] == [
        left.diff(z, n).subs(z, -4) for n in (0, 1)
    ]
    assert [derivative(c.pieces[-1], 1, n) for n in range(3)] == [
        right.diff(z, n).subs(z, 4) for n in range(3)
    ]


def test_the_left_transition_follows_its_own_ends(any_upper):
    c = read_certificate(edited(any_upper, ("core", "left_transition", ["-9", "-3"])))
    first, second = c.pieces[:2]
    assert [derivative(first, 0, n) for n in (0, 1)] == [9 * c.a + c.d / 3, c.d / 54 - c.a]
    assert [derivative(first, 1, n) for n in (0, 1)] == [derivative(second, 0, n) for n in (0, 1)]


def test_bumps(any_upper):
    heights = map(Fraction, json.loads(any_upper.read_bytes())["core"]["right_bumps"])
    bumped = read_certificate(any_upper.read_bytes()).pieces[-1]
    plain = read_certificate(edited(any_upper, ("core", "right_bumps", []))).pieces[-1]
    t = Fraction(2, 7)
    expected = sum(
        height * t**3 * (1 - t) ** 3 * (2 * t - 1) ** j for j, height in enumerate(heights)
    )
    assert derivative(bumped, t, 0) - derivative(plain, t, 0) == expected


def test_both_files_are_accepted(upper, lower):
    run = abp("verify", upper, lower, "--method", "trapezoid", "--jobs", 1)
    assert run.status == 0
    assert "1.73639 < E*(0) ≤ 1.944" in run.out
    assert "α_on(0) < 0.366634093" in run.out


@pytest.mark.parametrize(
    "change",
    [
        ("left_tail", "start", "-9"),
        ("left_tail", "start", "-5"),
        ("right_tail", "start", "5"),
        ("core", "left_transition", ["-9", "-3"]),
        ("core", "left_transition", ["-4", "-31/10"]),
        ("core", "left_transition", ["-4", "-4"]),
        ("core", "right_transition", ["37/10", "4"]),
        ("core", "right_transition", ["19/5", "41/10"]),
        (*KNOTS, 0, "z_den", 2),
        (*KNOTS, -1, "z_num", 39),
        (*KNOTS, 1, "z_num", -30),
        (*KNOTS, 30, "gpp_num", 0),
        ("caps", "B", "17/10"),
        ("refinement", "positive_power_upper", "1"),
        ("refinement", "negative_power_lower", "2"),
    ],
    ids=str,
)
def test_the_verifier_rejects_a_changed_upper_file(upper, tmp_path, change):
    assert abp("verify", saved(tmp_path, edited(upper, change))).status == 1


def test_swapped_knots_are_not_sorted_back(upper, tmp_path):
    knots = json.loads(upper.read_bytes())["core"]["interior_knots"]
    data = edited(upper, (*KNOTS, 10, knots[11]), (*KNOTS, 11, knots[10]))
    assert abp("verify", saved(tmp_path, data)).status == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        *(
            (("core", "left_transition", [z, "-3"]), "minus the square")
            for z in ("-5", "0", "4", "-9/2")
        ),
        ((*KNOTS, 3, "jet_den", 0), r"interior_knots\[3\].jet_den: expected a positive integer"),
        ((*KNOTS, [{}]), "at least 2"),
        ((*KNOTS, [{}] * 801), "limit of 800"),
        (("core", "right_bumps", ["0"] * 20), "limit of 19"),
        *(
            (("core", side, ["-4", "-3", "0"]), "limit of 2")
            for side in ("left_transition", "right_transition")
        ),
        (("kappa", "1"), "unknown field 'kappa'"),
        (("refinement", "sqrt_bits", -1), "sqrt_bits"),
    ],
    ids=brief,
)
def test_malformed_upper_files(any_upper, change, message):
    with pytest.raises(InvalidInput, match=message):
        read_certificate(edited(any_upper, change))


def test_a_piece_with_unrelated_denominators_is_refused(any_upper):
    changes = [(*KNOTS, 3, "z_den", 10**290 + 1), (*KNOTS, 4, "jet_den", 10**290 + 3)]
    with pytest.raises(InvalidInput, match=r"core, piece \d+: the common denominator"):
        read_certificate(edited(any_upper, *changes))


def test_lower_fields(lower):
    c, raw = read_certificate(lower.read_bytes()), json.loads(lower.read_bytes())[STAGES]
    assert (c.schedule.kappa, c.claim) == (0, Fraction("1.73639"))
    assert (c.radius, c.spacing, c.bits) == (4, Fraction(1, 10922), 50)
    assert c.schedule.lengths == tuple(Fraction(n, 10**18) for n in raw["length_numerators"])
    scale = Fraction(10**18, int(raw["normalization_product_sum"]))
    assert c.schedule.weights == tuple(weight * scale for weight in raw["unnormalized_weights"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ((*CLAIM, "decimal", "1.8"), "decimal disagrees"),
        ((*CLAIM, "numerator", 173638), "decimal disagrees"),
        ((*CLAIM, "denominator", 0), "positive integer"),
        ((STAGES, "number_of_intervals", 67), "disagrees with the 68 lengths"),
        ((STAGES, "unnormalized_weights", -1, ...), "67 weights"),
        (("statement", "alpha_on_strict_upper_bound_decimal", "0.366634092"), "does not follow"),
        *(
            ((STAGES, name, [f"1/{10**20 + n}" for n in range(68)]), "common denominator")
            for name in ("length_numerators", "unnormalized_weights")
        ),
        (("statement", "kappa", 1), "unknown field 'kappa'"),
        (("statement", ...), "missing field 'statement'"),
        (("reference_run", "total_seconds", float("nan")), "reference_run.total_seconds: NaN"),
    ],
    ids=brief,
)
def test_malformed_lower_files(any_lower, change, message):
    with pytest.raises(InvalidInput, match=message):
        read_certificate(edited(any_lower, change))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ([(*CLAIM, "decimal", "1.73651"), (*CLAIM, "numerator", 173651)], "claimed lower end"),
        ([(STAGES, "length_denominator", 10**18 + 1)], "lengths sum to 1"),
        ([(STAGES, "unnormalized_weights", 5, 1)], "weights never decrease"),
        ([(STAGES, "unnormalized_weights", [0] * 68)], "weights are positive"),
        ([(STAGES, "unnormalized_weights", [-1] * 68)], "weights are positive"),
    ],
)
def test_the_verifier_rejects_a_changed_lower_file(lower, tmp_path, changes, reason):
    run = abp("verify", saved(tmp_path, edited(lower, *changes)), "--method", "trapezoid")
    assert run.status == 1
    assert reason in run.out


def test_two_negative_statements_do_not_imply_each_other(any_lower):
    changes = (*CLAIM, "decimal", "-2"), (*CLAIM, "numerator", -200000)
    with pytest.raises(InvalidInput, match="does not follow"):
        read_certificate(
            edited(any_lower, *changes, ("statement", "alpha_on_strict_upper_bound_decimal", "-9"))
        )


def test_the_bound_on_alpha_must_follow_for_every_pi_in_the_enclosure(any_lower):
    half = (*CLAIM, "decimal", "0.5"), (*CLAIM, "numerator", 50000)

    def read_with(pi):
        alpha = (4 / pi).limit_denominator(10**290)  # within a file's digits, and far finer than PI
        change = ("statement", "alpha_on_strict_upper_bound_decimal", str(alpha))
        return read_certificate(edited(any_lower, *half, change))

    assert read_with(2 * PI.lower - PI.upper).claim == Fraction(1, 2)
    with pytest.raises(InvalidInput, match="does not follow"):
        read_with((PI.lower + PI.upper) / 2)


@pytest.mark.parametrize(("weight", "scaled"), [(3, 1), (0, 0), (-3, -3)])
def test_weights_are_scaled_only_if_their_mean_is_positive(any_lower, weight, scaled):
    stages = {
        "number_of_intervals": 1,
        "length_denominator": 4,
        "length_numerators": [4],
        "unnormalized_weights": [weight],
    }
    assert read_certificate(edited(any_lower, (STAGES, stages))).schedule.weights == (scaled,)


def test_the_scale_of_the_weights_plays_no_part(any_lower):
    weights = json.loads(any_lower.read_bytes())[STAGES]["unnormalized_weights"]
    data = edited(
        any_lower, (STAGES, "unnormalized_weights", [f"{weight}e-40" for weight in weights])
    )
    assert read_certificate(data) == read_certificate(any_lower.read_bytes())


def test_the_record_of_their_run_plays_no_part(any_lower):
    data = edited(any_lower, ("reference_run", ...), (STAGES, "checks", ...))
    assert read_certificate(data) == read_certificate(any_lower.read_bytes())
