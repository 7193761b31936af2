"""The optimised weights that both policies steer by."""

from fractions import Fraction
from functools import lru_cache

from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.certificates import BracketCertificate
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.common import InvalidInput, shipped_folder
from abp_threshold.search.bracket import MAX_KAPPA, MIN_KAPPA, find_bracket


@lru_cache(maxsize=32)
def optimised_schedule(kappa: Fraction) -> Schedule:
    """The weights of the shipped bracket certificate for κ, or of a new one where none is shipped."""
    if not MIN_KAPPA <= kappa <= MAX_KAPPA:
        raise InvalidInput(f"the default policy is limited to {MIN_KAPPA} ≤ κ ≤ {MAX_KAPPA}")
    path = shipped_folder() / "table" / f"kappa_{float(kappa):g}.json"
    if path.is_file():
        certificate = read_certificate(path.read_bytes())
        if isinstance(certificate, BracketCertificate) and certificate.schedule.kappa == kappa:
            return certificate.schedule
    return find_bracket(kappa, stages=68).schedule
