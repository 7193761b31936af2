"""The paper's closed forms, as certified bounds. proofs/closed-forms.md derives each."""

from abp_threshold.closed_forms.alpha import alpha_bounds
from abp_threshold.closed_forms.bounds import ClosedForm, carry_bounds, closed_form_bounds, i0_bounds

__all__ = ["ClosedForm", "alpha_bounds", "carry_bounds", "closed_form_bounds", "i0_bounds"]
