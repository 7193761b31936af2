"""The law E*(−K) ≈ c·K²Φ(−K) for large K, in floats. Its values are estimates, and bound nothing."""

from dataclasses import dataclass
from fractions import Fraction
from math import floor, log, log10, pi

from scipy.special import log_ndtr

from abp_threshold.checker.formats.certificates import LimitCertificate
from abp_threshold.checker.formats.reader import read_certificate, read_file
from abp_threshold.common import InvalidInput, shipped_folder

DIGITS = 4


@dataclass(frozen=True)
class SharpLaw:
    """As text, rounded to nearest, since no float holds 1e-488579."""

    constant: str
    energy: str
    alpha: str


def sharp_law(kappa: Fraction) -> SharpLaw:
    """For κ < 0."""
    constant = _shipped_constant()
    decades = log10(constant * kappa**2) + float(log_ndtr(float(kappa))) / log(10)
    return SharpLaw(
        f"{constant:.{DIGITS}f}", _power_of_ten(decades), _power_of_ten(log10(2 / pi) - decades)
    )


def _shipped_constant() -> float:
    """The middle of the shipped claim, which is not verified here."""
    path = shipped_folder() / "limit.json"
    try:
        limit = read_certificate(read_file(path))
        if not isinstance(limit, LimitCertificate) or not 0 < limit.lower <= limit.upper:
            raise InvalidInput("it claims no positive limit")
    except InvalidInput as error:
        raise InvalidInput(f"the asymptotic law needs {path}: {error}") from None
    return float(limit.lower + limit.upper) / 2


def _power_of_ten(decades: float) -> str:
    whole = floor(decades)
    number, _, carry = f"{10 ** (decades - whole):.{DIGITS - 1}e}".partition("e")
    return f"{number}e{whole + int(carry):+}"
