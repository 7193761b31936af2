"""Trusted: the upper bound from a self-similar profile (lem:certified-profile)."""
