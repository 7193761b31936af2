"""What surrounds a run: output files, worker processes and the shipped certificates."""
