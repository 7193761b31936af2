"""Certified brackets for E*(κ) and α_on(κ) = 2/(πE*(κ)), to a given number of digits."""

from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Integral

from abp_threshold.checker.formats.certificates import BracketCertificate
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.statement import Bounds, exact_text, round_down
from abp_threshold.checker.verdict import verify_certificate
from abp_threshold.common import InvalidInput, NotProved, Progress, as_fraction, silent
from abp_threshold.search.bracket import MAX_KAPPA, MIN_KAPPA, find_bracket
from abp_threshold.search.writer import dump_certificate

MAX_DIGITS = 10
# Each attempt aims at this share of the width allowed.
AIMS = (Fraction(97, 100), Fraction(3, 4), Fraction(1, 2))


@dataclass(frozen=True, repr=False)
class Threshold:
    """lower ≤ E*(kappa) ≤ upper, and alpha_lower ≤ α_on(kappa) ≤ alpha_upper.

    All four are short decimals. `certificate` is the accepted file, which claims lower and upper.
    """

    kappa: Fraction
    digits: int
    lower: Fraction
    upper: Fraction
    alpha_lower: Fraction
    alpha_upper: Fraction
    stages: int
    certificate: bytes

    def __repr__(self) -> str:
        return f"<Threshold at κ = {exact_text(self.kappa)}: {both_inequalities(self)}>"


def both_inequalities(threshold: Threshold) -> str:
    """Return the bounds on α_on and on E* as text, rounded outward."""
    alpha = Bounds(threshold.alpha_lower, threshold.alpha_upper)
    energy = Bounds(threshold.lower, threshold.upper)
    return f"{alpha.inequality('α_on')}, {energy.inequality('E*')}"


def certify_threshold(
    kappa: Fraction | int | str, digits: int = 4, progress: Progress = silent
) -> Threshold:
    """Return verified brackets at the margin `kappa`, each with (upper − lower)/lower ≤ 10^-digits.

    Raises InvalidInput if the margin or the digits are out of reach, and NotProved if every
    attempt fails.
    """
    kappa = as_fraction(kappa, "κ")
    if not MIN_KAPPA <= kappa <= MAX_KAPPA:
        raise InvalidInput(
            f"this margin is outside the range within reach, {MIN_KAPPA} ≤ κ ≤ {MAX_KAPPA}"
        )
    if not isinstance(digits, Integral) or not 1 <= digits <= MAX_DIGITS:
        raise InvalidInput(
            f"the number of digits is outside the range within reach, 1 to {MAX_DIGITS}"
        )
    for attempt, aim in enumerate(AIMS):
        try:
            candidate = find_bracket(kappa, relative_width=aim / 10**digits, progress=progress)
            if attempt > 0:
                candidate = _widened(candidate, digits)
            return prove_threshold(dump_certificate(candidate), kappa, digits, progress)
        except NotProved as error:
            failure = error
        except InvalidInput as error:
            message = f"{digits} digits are out of reach at this margin: {error}"
            raise InvalidInput(message) from error
    raise NotProved(f"no bracket was proved to {digits} digits in {len(AIMS)} attempts: {failure}")


def _widened(bracket: BracketCertificate, digits: int) -> BracketCertificate:
    """Widen the claim by two thirds of the width left over, as room for the verifier's own error.

    More stages alone would not help, since that error is a fixed share of the claimed width.
    """
    spare = bracket.lower / 10**digits - (bracket.upper - bracket.lower)
    room = round_down(spare / 3, 2) if spare > 0 else 0
    return replace(bracket, lower=bracket.lower - room, upper=bracket.upper + room)


def prove_threshold(
    data: bytes, kappa: Fraction, digits: int, progress: Progress = silent
) -> Threshold:
    """Verify the bytes of a certificate, and return the threshold that it claims.

    Raises NotProved unless it is an accepted bracket at this margin with so many digits, and
    InvalidInput if it cannot be read or is past a limit.
    """
    certificate = read_certificate(data)
    if not isinstance(certificate, BracketCertificate) or certificate.schedule.kappa != kappa:
        raise NotProved("the search gave a certificate for another statement")
    outcome = verify_certificate(certificate, progress=progress)
    if not outcome.accepted:
        raise NotProved(outcome.reason)
    alpha = Bounds(certificate.lower, certificate.upper).alpha(digits)
    if alpha.lower is None or alpha.upper is None:
        raise NotProved("the lower end is not positive")
    widest_ratio = max(certificate.upper / certificate.lower, alpha.upper / alpha.lower)
    if widest_ratio > 1 + Fraction(1, 10**digits):
        raise NotProved("the bracket is too wide")
    return Threshold(
        kappa=kappa,
        digits=digits,
        lower=certificate.lower,
        upper=certificate.upper,
        alpha_lower=alpha.lower,
        alpha_upper=alpha.upper,
        stages=len(certificate.schedule.lengths),
        certificate=data,
    )
