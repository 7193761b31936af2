"""Certifies the bounds on E*(κ) that a caller's own weights give."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from math import inf, log1p, sqrt
from numbers import Real

import numpy as np

from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.certificates import (
    BracketCertificate,
    Certificate,
    LowerCertificate,
)
from abp_threshold.checker.formats.limits import MAX_STAGES
from abp_threshold.checker.statement import Bounds, exact_text
from abp_threshold.checker.verdict import Result, verify_bytes
from abp_threshold.common import (
    InvalidInput,
    NotProved,
    Progress,
    as_fraction,
    as_whole,
    check_progress,
    silent,
)
from abp_threshold.search.bracket import check_margin
from abp_threshold.search.lower import lower_certificate
from abp_threshold.search.tuning import exact_lengths, rounded_weights
from abp_threshold.search.writer import dump_certificate

DEFAULT_STAGES = 200
# In the depth −log(1 − t), a stage's length is proportional to DEPTH_SCALE + its depth.
DEPTH_SCALE = 4.0
DEEPEST = 21.0  # where the last stage starts; deeper, the lower end hardly gains
ROUNDING_NOISE = 1e-14  # a weight that falls by no more than this share counts as constant
MAX_RANGE = 1e100  # of the weights, and of the lengths; more would not fit a certificate's digits
CLAIM_DIGITS = 7
WEAKEST_CLAIM = Bounds(Fraction(0), Fraction(10**30))
MAX_TIGHTENINGS = 3


@dataclass(frozen=True, repr=False)
class CertifiedWeights:
    """lower ≤ E*(kappa) ≤ upper, as the accepted file `certificate` claims.

    `upper` is None where no bracket follows, and the file is then a lower certificate.
    `relaxed_lower` is a proved lower bound on the paper's own value for these weights, 2a_0·L_0.
    """

    kappa: Fraction
    stages: int
    lower: Fraction
    upper: Fraction | None
    relaxed_lower: Fraction
    certificate: bytes

    def __repr__(self) -> str:
        bounds = Bounds(self.lower, self.upper).inequality("E*")
        stages = "1 stage" if self.stages == 1 else f"{self.stages} stages"
        return f"<CertifiedWeights at κ = {exact_text(self.kappa)}, {stages}: {bounds}>"


def certify_weights(
    weights: Callable[[float], float] | Iterable[float],
    *,
    lengths: Iterable[float] | None = None,
    kappa: Fraction | int | float | str = 0,
    stages: int | None = None,
    progress: Progress = silent,
) -> CertifiedWeights:
    """Return the verified bounds on E*(kappa) that positive, non-decreasing weights give.

    `weights` is a list, or a function η(t) that is read at the middle of each stage. Weights and
    `lengths` may have any scale: they are rounded to 15 digits, and then normalised exactly.
    Without `lengths`, a list gets equal stages, and a function gets `stages` stages (default 200)
    that shrink toward t = 1.

    Raises InvalidInput for a bad argument, such as weights that fall, and NotProved if no positive
    bound follows.
    """
    kappa = as_fraction(kappa, "κ")
    check_margin(kappa)
    check_progress(progress)
    if stages is not None:
        stages = as_whole(stages, "stages", 1, MAX_STAGES)

    if callable(weights):
        if lengths is None:
            mesh = _graded_lengths(stages or DEFAULT_STAGES)
        else:
            mesh = _normalised_lengths(lengths)
        values = _positive_floats([weights(t) for t in _middles(mesh)], "weight")
    else:
        values = _positive_floats(weights, "weight")
        mesh = _normalised_lengths([1] * len(values) if lengths is None else lengths)
    if len(values) != len(mesh):
        raise InvalidInput(f"the weights are for {len(values)} stages, the lengths for {len(mesh)}")
    if stages not in (None, len(mesh)):
        raise InvalidInput(f"stages is {stages}, but the list has {len(mesh)} entries")

    schedule = Schedule(kappa, mesh, _normalised_weights(values, mesh))
    return _certify_bracket(schedule, progress) or _certify_lower(schedule, progress)


def _positive_floats(numbers: Iterable[object], noun: str) -> list[float]:
    """Return one float for each stage, or raise InvalidInput naming the first bad stage."""
    if isinstance(numbers, np.ndarray):
        numbers = numbers.tolist()
    if isinstance(numbers, str | bytes | dict | set) or not isinstance(numbers, Iterable):
        raise InvalidInput(f"the {noun}s must be a list of numbers")
    floats = []
    for stage, entry in enumerate(numbers):
        if stage == MAX_STAGES:
            raise InvalidInput(f"there are more {noun}s than the limit of {MAX_STAGES:,}")
        number = entry.item() if isinstance(entry, np.ndarray) and entry.ndim == 0 else entry
        try:
            is_valid = isinstance(number, Real) and 0 < float(number) < inf
        except OverflowError:
            is_valid = False
        if not is_valid:
            raise InvalidInput(
                f"the {noun} of stage {stage} must be a positive finite number, not {number!r:.60}"
            )
        floats.append(float(number))  # type: ignore[arg-type]
    if not floats:
        raise InvalidInput(f"there must be at least one {noun}")
    if max(floats) > min(floats) * MAX_RANGE:
        raise InvalidInput(f"the {noun}s range over more than a factor of {MAX_RANGE:g}")
    return floats


def _graded_lengths(stages: int) -> tuple[Fraction, ...]:
    """Return stages that shrink toward t = 1, as suits a weight that grows like 1/√(1 − t)."""
    last_depth = min(DEEPEST, 2 + 2 * sqrt(stages))
    steps = np.linspace(0, log1p(last_depth / DEPTH_SCALE), stages)
    return exact_lengths(np.exp(-DEPTH_SCALE * np.expm1(steps)))


def _normalised_lengths(lengths: Iterable[float]) -> tuple[Fraction, ...]:
    rounded = rounded_weights(np.array(_positive_floats(lengths, "length")))
    total = sum(rounded)
    return tuple(length / total for length in rounded)


def _middles(lengths: Sequence[Fraction]) -> list[float]:
    times = accumulate(lengths, initial=Fraction(0))
    return [float((start + end) / 2) for start, end in pairwise(times)]


def _normalised_weights(weights: list[float], lengths: Sequence[Fraction]) -> tuple[Fraction, ...]:
    """Return exact weights of mean 1, or raise InvalidInput naming the stage where they fall."""
    highest = np.maximum.accumulate(weights)
    for stage, weight in enumerate(weights):
        if weight < highest[stage] * (1 - ROUNDING_NOISE):
            raise InvalidInput(
                f"the weights must not fall, but stage {stage} (counted from 0, from "
                f"t = {float(sum(lengths[:stage])):.6g}) has {weight} after {weights[stage - 1]}"
            )
    rounded = rounded_weights(highest)
    mean = sum(length * weight for length, weight in zip(lengths, rounded, strict=True))
    return tuple(weight / mean for weight in rounded)


def _certify_bracket(schedule: Schedule, progress: Progress) -> CertifiedWeights | None:
    """Return the bracket that the schedule gives, or None if the verifier proves none.

    The verifier reports its best bounds whatever the claim, so each run supplies the next claim.
    It works more precisely on a narrower claim, so this repeats while the width halves.
    """
    accepted = None
    claim = WEAKEST_CLAIM
    for _ in range(1 + MAX_TIGHTENINGS):
        if claim.lower is None or claim.upper is None:
            break
        data, result = _verify(BracketCertificate(schedule, claim.lower, claim.upper), progress)
        if not result.accepted or result.lower is None or result.upper is None:
            break
        if claim.lower > 0:
            accepted = claim.lower, claim.upper, data
        if result.upper - result.lower > (claim.upper - claim.lower) / 2:
            break
        claim = result.bounds.rounded(CLAIM_DIGITS)
    if accepted is None:
        return None

    # The trapezoid method encloses 2a_0·L_0 for a lower certificate, and ignores its grid.
    no_claim = LowerCertificate(schedule, Fraction(0), Fraction(1), Fraction(1), bits=1)
    _, relaxed = _verify(no_claim, progress, method="trapezoid")
    if relaxed.lower is None:
        return None
    lower, upper, data = accepted
    stages = len(schedule.lengths)
    return CertifiedWeights(schedule.kappa, stages, lower, upper, relaxed.lower, data)


def _certify_lower(schedule: Schedule, progress: Progress) -> CertifiedWeights:
    """Return the lower bound that the paper's envelope method gives."""
    try:
        certificate = lower_certificate(schedule, progress)
    except NotProved:
        raise NotProved("neither verifier proves a positive bound from these weights") from None
    data, result = _verify(certificate, progress)
    if not result.accepted or result.lower is None:
        failure = InvalidInput if result.verdict == "invalid" else NotProved
        raise failure(f"these weights give no accepted certificate: {result.reason}")
    stages = len(schedule.lengths)
    return CertifiedWeights(schedule.kappa, stages, certificate.claim, None, result.lower, data)


def _verify(
    certificate: Certificate, progress: Progress, method: str = "envelope"
) -> tuple[bytes, Result]:
    data = dump_certificate(certificate)
    return data, verify_bytes(data, name="weights", method=method, progress=progress)
