"""Describe a certificate, and compare it with the authors' work. No verdict rests on this."""

import platform
from dataclasses import dataclass
from fractions import Fraction
from importlib.metadata import version

import flint
import gmpy2

from abp_threshold.checker.core.digits import exact_text, number_text
from abp_threshold.checker.formats.certificates import (
    Certificate,
    LimitCertificate,
    UpperCertificate,
)
from abp_threshold.checker.upper.residuals import jet_at_zero

# Of the paper's LaTeX source.
PAPER_SHA256 = "e1cbd3b39ef2c684b51ae8decaa1305e9de03102cc0142b8eb8ed3761a732051"
NUMBERING = (
    "Numbers of results and equations follow Jo and Lee's paper, in the LaTeX source of 2026 "
    f"whose SHA-256 begins {PAPER_SHA256[:16]}."
)
ARTIFACT = "github.com/ainta/exact-online-threshold-artifact"
ARTIFACT_COMMIT = "2784895"
CONSTANTS_LABEL = "lem:certified-profile"

_FILES = {
    "36907525b4ad619e11f5897b5daf5820d7c7d72034e1772698d47d8baf655815": (
        "estar_upper_1p944_certificate.json"
    ),
    "aac23ca268d0682b6c92db0a44bf762901a696fc7f0bce09349817b3d5ec377a": "certificate.json",
}


@dataclass(frozen=True)
class Constant:
    """One constant of an upper certificate, beside its value in lem:certified-profile."""

    field: str  # its name in our file format
    symbol: str
    value: Fraction
    in_paper: Fraction

    @property
    def as_in_paper(self) -> bool:
        """Whether the two values are equal."""
        return self.value == self.in_paper


def authors_file(sha256: str | None) -> str | None:
    """Return the authors' name for the file with this checksum, or None if it is not theirs."""
    return _FILES.get(sha256 or "")


def upper_constants(certificate: Certificate | None) -> tuple[Constant, ...]:
    """Return C, Λ, λ, G_0 and R_0 of an upper certificate, and nothing for any other kind."""
    if not isinstance(certificate, UpperCertificate):
        return ()
    return (
        Constant("C", "C", certificate.C, Fraction(787, 1000)),
        Constant("Lambda", "Λ", certificate.Lambda, Fraction(10207, 10000)),
        Constant("lambda", "λ", certificate.lambda_, Fraction(5003, 2000)),
        Constant("G0", "G_0", certificate.G0, Fraction(3359, 2000)),
        Constant("R0", "R_0", certificate.R0, Fraction(30293, 200000)),
    )


def has_paper_constants(certificate: Certificate | None) -> bool:
    """Return whether this is an upper certificate with the constants of lem:certified-profile."""
    constants = upper_constants(certificate)
    return bool(constants) and all(constant.as_in_paper for constant in constants)


def parameters(certificate: Certificate | None) -> list[str]:
    """Return phrases that give a certificate's size, and for a profile γ and the exponents."""
    if certificate is None:
        return []
    if not isinstance(certificate, UpperCertificate):
        stages = certificate if isinstance(certificate, LimitCertificate) else certificate.schedule
        return [_counted(len(stages.lengths), "stage")]
    phrases = [_counted(len(certificate.pieces), "piece")]
    origin = jet_at_zero(certificate)
    if origin is not None:
        phrases.append(f"γ = g(0) = {number_text(origin.g)}")
    positive = exact_text(certificate.positive_exponent)
    negative = exact_text(certificate.negative_exponent)
    phrases.append(f"barrier exponents {positive} (for 2Λ − 1) and {negative} (for λ − 1)")
    return phrases


def _counted(count: int, noun: str) -> str:
    """Return text such as "1 stage" or "68 stages"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def environment() -> dict[str, str]:
    """Return the versions of this package, of Python, and of the libraries that verdicts trust."""
    return {
        "abp-threshold": version("abp-threshold"),
        "python": platform.python_version(),
        "python-flint": flint.__version__,
        "flint": flint.__FLINT_VERSION__,
        "gmpy2": gmpy2.version(),
        "gmp": gmpy2.mp_version().split()[-1],
        "mpfr": gmpy2.mpfr_version().split()[-1],
    }
