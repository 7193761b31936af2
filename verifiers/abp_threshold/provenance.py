"""How a file stands to the authors' own work. No verdict rests on any of this."""

import platform
from dataclasses import dataclass
from fractions import Fraction
from importlib.metadata import version

import flint
import gmpy2

from abp_threshold.checker.formats.certificates import Certificate, UpperCertificate

PAPER_SHA256 = (
    "e1cbd3b39ef2c684b51ae8decaa1305e9de03102cc0142b8eb8ed3761a732051"  # of its LaTeX source
)
NUMBERING = (
    "Numbers of results and equations follow Jo and Lee's paper, in the LaTeX source of 2026 "
    f"whose SHA-256 begins {PAPER_SHA256[:16]}."
)
ARTIFACT = "github.com/ainta/exact-online-threshold-artifact"
ARTIFACT_COMMIT = "2784895"
CONSTANTS_LABEL = "lem:certified-profile"

_FILES = {
    "36907525b4ad619e11f5897b5daf5820d7c7d72034e1772698d47d8baf655815": "estar_upper_1p944_certificate.json",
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
        return self.value == self.in_paper


def authors_file(sha256: str | None) -> str | None:
    """The name in ARTIFACT of the file with this checksum, if it is one of the authors' two."""
    return _FILES.get(sha256 or "")


def upper_constants(certificate: Certificate | None) -> tuple[Constant, ...]:
    """C, Λ, λ, G_0 and R_0. Empty for any other kind of certificate."""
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
    """Whether this is an upper certificate with all five constants of lem:certified-profile."""
    constants = upper_constants(certificate)
    return bool(constants) and all(constant.as_in_paper for constant in constants)


def environment() -> dict[str, str]:
    return {
        "abp-threshold": version("abp-threshold"),
        "python": platform.python_version(),
        "python-flint": flint.__version__,
        "flint": flint.__FLINT_VERSION__,
        "gmpy2": gmpy2.version(),
        "gmp": gmpy2.mp_version().split()[-1],
        "mpfr": gmpy2.mpfr_version().split()[-1],
    }
