"""From a file to a Result, and from several Results to one verdict."""

import hashlib
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import Literal

from abp_threshold.checker.claims import CLAIMS, METHODS, Subject, verifier_for
from abp_threshold.checker.core.backend import ArbBackend, MpfrBackend
from abp_threshold.checker.core.errors import InvalidInput, describe_failure
from abp_threshold.checker.core.outcome import Check, Outcome, Progress, silent
from abp_threshold.checker.formats.certificates import Certificate, Kind
from abp_threshold.checker.formats.limits import MAX_BYTES
from abp_threshold.checker.formats.reader import read_certificate, read_file
from abp_threshold.checker.statement import Bounds, exact_text

BACKENDS = {"arb": ArbBackend(), "mpfr": MpfrBackend()}
EXIT_STATUS = {"accepted": 0, "rejected": 1, "invalid": 2}

Verdict = Literal["accepted", "rejected", "invalid"]


@dataclass(frozen=True, repr=False)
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
    checks: tuple[Check, ...] = ()
    seconds: float = 0.0
    limit_lower: Fraction | None = None  # the best bounds on the limit points of E*(−K)/(K²Φ(−K))
    limit_upper: Fraction | None = None
    beyond_paper: bool = False  # whether the verifier's method is our own, not the paper's
    certificate: Certificate | None = field(default=None, compare=False)

    @property
    def accepted(self) -> bool:
        """Whether the claim is proved."""
        return self.verdict == "accepted"

    def __bool__(self) -> bool:
        """Return `accepted`, so that `if verify_file(path):` cannot pass an unproved claim."""
        return self.accepted

    @property
    def subject(self) -> Subject | None:
        """What the claim is about."""
        return None if self.kind is None else CLAIMS[self.kind].subject

    @property
    def claim(self) -> Bounds:
        """The claimed bounds on E*(κ), proved or not."""
        strict = self.kind is not None and CLAIMS[self.kind].strict_lower
        return Bounds(self.claimed_lower, self.claimed_upper, strict_lower=strict)

    @property
    def bounds(self) -> Bounds:
        """The proved bounds on E*(κ)."""
        return Bounds(self.lower, self.upper)

    @property
    def limit_bounds(self) -> Bounds:
        """The proved bounds on the limit points of E*(−K)/(K²Φ(−K))."""
        return Bounds(self.limit_lower, self.limit_upper)

    def __repr__(self) -> str:
        """Return the verdict in one line, with the proved bounds rounded outward."""
        if self.kappa is None:
            proved = self.limit_bounds.inequality("limit points of E*(−K)/(K²Φ(−K))")
        else:
            proved = self.bounds.inequality(f"E*({exact_text(self.kappa)})")
        parts = [f"Result {self.verdict}: {self.file!r}"]
        if proved:
            parts.append(f"proves {proved}")
        if self.reason:
            parts.append(self.reason)
        return f"<{'; '.join(parts)}>"


def verify_file(
    path: str | os.PathLike[str],
    *,
    method: str = "envelope",
    backend: str = "arb",
    progress: Progress = silent,
) -> Result:
    """Check the certificate in a file, in this process, and return the result.

    `method` is "envelope" or "trapezoid", and matters only for a lower certificate. `backend` is
    "arb" or "mpfr". A file that cannot be checked gives the verdict "invalid". Raises InvalidInput
    only for a bad argument.
    """
    check_options(method, backend)
    if not isinstance(path, str | bytes | os.PathLike) or _looks_like_contents(path):
        raise InvalidInput(
            "verify_file takes the name of a file; use verify_bytes for a certificate's bytes"
        )
    return check_source(os.fsdecode(path), None, method, backend, progress)


def _looks_like_contents(path: object) -> bool:
    """Return whether a path given as bytes is rather the JSON of a certificate."""
    return isinstance(path, bytes) and b"{" in path and not os.path.exists(path)


def verify_bytes(
    data: bytes,
    name: str = "<bytes>",
    *,
    method: str = "envelope",
    backend: str = "arb",
    progress: Progress = silent,
) -> Result:
    """Check the certificate that these bytes hold, and return the result, with `name` as its file.

    All else is as for `verify_file`.
    """
    check_options(method, backend)
    if not isinstance(data, bytes | bytearray | memoryview):
        raise InvalidInput(
            f"verify_bytes takes bytes, not {type(data).__name__}; use verify_file for a path"
        )
    return check_source(name, bytes(data), method, backend, progress)


def check_source(
    name: str,
    data: bytes | None,
    method: str,
    backend: str,
    progress: Progress,
    announce: Callable[[Certificate], None] | None = None,
) -> Result:
    """Check `data`, or the file `name` if that is None. Any failure gives the verdict "invalid".

    `announce` is called with the certificate just before it is verified.
    """
    began = time.perf_counter()
    result = Result(name, "invalid")
    try:
        if data is None:
            data = read_file(name)
        if len(data) <= MAX_BYTES:  # of a longer file, only the beginning was read
            result = replace(result, sha256=hashlib.sha256(data).hexdigest())
        certificate = read_certificate(data)
        result = _with_claim(result, certificate)
        if announce is not None:
            announce(certificate)
        outcome = verify_certificate(certificate, method, backend, progress)
        beyond_paper = verifier_for(certificate.kind, method).beyond_paper
        result = replace(_with_outcome(result, outcome), beyond_paper=beyond_paper)
    except Exception as error:  # one file's failure must not cost the verdicts on the others
        result = replace(result, reason=describe_failure(error))
    return replace(result, seconds=time.perf_counter() - began)


def verify_certificate(
    certificate: Certificate,
    method: str = "envelope",
    backend: str = "arb",
    progress: Progress = silent,
) -> Outcome:
    """Run the certificate's verifier, and return the outcome. Raises InvalidInput past a limit."""
    verifier = verifier_for(certificate.kind, method)
    return verifier.verify(certificate, BACKENDS[backend], progress)


def _with_claim(result: Result, certificate: Certificate) -> Result:
    """Add the certificate to a result, with its claim if that is about E*(κ)."""
    result = replace(result, kind=certificate.kind, certificate=certificate)
    if result.subject is Subject.LIMIT_POINTS:
        return result
    return replace(
        result,
        kappa=certificate.kappa,
        claimed_lower=certificate.claimed.lower,
        claimed_upper=certificate.claimed.upper,
    )


def _with_outcome(result: Result, outcome: Outcome) -> Result:
    """Add the verdict, the checks and the proved bounds to a result."""
    verdict: Verdict = "accepted" if outcome.accepted else "rejected"
    result = replace(result, verdict=verdict, reason=outcome.reason, checks=outcome.checks)
    if result.subject is Subject.LIMIT_POINTS:
        return replace(result, limit_lower=outcome.lower, limit_upper=outcome.upper)
    return replace(result, lower=outcome.lower, upper=outcome.upper)


def check_options(method: str, backend: str) -> None:
    """Raise InvalidInput unless the method and the back end are known."""
    if method not in METHODS:
        raise InvalidInput(f"unknown method {method!r}; choose {' or '.join(METHODS)}")
    if backend not in BACKENDS:
        raise InvalidInput(f"unknown backend {backend!r}; choose {' or '.join(BACKENDS)}")


def withdraw_contradictions(results: Sequence[Result]) -> list[Result]:
    """Return the results, but all rejected and without bounds if two contradict each other.

    A contradiction shows a fault in a verifier or in the machine, so no result can be trusted.
    """
    for first, second in product(results, repeat=2):
        if _exceeds(first, second):
            reason = (
                f"contradiction: the lower bound from {first.file} exceeds the upper bound from "
                f"{second.file}, so a verifier or this machine is at fault"
            )
            return [_withdrawn(result, reason) for result in results]
    return list(results)


def _exceeds(first: Result, second: Result) -> bool:
    """Return whether the first lower bound lies above the second upper bound, where it cannot."""
    if first.kappa is None or second.kappa is None:
        return first.limit_bounds.contradicts(second.limit_bounds)
    # E* never decreases as κ grows.
    return first.kappa <= second.kappa and first.bounds.contradicts(second.bounds)


def _withdrawn(result: Result, reason: str) -> Result:
    """Return the result without its bounds, and rejected unless it is invalid."""
    result = replace(result, lower=None, upper=None, limit_lower=None, limit_upper=None)
    if result.verdict == "invalid":
        return result
    return replace(result, verdict="rejected", reason=reason)


def overall_verdict(results: Sequence[Result]) -> Verdict:
    """Return the worst of the verdicts. An empty list proves nothing, and is "invalid"."""
    verdicts = [result.verdict for result in results]
    return max(verdicts, key=lambda verdict: EXIT_STATUS[verdict], default="invalid")
