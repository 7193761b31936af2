"""The upper bound on E*(0), from a self-similar profile g (lem:certified-profile)."""
