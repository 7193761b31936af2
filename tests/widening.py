"""A wider enclosure is still true, and so may never give a better result. A flipped end would."""

from fractions import Fraction
from itertools import count, product

import pytest
from abp_threshold.checker.core.scalars import Interval

SCALARS = ("sqrt_bounds", "pi_bounds", "exp_bounds", "log_bounds")


def widened_results(module, compute):
    """compute(), once for each end of each scalar enclosure in `module`, with that end moved outward."""

    def run(chosen=None, below=0, above=0):
        calls = count()

        def widened(function):
            def enclose(*arguments):
                lower, upper = function(*arguments)
                if next(calls) != chosen:
                    return Interval(lower, upper)
                return Interval(lower - below * abs(lower), upper + above * abs(upper))

            return enclose

        with pytest.MonkeyPatch.context() as patch:
            for name in set(SCALARS) & set(vars(module)):
                patch.setattr(module, name, widened(getattr(module, name)))
            return compute(), next(calls)

    _, total = run()
    assert total > 0
    step = Fraction(1, 100)
    return [run(chosen, *ends)[0] for chosen, ends in product(range(total), [(step, 0), (0, step)])]
