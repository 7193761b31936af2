"""From a certificate, or its file, to a verdict. Each verifier is imported only when it is needed."""

import hashlib
import os
import time
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Literal

from abp_threshold.core.backend import Backend
from abp_threshold.core.errors import InvalidInput, NotProved
from abp_threshold.core.outcome import Check, Outcome, Progress, silent
from abp_threshold.failures import describe_failure
from abp_threshold.formats.certificates import Certificate, LowerCertificate, UpperCertificate
from abp_threshold.formats.limits import MAX_BYTES
from abp_threshold.formats.reader import read_certificate

METHODS = ("envelope", "trapezoid")
BACKENDS = ("arb", "mpfr")
DEFAULT_FILES = ("upper.json", "lower.json", "bracket.json")

Verdict = Literal["accepted", "rejected", "invalid"]


@dataclass(frozen=True)
class Result:
    """The verdict on one file. What the run did not get far enough to learn is None."""

    file: str
    verdict: Verdict
    reason: str | None = None
    sha256: str | None = None
    kind: Literal["upper", "lower", "bracket"] | None = None
    kappa: Fraction | None = None
    claimed_lower: Fraction | None = None  # strict for the kind "lower"
    claimed_upper: Fraction | None = None
    lower: Fraction | None = None  # the best bounds on E*(κ) that were proved, whatever the claim
    upper: Fraction | None = None
    checks: tuple[Check, ...] = field(default=(), repr=False)
    seconds: float = 0.0

    @property
    def accepted(self) -> bool:
        return self.verdict == "accepted"

    def __bool__(self) -> bool:
        """So that `if verify(path):` cannot pass an unproved claim."""
        return self.accepted


def shipped_folder() -> Path:
    """The checkout's certificates when running from a checkout, else the wheel's."""
    package = Path(__file__).resolve().parent
    checkout = package.parent.parent
    if package.parent.name == "verifiers" and (checkout / "pyproject.toml").is_file():
        return checkout / "certificates"
    return package / "certificates"


def default_files() -> list[Path]:
    return [shipped_folder() / name for name in DEFAULT_FILES]


def verify_certificate(
    certificate: Certificate, *, method: str = "envelope", backend: str = "arb", progress: Progress = silent
) -> Outcome:
    """The method matters to a lower certificate only, and an upper one needs no back end."""
    check_options(method, backend)
    if isinstance(certificate, UpperCertificate):
        from abp_threshold.upper.verifier import verify_upper

        return verify_upper(certificate, progress)
    if isinstance(certificate, LowerCertificate) and method == "envelope":
        from abp_threshold.lower.verifier import verify_lower

        return verify_lower(certificate, _load_backend(backend), progress)
    from abp_threshold.bracket.verifier import verify_bracket, verify_lower_by_trapezoid

    if isinstance(certificate, LowerCertificate):
        return verify_lower_by_trapezoid(certificate, _load_backend(backend), progress)
    return verify_bracket(certificate, _load_backend(backend), progress)


def verify_file(
    path: str | os.PathLike[str],
    *,
    method: str = "envelope",
    backend: str = "arb",
    progress: Progress = silent,
) -> Result:
    """Check one file. A file that cannot be checked gives the verdict "invalid", not an exception."""
    check_options(method, backend)
    began = time.perf_counter()
    result = Result(os.fspath(path), "invalid")
    try:
        data = _read_file(path)
        if len(data) <= MAX_BYTES:
            result = replace(result, sha256=hashlib.sha256(data).hexdigest())
        certificate = read_certificate(data)
        result = with_claim(result, certificate)
        outcome = verify_certificate(certificate, method=method, backend=backend, progress=progress)
        result = with_outcome(result, outcome)
    except Exception as error:  # one file's failure must not cost the verdicts on the others
        result = replace(result, reason=describe_failure(error))
    return replace(result, seconds=time.perf_counter() - began)


def save_verified(
    certificate: Certificate, path: str | os.PathLike[str], progress: Progress = silent
) -> Outcome:
    """Write a certificate only if the very bytes to be written are accepted."""
    from abp_threshold.files import write_atomically
    from abp_threshold.writer import dump_certificate

    data = dump_certificate(certificate)
    outcome = verify_certificate(read_certificate(data), progress=progress)
    if not outcome.accepted:
        raise NotProved(f"the certificate was rejected, so nothing was written: {outcome.reason}")
    write_atomically(path, data)
    return outcome


def with_claim(result: Result, certificate: Certificate) -> Result:
    if isinstance(certificate, UpperCertificate):
        return replace(result, kind="upper", kappa=certificate.kappa, claimed_upper=certificate.claim)
    result = replace(result, kappa=certificate.schedule.kappa)
    if isinstance(certificate, LowerCertificate):
        return replace(result, kind="lower", claimed_lower=certificate.claim)
    return replace(result, kind="bracket", claimed_lower=certificate.lower, claimed_upper=certificate.upper)


def with_outcome(result: Result, outcome: Outcome) -> Result:
    return replace(
        result,
        verdict="accepted" if outcome.accepted else "rejected",
        reason=outcome.reason,
        checks=outcome.checks,
        lower=outcome.lower,
        upper=outcome.upper,
    )


def check_options(method: str, backend: str) -> None:
    for name, value, choices in ("method", method, METHODS), ("backend", backend, BACKENDS):
        if value not in choices:
            raise InvalidInput(f"unknown {name} {value!r}; choose {' or '.join(choices)}")


def _load_backend(name: str) -> Backend:
    if name == "mpfr":
        from abp_threshold.core.mpfr_backend import MpfrBackend

        return MpfrBackend()
    from abp_threshold.core.arb_backend import ArbBackend

    return ArbBackend()


def _read_file(path: str | os.PathLike[str]) -> bytes:
    """Reads one byte past the limit at most, so that an endless source is refused too."""
    try:
        with open(path, "rb") as stream:
            return stream.read(MAX_BYTES + 1)
    except IsADirectoryError:
        raise InvalidInput("cannot read the file: it is a folder (directory)") from None
    except (OSError, ValueError) as error:
        raise InvalidInput(f"cannot read the file: {getattr(error, 'strerror', None) or error}") from None
