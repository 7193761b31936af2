"""Exact Laurent polynomials in two variables, multiplied term by term in Python integers.

FLINT 3.6.0 gets the sign of some products of large signed polynomials wrong, so it is not used here.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import lcm

Rational = Fraction | int
Powers = tuple[int, int]


class Polynomial:
    """Σ numerators[i, j]·x^i·y^j / denominator. The denominator is positive, and no numerator is zero."""

    def __init__(self, numerators: Mapping[Powers, int], denominator: int = 1) -> None:
        self.numerators = {powers: n for powers, n in numerators.items() if n}
        self.denominator = denominator

    @staticmethod
    def from_terms(terms: Mapping[Powers, Rational]) -> "Polynomial":
        common = lcm(*(c.denominator for c in terms.values()))
        return Polynomial(
            {key: c.numerator * (common // c.denominator) for key, c in terms.items()}, common
        )

    @staticmethod
    def from_coefficients(coefficients: Iterable[Rational]) -> "Polynomial":
        """Σ coefficients[i]·x^i."""
        return Polynomial.from_terms({(i, 0): c for i, c in enumerate(coefficients)})

    def terms(self) -> dict[Powers, Fraction]:
        return {powers: Fraction(n, self.denominator) for powers, n in self.numerators.items()}

    def dense_numerators(self) -> list[int]:
        """Those of x^0, x^1, …, for an ordinary polynomial in x alone."""
        if any(i < 0 or j != 0 for i, j in self.numerators):
            raise ValueError("not a polynomial in x alone")
        degree = max((i for i, _ in self.numerators), default=0)
        return [self.numerators.get((i, 0), 0) for i in range(degree + 1)]

    def __add__(self, other: "Polynomial") -> "Polynomial":
        common = lcm(self.denominator, other.denominator)
        mine, theirs = common // self.denominator, common // other.denominator
        total = {powers: n * mine for powers, n in self.numerators.items()}
        for powers, n in other.numerators.items():
            total[powers] = total.get(powers, 0) + n * theirs
        return Polynomial(total, common)

    def __neg__(self) -> "Polynomial":
        return self.scaled(-1)

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return self + -other

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        product: dict[Powers, int] = {}
        for (i, j), m in self.numerators.items():
            for (k, l), n in other.numerators.items():
                powers = i + k, j + l
                product[powers] = product.get(powers, 0) + m * n
        return Polynomial(product, self.denominator * other.denominator)

    def scaled(self, factor: Rational) -> "Polynomial":
        top, bottom = factor.numerator, factor.denominator
        return Polynomial(
            {key: n * top for key, n in self.numerators.items()}, self.denominator * bottom
        )

    def d_dx(self) -> "Polynomial":
        return Polynomial(
            {(i - 1, j): i * n for (i, j), n in self.numerators.items()}, self.denominator
        )

    def d_dy(self) -> "Polynomial":
        return Polynomial(
            {(i, j - 1): j * n for (i, j), n in self.numerators.items()}, self.denominator
        )

    def __call__(self, x: Rational, y: Rational = 1) -> Fraction:
        # Integers are faster, but a negative power of one would be a float.
        total = sum(
            n * (x**i * y**j if min(i, j) >= 0 else Fraction(x) ** i * Fraction(y) ** j)
            for (i, j), n in self.numerators.items()
        )
        return Fraction(total, self.denominator)
