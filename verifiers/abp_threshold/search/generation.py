"""Search for a certificate, verify it, and only then write it."""

import os
import time
from dataclasses import replace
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
from abp_threshold.search.lower import find_lower
from abp_threshold.search.upper import find_upper
from abp_threshold.search.writer import dump_certificate


def generate(
    kind: str,
    path: str | os.PathLike[str],
    *,
    kappa: Fraction | int | str = 0,
    stages: int | None = None,
    width: Fraction | str | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Result:
    """Write an accepted "upper", "lower", "bracket" or "limit" certificate, or raise and write nothing."""
    began = time.perf_counter()
    margin, gap = (
        as_fraction(kappa, "κ"),
        None if width is None else as_fraction(width, "the width"),
    )
    stages = None if stages is None else as_whole(stages, "--stages", 1, MAX_STAGES)
    _check_options(kind, margin, stages, gap)
    check_output(path, "certificate", force=force)
    data = dump_certificate(_search(kind, margin, stages, gap, progress))
    result = verify_bytes(data, os.fspath(path), progress=progress)  # the very bytes to be written
    if not result.accepted:
        failure = NotProved if result.verdict == "rejected" else InvalidInput
        raise failure(f"the certificate was not accepted, so nothing was written: {result.reason}")
    _check_request(result, kind, margin, stages, gap)
    write_output(path, data)
    return replace(result, seconds=time.perf_counter() - began)


def _check_options(kind: str, kappa: Fraction, stages: int | None, width: Fraction | None) -> None:
    if kind not in ("upper", "lower", "bracket", "limit"):
        raise InvalidInput(f"unknown kind {kind!r}; choose upper, lower, bracket or limit")
    if kind == "upper" and kappa != 0:
        raise InvalidInput(
            "an upper certificate is for --kappa 0 only; a bracket bounds any margin"
        )
    if kind == "upper" and stages is not None:
        raise InvalidInput("--stages does not apply to an upper certificate")
    if kind == "limit" and kappa != 0:
        raise InvalidInput("--kappa does not apply to a limit certificate, which is for κ → −∞")
    if kind in ("upper", "lower") and width is not None:
        raise InvalidInput("--width applies to a limit or a bracket certificate only")
    if kind in ("bracket", "limit") and (stages is None) == (width is None):
        raise InvalidInput(f"a {kind} certificate needs either --stages or --width, and not both")
    if width is not None and width <= 0:
        raise InvalidInput("--width must be positive")


def _search(
    kind: str, kappa: Fraction, stages: int | None, width: Fraction | None, progress: Progress
) -> Certificate:
    if kind == "upper":
        return find_upper(progress=progress)
    if kind == "lower":
        if stages is None:
            return find_lower(kappa, progress=progress)
        return find_lower(kappa, stages=stages, progress=progress)
    if kind == "limit":
        return find_limit(stages=stages, width=width, progress=progress)
    return find_bracket(kappa, stages=stages, width=width, progress=progress)


def _check_request(
    result: Result, kind: str, kappa: Fraction, stages: int | None, width: Fraction | None
) -> None:
    """An accepted certificate is true, but a fault in the search could have it answer another question."""
    found = result.certificate
    schedule = found.schedule if isinstance(found, LowerCertificate | BracketCertificate) else found
    gap = (
        found.upper - found.lower
        if isinstance(found, BracketCertificate | LimitCertificate)
        else None
    )
    for what, met in (
        ("kind", result.kind == kind),
        ("margin", result.kappa in (None, kappa)),
        ("number of stages", stages in (None, len(getattr(schedule, "lengths", ())))),
        ("width", width is None or (gap is not None and gap <= width)),
    ):
        if not met:
            raise NotProved(f"the search did not give the {what} asked for, so nothing was written")
