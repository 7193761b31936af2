"""From a file's bytes to a validated, immutable certificate."""
