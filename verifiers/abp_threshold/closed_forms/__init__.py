"""The paper's closed forms, as certified bounds. proofs/closed-forms.md derives each."""

from abp_threshold.closed_forms.bounds import (
    ClosedForm,
    alpha_bounds,
    best_closed_form,
    carry_bounds,
    closed_form_bounds,
    i0_bounds,
)

__all__ = [
    "ClosedForm",
    "alpha_bounds",
    "best_closed_form",
    "carry_bounds",
    "closed_form_bounds",
    "i0_bounds",
]
