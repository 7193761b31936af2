"""What a sweep is asked to do, with every argument checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice, product

from abp_threshold.common import InvalidInput, as_fraction, as_whole
from abp_threshold.online.factory import check_policy
from abp_threshold.online.sweep.rows import Key, SweepRow, key_of
from abp_threshold.online.trials import check_seed, row_count

MAX_POINTS = 10_000
_MAX_LISTED = 10**6  # so that an endless iterator is refused


@dataclass(frozen=True)
class Request:
    points: tuple[SweepRow, ...]  # with no trials yet, in order of N and α
    trials: int

    def rows_in(self, saved: Mapping[Key, SweepRow]) -> list[SweepRow]:
        return [saved.get(key_of(point), point) for point in self.points]

    def unfinished(self, rows: Iterable[SweepRow]) -> list[SweepRow]:
        return [row for row in rows if row.trials < self.trials]


def make_request(
    ns: object, alphas: object, kappa: object, policy: str, trials: object, seed: object
) -> Request:
    check_policy(policy)
    settings = policy, as_fraction(kappa, "κ"), check_seed(seed)
    sizes = {as_whole(n, "N", 1) for n in _listed(ns, "ns")}
    densities = {as_fraction(alpha, "α") for alpha in _listed(alphas, "alphas")}
    if not 1 <= len(sizes) * len(densities) <= MAX_POINTS:
        raise InvalidInput(f"a sweep needs from 1 to {MAX_POINTS:,} pairs of N and α")
    pairs = sorted(product(sizes, densities))
    for pair in pairs:
        row_count(*pair)
    points = tuple(SweepRow(*settings, *pair, trials=0, successes=0) for pair in pairs)
    return Request(points, as_whole(trials, "trials", 1))


def _listed(values: object, name: str) -> list[object]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InvalidInput(f"{name} must be a list of numbers")
    listed = list(islice(values, _MAX_LISTED + 1))
    if len(listed) > _MAX_LISTED:
        raise InvalidInput(f"{name} is too long: a sweep has up to {MAX_POINTS:,} pairs of N and α")
    return listed
