"""Turn results into flat dicts of floats, for pandas and for plotting."""

import math
import sys
from collections.abc import Iterable
from dataclasses import asdict
from fractions import Fraction

from abp_threshold.checker.statement import Bounds
from abp_threshold.checker.verdict import Result
from abp_threshold.common import InvalidInput
from abp_threshold.online import SweepRow, Transition
from abp_threshold.search.margin import Margin
from abp_threshold.search.table import TableRow
from abp_threshold.search.threshold import Threshold
from abp_threshold.search.weights import CertifiedWeights

Flattenable = Result | Threshold | TableRow | CertifiedWeights | Margin | SweepRow | Transition
Record = dict[str, float | int | str | None]


def records(results: Flattenable | Iterable[Flattenable]) -> list[Record]:
    """Return one flat dict for each result, as `pandas.DataFrame` takes them.

    Takes one result or several: verdicts, thresholds, rows of a table, certified weights, margins,
    rows of a sweep, or transitions. A proved bound is rounded outward to a float, so it is still a
    bound. A missing one is NaN. Raises InvalidInput for anything else.
    """
    listed = results if isinstance(results, Iterable) else [results]
    return [_record(result) for result in listed]


def _record(result: object) -> Record:
    """Return the dict for one result."""
    match result:
        case Threshold():
            alpha = Bounds(result.alpha_lower, result.alpha_upper)
            return _bracket(result.kappa, Bounds(result.lower, result.upper), alpha)
        case TableRow(threshold=None):
            return _bracket(result.kappa, Bounds()) | {"reason": result.reason}
        case TableRow():
            return _record(result.threshold) | {"reason": result.reason}
        case CertifiedWeights():
            return _bracket(result.kappa, Bounds(result.lower, result.upper))
        case Result():
            verdict: Record = {"file": result.file, "kind": result.kind, "verdict": result.verdict}
            limit = _outward("limit_", result.limit_bounds)
            return verdict | _bracket(result.kappa, result.bounds) | limit
        case Margin():
            margins = Bounds(result.kappa_lower, result.kappa_upper)
            return {"alpha": float(result.alpha), **_outward("kappa_", margins)}
        case SweepRow():
            return asdict(result) | {
                "kappa": float(result.kappa),
                "alpha": float(result.alpha),
                "rate": result.successes / result.trials if result.trials else math.nan,
                "ci_low": result.ci_low,
                "ci_high": result.ci_high,
            }
        case Transition():
            return asdict(result)
    raise InvalidInput(f"records takes results of this library, not a {type(result).__name__}")


def _bracket(kappa: Fraction | None, energy: Bounds, alpha: Bounds | None = None) -> Record:
    """Return the columns for bounds on E*(κ), and for those on α_on(κ), which follow from them."""
    return {
        "kappa": math.nan if kappa is None else float(kappa),
        **_outward("", energy),
        **_outward("alpha_", alpha or energy.alpha()),
    }


def _outward(prefix: str, bounds: Bounds) -> Record:
    """Return the columns for two ends, each rounded away from the other."""
    return {
        f"{prefix}lower": math.nan if bounds.lower is None else _float_below(bounds.lower),
        f"{prefix}upper": math.nan if bounds.upper is None else -_float_below(-bounds.upper),
    }


def _float_below(number: Fraction) -> float:
    """Return the greatest float that is at most the number."""
    largest = Fraction(sys.float_info.max)
    nearest = float(max(-largest, min(number, largest)))
    # Python compares a float with a Fraction exactly.
    return nearest if nearest <= number else math.nextafter(nearest, -math.inf)
