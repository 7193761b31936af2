"""The trapezoid rule: a bracket for E*(κ) (proofs/bracket.md), and the limit κ → −∞ (proofs/limit.md)."""
