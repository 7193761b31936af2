"""Certified bounds on the online threshold of the asymmetric binary perceptron."""
