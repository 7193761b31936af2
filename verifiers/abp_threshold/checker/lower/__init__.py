"""Trusted: the lower bound by piecewise-affine envelopes (lem:weighted-certificate)."""
