"""The paper's closed forms, as certified bounds. proofs/closed-forms.md derives each."""

from abp_threshold.closed_forms.alpha import alpha_bounds

__all__ = ["alpha_bounds"]
