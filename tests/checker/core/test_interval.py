"""Each result must be the exact range of its operation, rounded outward to the next unit."""

import operator
import random
from fractions import Fraction
from itertools import product
from math import ceil, floor

import mpmath
import pytest

from abp_threshold.checker.core.errors import NotProved
from abp_threshold.checker.core.interval import BITS, PI, Interval, _enclose_pi, enclose
from reference_backend import EXTREME_BACKENDS, real

ONE = 1 << BITS
DRAW = random.Random(1)
SIZES = [1, 3, ONE // 3, ONE, ONE + 1, DRAW.getrandbits(BITS - 200), DRAW.getrandbits(BITS + 20)]
ENDS = sorted([0, *SIZES, *(-size for size in SIZES[::2])])
INTERVALS = [Interval(low, high) for low, high in product(ENDS, repeat=2) if low <= high]
POSITIVE = [x for x in INTERVALS if x.low > 0]
DYADIC = [0, 1, -1, 2, 7, -7, 3**900, Fraction(5, 8), Fraction(-5, 8), Fraction(3)]
REPEATING = [Fraction(1, 3), Fraction(-22, 7), Fraction(1, 10**300)]
OPERATIONS = [operator.add, operator.sub, operator.mul, operator.truediv]


def ends(x):
    return [Fraction(int(n), ONE) for n in units(x)] if isinstance(x, Interval) else [Fraction(x)]


def units(x):
    return x.low, x.high


def tightest(operation, x, y):
    """All four operations take their extremes at corners."""
    corners = [operation(a, b) * ONE for a, b in product(ends(x), ends(y))]
    return floor(min(corners)), ceil(max(corners))


def allowed(operation, pairs):
    return [(x, y) for x, y in pairs if operation is not operator.truediv or ends(y)[0] > 0]


@pytest.fixture
def finer_than_a_unit():
    with mpmath.workprec(3 * BITS):
        yield


@pytest.mark.parametrize("operation", OPERATIONS)
def test_two_intervals(operation):
    for x, y in allowed(operation, list(product(INTERVALS, repeat=2))[::5]):
        assert units(operation(x, y)) == tightest(operation, x, y)


@pytest.mark.parametrize("operation", OPERATIONS)
def test_an_interval_and_a_number_that_is_held_exactly(operation):
    for x, y in allowed(
        operation, [*product(INTERVALS[::2], DYADIC), *product(DYADIC, INTERVALS[1::2])]
    ):
        assert units(operation(x, y)) == tightest(operation, x, y)


@pytest.mark.parametrize("operation", OPERATIONS)
def test_any_other_fraction_is_enclosed_first(operation):
    for x, y in allowed(
        operation, [*product(INTERVALS[::2], REPEATING), *product(REPEATING, INTERVALS[1::2])]
    ):
        (low, high), (least, most) = units(operation(x, y)), tightest(operation, x, y)
        assert low <= least <= most <= high
        assert (low, high) == tightest(operation, enclose(x), enclose(y))


def test_a_divisor_must_be_proved_positive():
    doubtful = [Interval(0, ONE), Interval(-1, ONE), Interval(0, 0), Interval(-2 * ONE, -ONE)]
    for divisor in [*doubtful, 0, -3, Fraction(0), Fraction(-1, 3), Fraction(1, 2 * ONE)]:
        with pytest.raises(NotProved, match="not proved positive"):
            enclose(1) / divisor
    for divisor in doubtful:
        with pytest.raises(NotProved, match="not proved positive"):
            1 / divisor


def test_a_number_is_enclosed_between_its_neighbours():
    for x in [*DYADIC, *REPEATING, Fraction(1, 3 * ONE), Fraction(-1, 3 * ONE)]:
        assert units(enclose(x)) == (floor(x * ONE), ceil(x * ONE))
    assert enclose(PI) is PI


@pytest.mark.parametrize("bits", [0, 7, BITS - 1, BITS])
def test_to_and_from_fewer_bits(bits):
    assert ends(Interval(-3, 5, bits)) == [Fraction(-3, 2**bits), Fraction(5, 2**bits)]
    for x in [*INTERVALS, PI]:
        assert (x.floor(bits), x.ceil(bits)) == (floor(x.lower * 2**bits), ceil(x.upper * 2**bits))
        assert type(x.floor(bits)) is type(x.ceil(bits)) is type(x.lower.numerator) is int


def test_ends_negation_and_either_sign():
    for x in INTERVALS:
        assert [x.lower, x.upper] == ends(x)
        assert units(-x) == (-x.high, -x.low)
        assert x.high < 0 or units(x.either_sign()) == (-x.high, x.high)


def test_the_lesser_of_two():
    for x, y in list(product(INTERVALS, repeat=2))[::11]:
        assert units(x.min(y)) == tightest(min, x, y)


@pytest.mark.parametrize("compare", [operator.lt, operator.le, operator.gt, operator.ge, min, max])
def test_intervals_have_no_order(compare):
    for other in enclose(2), 2, Fraction(2):
        with pytest.raises(TypeError):
            compare(enclose(1), other)


def test_a_float_is_no_operand():
    for operation in OPERATIONS:
        with pytest.raises(AttributeError):
            operation(enclose(1), 0.5)


def test_square_roots():
    for x in INTERVALS:
        if x.high >= 0:
            low, high = units(x.sqrt())
            assert low >= 0 and low**2 <= max(x.low, 0) * ONE < (low + 1) ** 2
            assert (high - 1) ** 2 <= x.high * ONE <= high**2
    with pytest.raises(ValueError, match="negative"):
        Interval(-2, -1).sqrt()


@pytest.mark.usefixtures("finer_than_a_unit")
def test_logarithms(backend):
    for source, x in product([backend, EXTREME_BACKENDS[0]], POSITIVE[::3]):
        (low, high), (least, most) = (
            units(x.log(source)),
            (mpmath.log(real(end)) * ONE for end in ends(x)),
        )
        assert least - 2 <= int(low) <= least and most <= int(high) <= most + 2
    with pytest.raises(ValueError, match="positive"):
        Interval(0, ONE).log(backend)


@pytest.mark.usefixtures("finer_than_a_unit")
@pytest.mark.parametrize("bits", [2, 7, 90, BITS])
def test_exponentials(backend, bits):
    """An upper end above 0 counts as 0, as the value is known not to be."""
    arguments = [x for x in INTERVALS if x.low <= 0][::5] + [
        enclose(Fraction(-n, 37)) for n in range(1, 12)
    ]
    for source, x in product([backend, EXTREME_BACKENDS[0]], arguments):
        low, high = (real(end) * 2**bits for end in ends(x.exp(source, bits)))
        least, most = (mpmath.exp(min(0, real(end))) * 2**bits for end in ends(x))
        assert least - 3 <= low <= least and most <= high <= most + 3
    assert units(enclose(-1).exp(backend)) == units(enclose(-1).exp(backend, BITS))


def test_a_positive_exponent_is_refused(backend):
    with pytest.raises(ValueError, match="at most 0"):
        enclose(1).exp(backend)


@pytest.mark.usefixtures("finer_than_a_unit")
def test_pi():
    pi = _enclose_pi()
    assert units(pi) == units(PI)
    assert real(pi.lower) < mpmath.pi < real(pi.upper) < real(pi.lower) + mpmath.ldexp(1, 12 - BITS)


def test_an_estimate_is_near_the_upper_end_and_always_finite():
    assert Interval(-ONE, 3 * ONE).estimate() == 3
    assert enclose(Fraction(-1, 10**100)).estimate() == pytest.approx(-1e-100, abs=0)
    assert enclose(10**400).estimate() == -enclose(-(10**400)).estimate() == 2.0**300
    assert Interval(0, 1).estimate() > 0


@pytest.mark.parametrize("name", ["low", "high", "lower", "upper", "other"])
def test_an_interval_cannot_be_changed(name):
    interval = Interval(1, 2)
    with pytest.raises(AttributeError):
        setattr(interval, name, 3)
    assert (interval.low, interval.high) == (1, 2)
