"""Search for a certificate, verify it, and only then write it."""

import hashlib
import os
import tempfile
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from abp_threshold.core.errors import InvalidInput
from abp_threshold.core.outcome import Progress, silent
from abp_threshold.formats.certificates import Certificate
from abp_threshold.formats.limits import MAX_STAGES
from abp_threshold.formats.numerals import parse_rational
from abp_threshold.verification import Result, save_verified, with_claim, with_outcome
from abp_threshold.writer import dump_certificate


def generate(
    kind: str,
    path: str | os.PathLike[str],
    *,
    kappa: Fraction | int | str = 0,
    stages: int | None = None,
    width: Fraction | str | None = None,
    progress: Progress = silent,
) -> Result:
    """Write an accepted "upper", "lower" or "bracket" certificate to `path`, or raise and write nothing."""
    began = time.perf_counter()
    margin, gap = parse_rational(str(kappa)), None if width is None else parse_rational(str(width))
    _check_options(kind, margin, stages, gap)
    check_writable(path)
    certificate = _search(kind, margin, stages, gap, progress)
    outcome = save_verified(certificate, path, progress)
    result = with_outcome(with_claim(Result(os.fspath(path), "invalid"), certificate), outcome)
    digest = hashlib.sha256(dump_certificate(certificate)).hexdigest()
    return replace(result, sha256=digest, seconds=time.perf_counter() - began)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Fail before a long search rather than after it."""
    name = os.fspath(path)
    try:
        target = Path(os.path.realpath(path))
        if name.endswith(os.sep) or (target.exists() and not target.is_file()):
            raise InvalidInput(f"cannot write {name}: it is not a regular file")
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise InvalidInput(f"cannot write {name}: {error.strerror}") from error


def _check_options(kind: str, kappa: Fraction, stages: int | None, width: Fraction | None) -> None:
    if kind not in ("upper", "lower", "bracket"):
        raise InvalidInput(f"unknown kind {kind!r}; choose upper, lower or bracket")
    if kind == "upper" and kappa != 0:
        raise InvalidInput("an upper certificate is for --kappa 0 only; a bracket bounds any margin")
    if kind == "upper" and stages is not None:
        raise InvalidInput("--stages does not apply to an upper certificate")
    if kind != "bracket" and width is not None:
        raise InvalidInput("--width applies to a bracket certificate only")
    if kind == "bracket" and (stages is None) == (width is None):
        raise InvalidInput("a bracket certificate needs either --stages or --width, and not both")
    if stages is not None and not (isinstance(stages, int) and 1 <= stages <= MAX_STAGES):
        raise InvalidInput(f"--stages must be a whole number of at least 1, and the limit is {MAX_STAGES:,}")
    if width is not None and width <= 0:
        raise InvalidInput("--width must be positive")


def _search(
    kind: str, kappa: Fraction, stages: int | None, width: Fraction | None, progress: Progress
) -> Certificate:
    if kind == "upper":
        from abp_threshold.search.upper import find_upper

        return find_upper(progress=progress)
    if kind == "lower":
        from abp_threshold.search.lower import find_lower

        if stages is None:
            return find_lower(kappa, progress=progress)
        return find_lower(kappa, stages=stages, progress=progress)
    from abp_threshold.search.bracket import find_bracket

    return find_bracket(kappa, stages=stages, width=width, progress=progress)
