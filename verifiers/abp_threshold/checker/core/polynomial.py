"""Exact polynomials in x and y, in which powers may be negative.

They are multiplied term by term in Python's integers. FLINT 3.6.0 gets the sign of some products of
large signed polynomials wrong, so it is not used here.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import lcm

Rational = Fraction | int
Powers = tuple[int, int]  # of x and of y


class Polynomial:
    """Σ numerators[i, j]·x^i·y^j / denominator."""

    def __init__(self, numerators: Mapping[Powers, int], denominator: int = 1) -> None:
        """Keep the terms that are not zero. The denominator must be positive."""
        self.numerators = {powers: n for powers, n in numerators.items() if n}
        self.denominator = denominator

    @staticmethod
    def from_terms(terms: Mapping[Powers, Rational]) -> "Polynomial":
        """Return Σ terms[i, j]·x^i·y^j."""
        common = lcm(*(c.denominator for c in terms.values()))
        numerators = {
            powers: c.numerator * (common // c.denominator) for powers, c in terms.items()
        }
        return Polynomial(numerators, common)

    @staticmethod
    def from_coefficients(coefficients: Iterable[Rational]) -> "Polynomial":
        """Return Σ coefficients[i]·x^i."""
        return Polynomial.from_terms({(i, 0): c for i, c in enumerate(coefficients)})

    def terms(self) -> dict[Powers, Fraction]:
        """Return the coefficients that are not zero, by their powers."""
        return {powers: Fraction(n, self.denominator) for powers, n in self.numerators.items()}

    def dense_numerators(self) -> list[int]:
        """Return the numerators of x^0, x^1, …. Raises ValueError if any other power occurs."""
        if any(i < 0 or j != 0 for i, j in self.numerators):
            raise ValueError("not a polynomial in x alone")
        degree = max((i for i, _ in self.numerators), default=0)
        return [self.numerators.get((i, 0), 0) for i in range(degree + 1)]

    def __add__(self, other: "Polynomial") -> "Polynomial":
        """Return the sum."""
        common = lcm(self.denominator, other.denominator)
        own_factor = common // self.denominator
        other_factor = common // other.denominator
        total = {powers: n * own_factor for powers, n in self.numerators.items()}
        for powers, n in other.numerators.items():
            total[powers] = total.get(powers, 0) + n * other_factor
        return Polynomial(total, common)

    def __neg__(self) -> "Polynomial":
        """Return the negative."""
        return self.scaled(-1)

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        """Return the difference."""
        return self + -other

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        """Return the product."""
        product: dict[Powers, int] = {}
        for (i, j), m in self.numerators.items():
            for (k, l), n in other.numerators.items():
                powers = i + k, j + l
                product[powers] = product.get(powers, 0) + m * n
        return Polynomial(product, self.denominator * other.denominator)

    def scaled(self, factor: Rational) -> "Polynomial":
        """Return the product with a number."""
        top, bottom = factor.as_integer_ratio()
        numerators = {powers: n * top for powers, n in self.numerators.items()}
        return Polynomial(numerators, self.denominator * bottom)

    def d_dx(self) -> "Polynomial":
        """Return the derivative in x."""
        numerators = {(i - 1, j): i * n for (i, j), n in self.numerators.items()}
        return Polynomial(numerators, self.denominator)

    def d_dy(self) -> "Polynomial":
        """Return the derivative in y."""
        numerators = {(i, j - 1): j * n for (i, j), n in self.numerators.items()}
        return Polynomial(numerators, self.denominator)

    def __call__(self, x: Rational, y: Rational = 1) -> Fraction:
        """Return the exact value at a point."""
        total = sum(n * _power(x, i) * _power(y, j) for (i, j), n in self.numerators.items())
        return Fraction(total, self.denominator)


def _power(base: Rational, exponent: int) -> Rational:
    """Return base^exponent exactly. A negative power of an `int` would be a float."""
    return base**exponent if exponent >= 0 else Fraction(base) ** exponent
