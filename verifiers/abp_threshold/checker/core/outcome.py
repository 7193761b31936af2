"""What a verifier reports: its checks, its verdict and the bounds that it proved."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from abp_threshold.checker.core.citations import cite
from abp_threshold.checker.core.errors import NotProved

if TYPE_CHECKING:  # `abp --help` imports this module, and should not wait for gmpy2
    from abp_threshold.checker.core.interval import Interval

Progress = Callable[[str, int, int], None]  # task, steps done, steps in all


def silent(task: str, done: int, total: int) -> None:
    """The progress callback that shows nothing."""


@dataclass(frozen=True)
class Check:
    name: str
    label: str  # the paper's \label, or a condition in proofs/
    passed: bool
    margin: Fraction | None  # the room left in an inequality; None for an identity
    detail: str

    @property
    def reference(self) -> str:
        return cite(self.label)


@dataclass(frozen=True)
class Outcome:
    accepted: bool
    reason: str | None
    checks: tuple[Check, ...]
    lower: Fraction | None  # the best bounds on E*(κ) that were proved, whatever the claim
    upper: Fraction | None


class Ledger:
    """Collects the checks of one proof, and stops it at the first that fails."""

    def __init__(self) -> None:
        self.checks: list[Check] = []
        self.lower: Fraction | None = None
        self.upper: Fraction | None = None

    def require(
        self, name: str, label: str, holds: bool, margin: Fraction | None = None, detail: str = ""
    ) -> None:
        self.checks.append(Check(name, label, holds is True, margin, detail))
        if holds is not True:
            raise NotProved(f"{name} [{cite(label)}] fails" + (f": {detail}" if detail else ""))

    def positive(self, name: str, label: str, rooms: "list[Interval]") -> None:
        """Requires that every one of these values is proved positive."""
        least = min(rooms, key=lambda room: room.low, default=None)
        self.require(
            name, label, least is None or least.low > 0, None if least is None else least.lower
        )


def conclude(proof: Callable[[Ledger], None]) -> Outcome:
    """Run a proof. Only one that reaches its end is accepted."""
    ledger = Ledger()
    try:
        proof(ledger)
    except NotProved as failure:
        return Outcome(False, str(failure), tuple(ledger.checks), ledger.lower, ledger.upper)
    return Outcome(True, None, tuple(ledger.checks), ledger.lower, ledger.upper)
