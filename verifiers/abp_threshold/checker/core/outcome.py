"""What a verifier reports: its checks, its verdict and the bounds that it proved."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from abp_threshold.checker.core.citations import cite
from abp_threshold.checker.core.digits import number_text, text_down
from abp_threshold.checker.core.errors import NotProved

if TYPE_CHECKING:  # `abp --help` imports this module, and should not wait for gmpy2
    from abp_threshold.checker.core.interval import Interval

Progress = Callable[[str, int, int], None]  # task, steps done, steps in all


def silent(task: str, done: int, total: int) -> None:
    """The progress callback that shows nothing."""


class Cost(NamedTuple):
    """A rough estimate of what a verification will take. No verdict depends on it."""

    seconds: float
    memory: float  # bytes


@dataclass(frozen=True, repr=False)
class Check:
    """One condition of a proof, and whether it held."""

    name: str
    label: str  # the paper's \label, or a condition in proofs/
    passed: bool
    margin: Fraction | None  # the slack in an inequality; None for an identity
    detail: str

    @property
    def reference(self) -> str:
        """The label as the paper prints it, such as Lemma 5.7."""
        return cite(self.label)

    def __repr__(self) -> str:
        """Return the check in one line, with its slack rounded down."""
        status = "passed" if self.passed else "FAILED"
        slack = "" if self.margin is None else f", slack {text_down(self.margin, 3)}"
        return f"<Check {status}: {self.name} [{self.reference}]{slack}>"


@dataclass(frozen=True)
class Outcome:
    """The end of one proof. `reason` says why it was not accepted."""

    accepted: bool
    reason: str | None
    checks: tuple[Check, ...]
    lower: Fraction | None  # the best bounds that were proved, even if the claim was not
    upper: Fraction | None


class Ledger:
    """Collects the checks of one proof, and stops the proof at the first that fails."""

    def __init__(self) -> None:
        """Start with no checks and no proved bounds."""
        self.checks: list[Check] = []
        self.lower: Fraction | None = None
        self.upper: Fraction | None = None

    def require(
        self, name: str, label: str, holds: bool, margin: Fraction | None = None, detail: str = ""
    ) -> None:
        """Record a check, and raise NotProved unless `holds` is True itself.

        `label` says where the condition comes from, and `margin` is the slack in its inequality.
        """
        if holds is not True:
            self.fail(name, label, margin, detail)
        self.checks.append(Check(name, label, True, margin, detail))

    def fail(
        self, name: str, label: str, margin: Fraction | None = None, detail: str = ""
    ) -> NoReturn:
        """Record a failed check, and raise NotProved with its `detail`, or else with its slack."""
        self.checks.append(Check(name, label, False, margin, detail))
        failure = f"{name} [{cite(label)}] fails"
        if detail:
            raise NotProved(f"{failure}: {detail}")
        if margin is not None:
            raise NotProved(f"{failure}: its slack is {number_text(margin)}")
        raise NotProved(failure)

    def positive(self, name: str, label: str, values: "list[Interval]") -> None:
        """Record as one check that all the values are positive, or raise NotProved."""
        if not values:
            self.require(name, label, True)
            return
        least = min(values, key=lambda value: value.low)
        self.require(name, label, least.low > 0, least.lower)


def conclude(proof: Callable[[Ledger], None]) -> Outcome:
    """Run a proof with a new ledger, and return its outcome.

    Only a proof that reaches its end is accepted. Any exception but NotProved is passed on.
    """
    ledger = Ledger()
    try:
        proof(ledger)
    except NotProved as failure:
        return Outcome(False, str(failure), tuple(ledger.checks), ledger.lower, ledger.upper)
    return Outcome(True, None, tuple(ledger.checks), ledger.lower, ledger.upper)
