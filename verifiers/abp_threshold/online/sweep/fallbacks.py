"""What the dyadic policy reports of a sweep's new trials, for which the CSV has no columns."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction

from abp_threshold.checker.statement import exact_text
from abp_threshold.online.sweep.batches import Batch, Count


class Fallbacks:
    def __init__(self) -> None:
        self._ambiguities = Counter[tuple[int, Fraction]]()
        self._gave_up: dict[tuple[int, Fraction], dict[int, str]] = defaultdict(dict)

    def add(self, batch: Batch, count: Count) -> None:
        if batch.row.policy == "dyadic":
            point = batch.row.n, batch.row.alpha
            self._ambiguities[point] += count.ambiguities
            self._gave_up[point].update(count.gave_up)

    def notes(self) -> Iterator[str]:
        if self._gave_up and not self._ambiguities.total() and not any(self._gave_up.values()):
            yield "in the new trials no branch was ambiguous, and none gave up"
        for (n, alpha), reasons in sorted(self._gave_up.items()):
            place = f"N = {n}, α = {exact_text(alpha)}"
            if ambiguities := self._ambiguities[n, alpha]:
                yield f"{place}: ambiguous branches in the new trials: {ambiguities}"
            if reasons:
                first = min(reasons)
                yield f"{place}: {len(reasons)} of the new trials gave up; trial {first + 1} {reasons[first]}"
