"""Certified bounds on the online threshold of the asymmetric binary perceptron.

The names in `__all__` are the public interface, with `abp_threshold.online`; all else is private.
Each is imported at its first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from abp_threshold.audit import Audit, Statement, audit_paper
    from abp_threshold.checker.core.errors import InvalidInput, NotProved
    from abp_threshold.checker.core.outcome import Check
    from abp_threshold.checker.verdict import Result, verify_bytes, verify_file
    from abp_threshold.closed_forms import ClosedForm, alpha_bounds, closed_form_bounds, i0_bounds
    from abp_threshold.common import shipped_folder
    from abp_threshold.flatten import records
    from abp_threshold.formal import FormalResult, verify_in_coq
    from abp_threshold.report import Plot, plot
    from abp_threshold.search.control import OptimalControl, Paths, optimal_control
    from abp_threshold.search.generation import generate
    from abp_threshold.search.margin import Margin, certify_margin
    from abp_threshold.search.table import TableRow, certify_table
    from abp_threshold.search.threshold import Threshold, certify_threshold
    from abp_threshold.search.weights import CertifiedWeights, certify_weights
    from abp_threshold.verification import verify_files

    __version__: str

__all__ = [
    "Audit",
    "CertifiedWeights",
    "Check",
    "ClosedForm",
    "FormalResult",
    "InvalidInput",
    "Margin",
    "NotProved",
    "OptimalControl",
    "Paths",
    "Plot",
    "Result",
    "Statement",
    "TableRow",
    "Threshold",
    "alpha_bounds",
    "audit_paper",
    "certify_margin",
    "certify_table",
    "certify_threshold",
    "certify_weights",
    "closed_form_bounds",
    "generate",
    "i0_bounds",
    "optimal_control",
    "plot",
    "records",
    "shipped_folder",
    "verify_bytes",
    "verify_file",
    "verify_files",
    "verify_in_coq",
]

_HOMES = {
    "audit": ("Audit", "Statement", "audit_paper"),
    "checker.core.errors": ("InvalidInput", "NotProved"),
    "checker.core.outcome": ("Check",),
    "checker.verdict": ("Result", "verify_bytes", "verify_file"),
    "closed_forms": ("ClosedForm", "alpha_bounds", "closed_form_bounds", "i0_bounds"),
    "common": ("shipped_folder",),
    "flatten": ("records",),
    "formal": ("FormalResult", "verify_in_coq"),
    "report": ("Plot", "plot"),
    "search.control": ("OptimalControl", "Paths", "optimal_control"),
    "search.generation": ("generate",),
    "search.margin": ("Margin", "certify_margin"),
    "search.table": ("TableRow", "certify_table"),
    "search.threshold": ("Threshold", "certify_threshold"),
    "search.weights": ("CertifiedWeights", "certify_weights"),
    "verification": ("verify_files",),
}

if not TYPE_CHECKING:  # a type checker that saw this would allow any name

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("abp-threshold")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
