"""Certified brackets for E*(κ) and α_on(κ) = 2/(πE*(κ)), to a given number of digits."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Integral

from abp_threshold.checker.formats.certificates import BracketCertificate
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.statement import Bounds, round_down
from abp_threshold.checker.verdict import verify_certificate
from abp_threshold.common import InvalidInput, NotProved, Progress, as_fraction, silent
from abp_threshold.search.bracket import MAX_KAPPA, MIN_KAPPA, find_bracket
from abp_threshold.search.writer import dump_certificate

MAX_DIGITS = 10
AIMS = (
    Fraction(97, 100),
    Fraction(3, 4),
    Fraction(1, 2),
)  # each attempt's share of the width allowed


@dataclass(frozen=True)
class Threshold:
    """lower ≤ E*(kappa) ≤ upper and alpha_lower ≤ α_on(kappa) ≤ alpha_upper. All four are short decimals."""

    kappa: Fraction
    digits: int
    lower: Fraction
    upper: Fraction
    alpha_lower: Fraction
    alpha_upper: Fraction
    stages: int
    certificate: bytes = field(
        repr=False
    )  # the very file that was accepted; it claims lower and upper


def certify_threshold(
    kappa: Fraction | int | str, digits: int = 4, progress: Progress = silent
) -> Threshold:
    """Searches and verifies, until both brackets have (upper − lower)/lower ≤ 10^-digits.

    Raises InvalidInput if the margin or the digits are out of reach, and NotProved if every attempt fails.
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
    for aim in AIMS:
        try:
            candidate = find_bracket(kappa, relative_width=aim / 10**digits, progress=progress)
            if aim != AIMS[0]:
                candidate = _loosened(candidate, digits)
            return prove_threshold(dump_certificate(candidate), kappa, digits, progress)
        except NotProved as error:
            failure = error
        except InvalidInput as error:
            raise InvalidInput(
                f"{digits} digits are out of reach at this margin: {error}"
            ) from error
    raise NotProved(f"no bracket was proved to {digits} digits in {len(AIMS)} attempts: {failure}")


def _loosened(bracket: BracketCertificate, digits: int) -> BracketCertificate:
    """Gives the verifier the spare width. Its own error is a share of the width, however many the stages."""
    spare = bracket.lower / 10**digits - (bracket.upper - bracket.lower)
    room = round_down(spare / 3, 2) if spare > 0 else 0
    return replace(bracket, lower=bracket.lower - room, upper=bracket.upper + room)


def prove_threshold(
    data: bytes, kappa: Fraction, digits: int, progress: Progress = silent
) -> Threshold:
    """What a certificate file proves, or NotProved unless that is so many digits at this margin."""
    certificate = read_certificate(data)
    if not isinstance(certificate, BracketCertificate) or certificate.schedule.kappa != kappa:
        raise NotProved("the search gave a certificate for another statement")
    outcome = verify_certificate(certificate, progress=progress)
    if not outcome.accepted:
        raise NotProved(outcome.reason)
    lower, upper = certificate.lower, certificate.upper
    alpha = Bounds(lower, upper).alpha(digits)
    least, most = alpha.lower, alpha.upper
    if least is None or most is None:
        raise NotProved("the lower end is not positive")
    if max(upper / lower, most / least) > 1 + Fraction(1, 10**digits):
        raise NotProved("the bracket is too wide")
    return Threshold(
        kappa, digits, lower, upper, least, most, len(certificate.schedule.lengths), data
    )
