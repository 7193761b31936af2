"""All that a verdict or a printed bound rests on. proofs/README.md says in which order to read it."""
