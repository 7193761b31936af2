"""The answer of `abp threshold`, as text or JSON."""

import json
from dataclasses import asdict, dataclass
from fractions import Fraction

from abp_threshold.checker.statement import Bounds, best, exact_text
from abp_threshold.checker.summary import alpha_text, energy_text
from abp_threshold.cli.brackets import (
    ENDS,
    IN_FULL,
    THEOREM,
    bracket_ends,
    counted,
    density_bounds,
    energy_bounds,
)
from abp_threshold.cli.layout import paragraphs, wrapped
from abp_threshold.cli.results_json import PAPER, citation
from abp_threshold.closed_forms import ClosedForm
from abp_threshold.common import cite
from abp_threshold.provenance import NUMBERING
from abp_threshold.search.limit import AsymptoticLaw
from abp_threshold.search.threshold import Threshold

CLOSED_FORM_DIGITS = 6
NOTE = f"The bracket goes beyond the paper and is not refereed. {THEOREM}"
LAW_NOTE = (
    "Asymptotic, and no bound: the law E*(−K) ≈ c·K²Φ(−K) is for K → ∞, and has no proved error at this "
    "margin. It goes beyond the paper and is not refereed."
)


@dataclass(frozen=True)
class Answer:
    kappa: Fraction
    digits: int
    forms: list[ClosedForm]
    threshold: Threshold | None = None
    reason: str | None = None  # why there is no threshold
    law: AsymptoticLaw | None = None

    @property
    def best_form(self) -> Bounds:
        return best(form.bounds for form in self.forms)


def as_text(answer: Answer) -> str:
    kappa, threshold = answer.kappa, answer.threshold
    if threshold:
        lines = [
            f"Proved to {counted(answer.digits, 'digit')}, by a bracket of {threshold.stages} stages:"
        ]
        lines += _indented(2, energy_text(kappa, energy_bounds(threshold), IN_FULL))
        lines += _indented(
            2, density_bounds(threshold).inequality(f"α_on({exact_text(kappa)})", IN_FULL)
        )
        lines += wrapped(NOTE)
    else:
        lines = [*wrapped(f"No bracket: {answer.reason}."), "The closed forms give only:"]
        lines += _form_lines(2, kappa, answer.best_form)
    forms = ["The paper's closed forms:"]
    for form in answer.forms:
        forms += _indented(2, f"{form.name}, by {cite(form.label)}:") + _form_lines(
            4, kappa, form.bounds
        )
    return paragraphs(lines, _law_lines(kappa, answer.law), forms, wrapped(NUMBERING))


def _law_lines(kappa: Fraction, law: AsymptoticLaw | None) -> list[str]:
    if law is None:
        return []
    margin = exact_text(kappa)
    values = f"E*({margin}) ≈ {law.energy}", f"α_on({margin}) ≈ {law.alpha}"
    lines = wrapped(f"{LAW_NOTE} With c ≈ {law.constant}:")
    return lines + [line for value in values for line in _indented(2, value)]


def _form_lines(indent: int, kappa: Fraction, energy: Bounds) -> list[str]:
    texts = (
        energy_text(kappa, energy, CLOSED_FORM_DIGITS),
        alpha_text(kappa, energy, CLOSED_FORM_DIGITS),
    )
    return [line for text in texts if text for line in _indented(indent, text)]


def _indented(indent: int, text: str) -> list[str]:
    return wrapped(" " * indent + text, indent + 2)


def as_json(answer: Answer) -> str:
    """Without a bracket, the four ends are the best that the closed forms give."""
    threshold = answer.threshold
    ends = (
        dict(zip(ENDS, bracket_ends(threshold), strict=True))
        if threshold
        else _ends(answer.best_form)
    )
    report = {
        "kappa": exact_text(answer.kappa),
        "digits": answer.digits,
        "proved": threshold is not None,
        "reason": answer.reason,
        **ends,
        "stages": threshold.stages if threshold else None,
        "closed_forms": [
            {"name": form.name, **citation(form.label), **_ends(form.bounds)}
            for form in answer.forms
        ],
        "note": NOTE if threshold else None,
        "asymptotic": {**asdict(answer.law), "note": LAW_NOTE} if answer.law else None,
        "paper": PAPER,
    }
    return json.dumps(report, indent=2)


def _ends(energy: Bounds) -> dict[str, str | None]:
    ends = [
        None if end is None else _with_exponent(end, bounds.digits(CLOSED_FORM_DIGITS))
        for bounds in (energy, energy.alpha())
        for end in bounds.ends(CLOSED_FORM_DIGITS)
    ]
    return dict(zip(ENDS, ends, strict=True))


def _with_exponent(text: str, digits: int) -> str:
    """2.48718e+9 for 2487180000, whose zeros would pass for digits."""
    if not text.isdigit() or set(text[digits:]) != {"0"}:
        return text
    return f"{text[0]}.{text[1:digits]}e+{len(text) - 1}"
