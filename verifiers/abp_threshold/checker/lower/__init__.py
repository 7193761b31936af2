"""The lower bound on E*(κ), by piecewise-affine envelopes (lem:weighted-certificate)."""
