import random
from fractions import Fraction

import flint
import gmpy2
import mpmath
import pytest

from abp_threshold.checker.core import backend as backend_module
from abp_threshold.checker.core.backend import ArbBackend, MpfrBackend
from abp_threshold.checker.core.errors import NotProved

BITS = [1, 8, 30, 53, 62, 63, 64, 127, 300]


def samples(bits):
    """Random and boundary values in (0, 1]."""
    one, draw = 1 << bits, random.Random(bits)
    edges = [1, one // 2, max(1, one // 2 - 1), one // 2 + 1, one - 1, one]
    return (
        edges
        + [draw.randint(1, 1 << draw.randint(0, bits)) for _ in range(30)]
        + [draw.randint(1, one) for _ in range(30)]
    )


def assert_encloses(enclosure, function, values, bits):
    with mpmath.workprec(3 * bits + 300):
        for n, lower, upper in zip(values, *enclosure, strict=True):
            assert type(lower) is int and type(upper) is int
            assert (
                lower <= mpmath.ldexp(function(mpmath.ldexp(n, -bits)), bits) <= upper <= lower + 3
            )


@pytest.mark.parametrize("bits", BITS)
def test_log(backend, bits):
    values = [*samples(bits), (1 << bits) + 1, 3**200, 7 << bits]
    assert_encloses(backend.log(values, bits), mpmath.log, values, bits)


@pytest.mark.parametrize("bits", BITS)
def test_exp(backend, bits):
    values = [0, -(3**100) << bits] + [-n * size for n in samples(bits) for size in (1, 77)]
    assert_encloses(backend.exp(values, bits), mpmath.exp, values, bits)


@pytest.mark.parametrize("bits", BITS)
def test_erfc(backend, bits):
    values = [0, 10**9 << bits, -(10**9) << bits] + [
        n * size for n in samples(bits) for size in (1, -5, 17)
    ]
    assert_encloses(backend.erfc(values, bits), mpmath.erfc, values, bits)


@pytest.mark.parametrize("bits", BITS)
@pytest.mark.parametrize(
    "ratio", [Fraction(1, 2), 1, Fraction(1025, 1000), 2, 10**12 + Fraction(1, 3)]
)
def test_power(backend, bits, ratio):
    exponent, values = int(ratio * 2**bits), [0, *samples(bits)]
    enclosure = backend.power(values, exponent, bits)
    assert_encloses(enclosure, lambda x: x ** mpmath.ldexp(exponent, -bits), values, bits)


def test_no_values_give_no_results(backend):
    for enclosure in (
        backend.log([], 9),
        backend.exp([], 9),
        backend.erfc([], 9),
        backend.power([], 1, 9),
    ):
        assert enclosure == ([], [])


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        ("log", ([5, 0], 8)),
        ("exp", ([-5, 1], 8)),
        ("power", ([3, -1], 256, 8)),
        ("power", ([3, 257], 256, 8)),
        ("power", ([3], 0, 8)),
    ],
)
def test_an_argument_outside_the_domain_raises(backend, function, arguments):
    with pytest.raises(ValueError, match=f"{function} needs"):
        getattr(backend, function)(*arguments)


def test_global_precision_is_neither_read_nor_changed(backend, monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 10)
    with gmpy2.context(precision=10, round=gmpy2.RoundUp):
        enclosure = backend.log(samples(200), 200)
        assert (flint.ctx.prec, gmpy2.get_context().precision) == (10, 10)
    assert_encloses(enclosure, mpmath.log, samples(200), 200)


def test_a_wide_ball_proves_nothing(monkeypatch):
    monkeypatch.setattr(backend_module, "GUARD_BITS", -1)
    with pytest.raises(NotProved, match="could not enclose log"):
        ArbBackend().log([1 << 60, 7 << 60], 60)


def test_a_nan_ball_proves_nothing():
    with pytest.raises(NotProved, match="could not enclose log"):
        ArbBackend()._evaluate("log", [-1], 60, 0)


def test_a_radius_above_one_unit_proves_nothing(monkeypatch):
    monkeypatch.setattr(backend_module, "_arguments", lambda *_: [flint.arb(0, 1.1 / 2**20)])
    with pytest.raises(NotProved, match="could not enclose exp"):
        ArbBackend().exp([0], 20)


def test_mpfr_holds_every_argument_exactly(monkeypatch):
    contexts, make = [], gmpy2.context
    monkeypatch.setattr(
        gmpy2, "context", lambda **options: contexts.append(make(**options)) or contexts[-1]
    )
    MpfrBackend().log([1, 3**200], 8)
    MpfrBackend().power([1], 3**200, 8)
    assert [context.mul_2exp(context.div_2exp(3**200, 8), 8) for context in contexts] == [
        3**200
    ] * 2
