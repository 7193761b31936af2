"""Exact and enclosing arithmetic, and the record of a proof's checks."""
