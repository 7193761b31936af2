"""Intervals for single values. Each end is a whole number of units 2^-BITS. Results round outward."""

from fractions import Fraction

from gmpy2 import isqrt, mpz

from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.errors import NotProved

BITS = 1280  # more than any lattice may have


class Interval:
    """It has no order, so a comparison must name the end that it means."""

    __slots__ = ("high", "low")

    def __init__(self, low: int, high: int, bits: int = BITS) -> None:
        """From low/2^bits to high/2^bits, for bits ≤ BITS."""
        self.low, self.high = (
            (low, high) if bits == BITS else (low << BITS - bits, high << BITS - bits)
        )

    @property
    def lower(self) -> Fraction:
        return Fraction(int(self.low), 1 << BITS)

    @property
    def upper(self) -> Fraction:
        return Fraction(int(self.high), 1 << BITS)

    def floor(self, bits: int) -> int:
        """The lower end, rounded down to units of 2^-bits."""
        return int(self.low >> BITS - bits)

    def ceil(self, bits: int) -> int:
        return -int(-self.high >> BITS - bits)

    def estimate(self) -> float:
        """About the upper end, for a guess."""
        return max(-1 << 900, min(self.ceil(600), 1 << 900)) / (1 << 600)

    def either_sign(self) -> "Interval":
        """Every number whose size is at most this value."""
        return Interval(-self.high, self.high)

    def min(self, other: "Interval") -> "Interval":
        return Interval(min(self.low, other.low), min(self.high, other.high))

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __add__(self, other: "Number") -> "Interval":
        other = enclose(other)
        return Interval(self.low + other.low, self.high + other.high)

    def __sub__(self, other: "Number") -> "Interval":
        other = enclose(other)
        return Interval(self.low - other.high, self.high - other.low)

    def __rsub__(self, other: "Number") -> "Interval":
        return -self + other

    def __mul__(self, other: "Number") -> "Interval":
        if isinstance(other, int) and other >= 0:
            return Interval(self.low * other, self.high * other)
        other = enclose(other)
        if self.low >= 0 and other.low >= 0:
            return Interval(self.low * other.low >> BITS, -(-self.high * other.high >> BITS))
        corners = (
            self.low * other.low,
            self.low * other.high,
            self.high * other.low,
            self.high * other.high,
        )
        return Interval(min(corners) >> BITS, -(-max(corners) >> BITS))

    def __truediv__(self, other: "Number") -> "Interval":
        if isinstance(other, int) and other > 0:
            return Interval(self.low // other, -(-self.high // other))
        other = enclose(other)
        if other.low <= 0:
            raise NotProved("a divisor is not proved positive")
        least = (self.low << BITS) // (other.high if self.low >= 0 else other.low)
        return Interval(
            least, -((-self.high << BITS) // (other.low if self.high >= 0 else other.high))
        )

    def __rtruediv__(self, other: "Number") -> "Interval":
        return enclose(other) / self

    __radd__, __rmul__ = __add__, __mul__

    def sqrt(self) -> "Interval":
        """For a value that is known to be nonnegative, even if its lower end is not."""
        return Interval(isqrt(max(self.low, 0) << BITS), isqrt(self.high << BITS) + 1)

    def exp(self, backend: Backend, bits: int = BITS) -> "Interval":
        """To about 2^-bits, for a value that is known to be at most 0."""
        values = backend.exp([self.floor(bits), min(0, self.ceil(bits))], bits)
        return Interval(mpz(values.lower[0]), mpz(values.upper[1]), bits)

    def log(self, backend: Backend) -> "Interval":
        values = backend.log([int(self.low), int(self.high)], BITS)
        return Interval(mpz(values.lower[0]), mpz(values.upper[1]))


Number = Interval | Fraction | int


def enclose(x: Number) -> Interval:
    if isinstance(x, Interval):
        return x
    low, rest = divmod(mpz(x.numerator) << BITS, x.denominator)
    return Interval(low, low + (rest > 0))


def _enclose_pi() -> Interval:
    """π = Σ t_n, with t_0 = 2 and t_n = t_{n−1}·n/(2n+1)."""
    total, term, n = mpz(0), mpz(2) << BITS, 0
    while term:
        total, n = total + term, n + 1
        term = term * n // (2 * n + 1)
    # The ratio is below 1/2. So each term is less than 2 units short, and those left out sum to less than 4.
    return Interval(total, total + 2 * n + 4)


PI = _enclose_pi()
