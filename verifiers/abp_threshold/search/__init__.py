"""Untrusted: finds certificates, in floats."""
