"""From a file to a Result, and from several Results to one verdict."""

import hashlib
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import Literal

from abp_threshold.checker.bracket.limit import verify_limit
from abp_threshold.checker.bracket.verifier import verify_by_trapezoid
from abp_threshold.checker.core.backend import ArbBackend, MpfrBackend
from abp_threshold.checker.core.errors import InvalidInput, describe_failure
from abp_threshold.checker.core.outcome import Check, Outcome, Progress, silent
from abp_threshold.checker.formats import certificates
from abp_threshold.checker.formats.certificates import Certificate, Kind, claimed
from abp_threshold.checker.formats.limits import MAX_BYTES
from abp_threshold.checker.formats.reader import read_certificate, read_file
from abp_threshold.checker.lower.verifier import verify_lower
from abp_threshold.checker.statement import Bounds
from abp_threshold.checker.upper.verifier import verify_upper

METHODS: dict[str, Callable[..., Outcome]] = {
    "envelope": verify_lower,
    "trapezoid": verify_by_trapezoid,
}
BACKENDS = {"arb": ArbBackend(), "mpfr": MpfrBackend()}
EXIT_STATUS = {"accepted": 0, "rejected": 1, "invalid": 2}

Verdict = Literal["accepted", "rejected", "invalid"]


@dataclass(frozen=True)
class Result:
    """The verdict on one file. What the run did not get far enough to learn is None."""

    file: str
    verdict: Verdict
    reason: str | None = None
    sha256: str | None = None
    kind: Kind | None = None
    kappa: Fraction | None = None
    claimed_lower: Fraction | None = None  # strict for the kind "lower"
    claimed_upper: Fraction | None = None
    lower: Fraction | None = None  # the best bounds on E*(κ) that were proved, whatever the claim
    upper: Fraction | None = None
    checks: tuple[Check, ...] = field(default=(), repr=False)
    seconds: float = 0.0
    limit_lower: Fraction | None = None  # the best bounds on the limit points of E*(−K)/(K²Φ(−K))
    limit_upper: Fraction | None = None
    beyond_paper: bool = False  # whether the proof uses arguments that the paper does not have
    certificate: Certificate | None = field(default=None, repr=False, compare=False)

    @property
    def accepted(self) -> bool:
        return self.verdict == "accepted"

    def __bool__(self) -> bool:
        """So that `if verify(path):` cannot pass an unproved claim."""
        return self.accepted

    @property
    def claim(self) -> Bounds:
        """On E*(kappa)."""
        return Bounds(self.claimed_lower, self.claimed_upper, strict_lower=self.kind == "lower")

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.lower, self.upper)

    @property
    def limit_bounds(self) -> Bounds:
        return Bounds(self.limit_lower, self.limit_upper)


def verify_file(
    path: str | os.PathLike[str],
    *,
    method: str = "envelope",
    backend: str = "arb",
    progress: Progress = silent,
) -> Result:
    """Check one file. A file that cannot be checked gives the verdict "invalid", not an exception."""
    check_options(method, backend)
    began, result = time.perf_counter(), Result(os.fspath(path), "invalid")
    try:
        result = verify_bytes(read_file(path), result.file, method, backend, progress)
    except Exception as error:
        result = replace(result, reason=describe_failure(error))
    return replace(result, seconds=time.perf_counter() - began)


def verify_bytes(
    data: bytes,
    name: str,
    method: str = "envelope",
    backend: str = "arb",
    progress: Progress = silent,
) -> Result:
    digest = hashlib.sha256(data).hexdigest() if len(data) <= MAX_BYTES else None
    result = Result(name, "invalid", sha256=digest)
    try:
        certificate = read_certificate(data)
        result = _with_claim(
            replace(result, kind=certificate.kind, certificate=certificate), certificate
        )
        outcome = verify_certificate(certificate, method, backend, progress)
    except Exception as error:  # one file's failure must not cost the verdicts on the others
        return replace(result, reason=describe_failure(error))
    result = replace(
        result, verdict="accepted" if outcome.accepted else "rejected", reason=outcome.reason
    )
    by_paper = certificate.kind == "upper" or (certificate.kind, method) == ("lower", "envelope")
    result = replace(result, checks=outcome.checks, beyond_paper=not by_paper)
    if certificate.kind == "limit":
        return replace(result, limit_lower=outcome.lower, limit_upper=outcome.upper)
    return replace(result, lower=outcome.lower, upper=outcome.upper)


def verify_certificate(
    certificate: Certificate,
    method: str = "envelope",
    backend: str = "arb",
    progress: Progress = silent,
) -> Outcome:
    if isinstance(certificate, certificates.UpperCertificate):
        return verify_upper(certificate, progress)
    if isinstance(certificate, certificates.LowerCertificate):
        return METHODS[method](certificate, BACKENDS[backend], progress)
    if isinstance(certificate, certificates.LimitCertificate):
        return verify_limit(certificate, BACKENDS[backend], progress)
    return verify_by_trapezoid(certificate, BACKENDS[backend], progress)


def _with_claim(result: Result, c: Certificate) -> Result:
    if isinstance(c, certificates.LimitCertificate):  # it claims nothing about E*
        return result
    kappa, claim = (
        c.kappa if isinstance(c, certificates.UpperCertificate) else c.schedule.kappa,
        claimed(c),
    )
    return replace(result, kappa=kappa, claimed_lower=claim.lower, claimed_upper=claim.upper)


def check_options(method: str, backend: str) -> None:
    for name, value, choices in ("method", method, METHODS), ("backend", backend, BACKENDS):
        if value not in choices:
            raise InvalidInput(f"unknown {name} {value!r}; choose {' or '.join(choices)}")


def withdraw_contradictions(results: Sequence[Result]) -> list[Result]:
    """E* increases with κ. Bounds that deny it show a fault in a verifier or the machine: trust none."""
    for low, high in product(results, repeat=2):
        ordered = low.kappa is not None and high.kappa is not None and low.kappa <= high.kappa
        energies = ordered and low.bounds.contradicts(high.bounds)
        if energies or low.limit_bounds.contradicts(high.limit_bounds):
            reason = (
                f"contradiction: the lower bound from {low.file} exceeds the upper bound from {high.file}, "
                "so a verifier or this machine is at fault"
            )
            return [_withdrawn(result, reason) for result in results]
    return list(results)


def _withdrawn(result: Result, reason: str) -> Result:
    result = replace(result, lower=None, upper=None, limit_lower=None, limit_upper=None)
    return (
        result
        if result.verdict == "invalid"
        else replace(result, verdict="rejected", reason=reason)
    )


def overall_verdict(results: Sequence[Result]) -> Verdict:
    """The worst of the verdicts. No results prove nothing."""
    return max(
        (result.verdict for result in results), key=EXIT_STATUS.__getitem__, default="invalid"
    )
