"""Trusted: bytes to a validated, immutable certificate."""
