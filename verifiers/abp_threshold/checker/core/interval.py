"""Interval arithmetic for single values. Every result is rounded outward."""

from fractions import Fraction

from gmpy2 import isqrt, mpz

from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.errors import NotProved

BITS = 1280  # each end is a whole number of units 2^-BITS; no lattice may have so many bits


class Interval:
    """Two ends, with the true value between them. Like a Fraction, it cannot be changed.

    Intervals have no order, so a comparison must name the end that it means. Rounding down is
    `>>` or `//`. Rounding up is the same between two negations.
    """

    __slots__ = ("_high", "_low")

    def __init__(self, low: int, high: int, bits: int = BITS) -> None:
        """Make the interval from low/2^bits to high/2^bits, for bits ≤ BITS."""
        if bits != BITS:
            low <<= BITS - bits
            high <<= BITS - bits
        self._low = low
        self._high = high

    @property
    def low(self) -> int:
        """The lower end, in units of 2^-BITS."""
        return self._low

    @property
    def high(self) -> int:
        """The upper end, in units of 2^-BITS."""
        return self._high

    @property
    def lower(self) -> Fraction:
        """The lower end."""
        return Fraction(int(self._low), 1 << BITS)

    @property
    def upper(self) -> Fraction:
        """The upper end."""
        return Fraction(int(self._high), 1 << BITS)

    def floor(self, bits: int) -> int:
        """Return the lower end, rounded down to units of 2^-bits."""
        return int(self._low >> (BITS - bits))

    def ceil(self, bits: int) -> int:
        """Return the upper end, rounded up to units of 2^-bits."""
        return -int(-self._high >> (BITS - bits))

    def estimate(self) -> float:
        """Return a float near the upper end, but within ±2^300. It is no bound."""
        limit = 1 << 900
        units = max(-limit, min(self.ceil(600), limit))
        return units / (1 << 600)

    def either_sign(self) -> "Interval":
        """Return the interval of all numbers whose absolute value is at most this value."""
        return Interval(-self._high, self._high)

    def min(self, other: "Interval") -> "Interval":
        """Enclose the smaller of two values."""
        return Interval(min(self._low, other._low), min(self._high, other._high))

    def __neg__(self) -> "Interval":
        """Negate exactly."""
        return Interval(-self._high, -self._low)

    def __add__(self, other: "Number") -> "Interval":
        """Enclose the sum."""
        other = enclose(other)
        return Interval(self._low + other._low, self._high + other._high)

    __radd__ = __add__

    def __sub__(self, other: "Number") -> "Interval":
        """Enclose the difference."""
        other = enclose(other)
        return Interval(self._low - other._high, self._high - other._low)

    def __rsub__(self, other: "Number") -> "Interval":
        """Enclose other − self."""
        return -self + other

    def __mul__(self, other: "Number") -> "Interval":
        """Enclose the product, whose least and greatest values are products of ends."""
        if isinstance(other, int) and other >= 0:
            return Interval(self._low * other, self._high * other)
        other = enclose(other)
        if self._low >= 0 and other._low >= 0:
            least = self._low * other._low
            greatest = self._high * other._high
        else:
            products = (
                self._low * other._low,
                self._low * other._high,
                self._high * other._low,
                self._high * other._high,
            )
            least = min(products)
            greatest = max(products)
        return Interval(least >> BITS, -(-greatest >> BITS))

    __rmul__ = __mul__

    def __truediv__(self, other: "Number") -> "Interval":
        """Enclose the quotient. Raises NotProved unless the divisor is proved positive."""
        if isinstance(other, int) and other > 0:
            return Interval(self._low // other, -(-self._high // other))
        other = enclose(other)
        if other._low <= 0:
            raise NotProved("a divisor is not proved positive")
        # A larger divisor moves a quotient toward 0: down if it is positive, and up if not.
        low_divisor = other._high if self._low >= 0 else other._low
        high_divisor = other._low if self._high >= 0 else other._high
        low = (self._low << BITS) // low_divisor
        high = -((-self._high << BITS) // high_divisor)
        return Interval(low, high)

    def __rtruediv__(self, other: "Number") -> "Interval":
        """Enclose other/self."""
        return enclose(other) / self

    def sqrt(self) -> "Interval":
        """Enclose the square root. The caller must know that the true value is at least 0."""
        low = isqrt(max(self._low, 0) << BITS)
        high = isqrt(self._high << BITS) + 1
        return Interval(low, high)

    def exp(self, backend: Backend, bits: int = BITS) -> "Interval":
        """Enclose exp to about 2^-bits. The caller must know that the true value is at most 0."""
        ends = [self.floor(bits), min(0, self.ceil(bits))]
        values = backend.exp(ends, bits)
        return Interval(mpz(values.lower[0]), mpz(values.upper[1]), bits)

    def log(self, backend: Backend) -> "Interval":
        """Enclose the logarithm. Raises ValueError unless the lower end is positive."""
        values = backend.log([int(self._low), int(self._high)], BITS)
        return Interval(mpz(values.lower[0]), mpz(values.upper[1]))


Number = Interval | Fraction | int


def enclose(x: Number) -> Interval:
    """Return the narrowest interval that holds x."""
    if isinstance(x, Interval):
        return x
    low, remainder = divmod(mpz(x.numerator) << BITS, x.denominator)
    return Interval(low, low + 1 if remainder else low)


def _enclose_pi() -> Interval:
    """Enclose π = Σ t_n, where t_0 = 2 and t_n = t_{n−1}·n/(2n+1)."""
    total = mpz(0)
    term = mpz(2) << BITS
    n = 0
    while term:
        total += term
        n += 1
        term = term * n // (2 * n + 1)
    # The ratio is below 1/2. So each term is less than 2 units short, and the terms that are left
    # out sum to less than 4.
    return Interval(total, total + 2 * n + 4)


PI = _enclose_pi()
