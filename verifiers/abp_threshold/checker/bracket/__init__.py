"""Trusted: both ends of a bracket, by the trapezoid rule (proofs/bracket.md)."""
