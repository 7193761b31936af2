"""How long a planned dyadic run takes. tests/benchmarks/bench_paper.py holds this against real runs."""

SECONDS_AN_ENTRY = 3.5e-6
SECONDS_A_COLUMN = 1.5e-4
SECONDS_A_ROW = 6e-4  # for the blocks of β and the feedback of Stage II


def dyadic_seconds(rows: int, columns: int) -> float:
    """CPU time on an ordinary core, to within a factor of two or so."""
    return SECONDS_AN_ENTRY * rows * columns + SECONDS_A_COLUMN * columns + SECONDS_A_ROW * rows
