"""Made-up thresholds, and other help for testing what surrounds the search."""

from fractions import Fraction
from multiprocessing.process import BaseProcess

from abp_threshold.checker.statement import Bounds
from abp_threshold.search.table import TableRow
from abp_threshold.search.threshold import Threshold


def refuse_workers(monkeypatch):
    """Make a command do its work in this process, where the test's patches apply."""

    def refuse(process):
        raise OSError("no more processes")

    monkeypatch.setattr(BaseProcess, "start", refuse)


def made_up(kappa, lower, upper, digits=4):
    lower, upper = Fraction(lower), Fraction(upper)
    alpha = Bounds(lower, upper).alpha(digits + 3)
    return Threshold(Fraction(kappa), digits, lower, upper, alpha.lower, alpha.upper, 100, b"")


def made_up_row(kappa, lower, upper, digits=4):
    return TableRow(Fraction(kappa), made_up(kappa, lower, upper, digits))


LONGEST = made_up_row(-8, "2.1400791234561e-14", "2.1400791236643e-14", 10)
