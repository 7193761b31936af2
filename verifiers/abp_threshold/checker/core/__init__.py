"""Trusted: exact arithmetic, enclosures and the record of checks."""
