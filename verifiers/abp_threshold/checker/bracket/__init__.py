"""The verifiers for brackets (proofs/bracket.md) and for the limit κ → −∞ (proofs/limit.md).

Formula numbers such as (B3) and (6f), and the names of variables, are those of the two pages.
Section 7 of proofs/bracket.md gives an order in which to read the modules.
"""
