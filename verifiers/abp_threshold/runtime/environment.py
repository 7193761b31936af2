"""The versions that a verdict rests on."""

import platform
from importlib.metadata import version

import flint
import gmpy2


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
