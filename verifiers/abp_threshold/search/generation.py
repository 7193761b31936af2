"""Searches for a certificate, verifies it, and only then writes it."""

import os
import time
from dataclasses import dataclass, replace
from fractions import Fraction

from abp_threshold.checker.formats.certificates import (
    BracketCertificate,
    Certificate,
    LimitCertificate,
    LowerCertificate,
)
from abp_threshold.checker.formats.limits import MAX_STAGES
from abp_threshold.checker.verdict import Result, verify_bytes
from abp_threshold.common import InvalidInput, NotProved, Progress, as_fraction, as_whole, silent
from abp_threshold.files.output import check_output, write_output
from abp_threshold.search.bracket import find_bracket
from abp_threshold.search.limit import find_limit
from abp_threshold.search.lower import PAPER_STAGES, find_lower
from abp_threshold.search.upper import find_upper
from abp_threshold.search.writer import dump_certificate
from abp_threshold.workers.local import call_in_worker


@dataclass(frozen=True)
class Request:
    """The certificate that a search is to find. None leaves a size open."""

    kind: str
    kappa: Fraction = Fraction(0)
    stages: int | None = None
    width: Fraction | None = None


def generate(
    kind: str,
    path: str | os.PathLike[str],
    *,
    kappa: Fraction | int | str = 0,
    stages: int | None = None,
    width: Fraction | str | None = None,
    force: bool = False,
    progress: Progress = silent,
    isolate: bool = False,
) -> Result:
    """Write an accepted "upper", "lower", "bracket" or "limit" certificate, and return its result.

    A bracket or a limit needs either `stages` or `width`. `force` allows a sweep at `path` to be
    replaced. `isolate` does the work in another process, so that the caller survives if GMP runs
    out of memory and aborts.

    Raises InvalidInput for a bad request or path, and NotProved if the search fails. Nothing is
    written then.
    """
    began = time.perf_counter()
    request = Request(
        kind,
        as_fraction(kappa, "κ"),
        None if stages is None else as_whole(stages, "--stages", 1, MAX_STAGES),
        None if width is None else as_fraction(width, "the width"),
    )
    _check_request(request)
    check_output(path, "certificate", force=force)
    if isolate:
        data, result = call_in_worker(search_and_verify, request, progress)
    else:
        data, result = search_and_verify(request, progress)
    write_output(path, data)
    return replace(result, file=os.fspath(path), seconds=time.perf_counter() - began)


def search_and_verify(request: Request, progress: Progress = silent) -> tuple[bytes, Result]:
    """Return the bytes of a certificate that meets the request, and the result of verifying them.

    Raises InvalidInput past a limit, and NotProved if the search gives no such certificate.
    """
    data = dump_certificate(_search(request, progress))
    result = verify_bytes(data, name=request.kind, progress=progress)
    if not result.accepted:
        failure = NotProved if result.verdict == "rejected" else InvalidInput
        raise failure(f"the certificate was not accepted, so nothing was written: {result.reason}")
    # An accepted certificate is true, but a faulty search could have it answer another question.
    unmet = _unmet_part(request, result)
    if unmet:
        raise NotProved(f"the search did not give the {unmet} asked for, so nothing was written")
    return data, result


def _check_request(request: Request) -> None:
    """Raise InvalidInput if an option is missing, or does not apply to the kind."""
    kind = request.kind
    if kind not in ("upper", "lower", "bracket", "limit"):
        raise InvalidInput(f"unknown kind {kind!r}; choose upper, lower, bracket or limit")
    if kind == "upper" and request.kappa != 0:
        raise InvalidInput(
            "an upper certificate is for --kappa 0 only; a bracket bounds any margin"
        )
    if kind == "upper" and request.stages is not None:
        raise InvalidInput("--stages does not apply to an upper certificate")
    if kind == "limit" and request.kappa != 0:
        raise InvalidInput("--kappa does not apply to a limit certificate, which is for κ → −∞")
    if kind in ("upper", "lower") and request.width is not None:
        raise InvalidInput("--width applies to a limit or a bracket certificate only")
    if kind in ("bracket", "limit") and (request.stages is None) == (request.width is None):
        raise InvalidInput(f"a {kind} certificate needs either --stages or --width, and not both")
    if request.width is not None and request.width <= 0:
        raise InvalidInput("--width must be positive")


def _search(request: Request, progress: Progress) -> Certificate:
    if request.kind == "upper":
        return find_upper(progress=progress)
    if request.kind == "lower":
        return find_lower(request.kappa, request.stages or PAPER_STAGES, progress)
    if request.kind == "limit":
        return find_limit(stages=request.stages, width=request.width, progress=progress)
    return find_bracket(
        request.kappa, stages=request.stages, width=request.width, progress=progress
    )


def _unmet_part(request: Request, result: Result) -> str | None:
    """Name the first part of the request that a verified certificate does not meet, if any."""
    found = result.certificate
    if result.kind != request.kind:
        return "kind"
    if result.kappa not in (None, request.kappa):
        return "margin"
    if request.stages not in (None, count_stages(found)):
        return "number of stages"
    if request.width is None:
        return None
    if not isinstance(found, BracketCertificate | LimitCertificate):
        return "width"
    return "width" if found.upper - found.lower > request.width else None


def count_stages(certificate: Certificate | None) -> int | None:
    """Return a certificate's number of stages. An upper certificate has none."""
    if isinstance(certificate, LowerCertificate | BracketCertificate):
        return len(certificate.schedule.lengths)
    if isinstance(certificate, LimitCertificate):
        return len(certificate.lengths)
    return None
