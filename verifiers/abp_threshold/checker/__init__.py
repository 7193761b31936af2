"""The trusted code: all that a verdict or a printed bound rests on.

Start with claims.py. proofs/README.md gives an order in which to read the rest.
"""
