"""Certified bounds on the online threshold of the asymmetric binary perceptron.

The names in `__all__` are the public interface, with `abp_threshold.online`; all else is private.
Each is imported at its first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from abp_threshold.batch import verify_files
    from abp_threshold.closed_forms import ClosedForm, alpha_bounds, closed_form_bounds, i0_bounds
    from abp_threshold.core.errors import InvalidInput, NotProved
    from abp_threshold.core.outcome import Check
    from abp_threshold.generation import generate
    from abp_threshold.threshold import Threshold, certify_threshold
    from abp_threshold.verification import Result, shipped_folder, verify_file

    __version__: str

__all__ = [
    "Check",
    "ClosedForm",
    "InvalidInput",
    "NotProved",
    "Result",
    "Threshold",
    "alpha_bounds",
    "certify_threshold",
    "closed_form_bounds",
    "generate",
    "i0_bounds",
    "shipped_folder",
    "verify_file",
    "verify_files",
]

_HOMES = {
    "batch": ("verify_files",),
    "closed_forms": ("ClosedForm", "alpha_bounds", "closed_form_bounds", "i0_bounds"),
    "core.errors": ("InvalidInput", "NotProved"),
    "core.outcome": ("Check",),
    "generation": ("generate",),
    "threshold": ("Threshold", "certify_threshold"),
    "verification": ("Result", "shipped_folder", "verify_file"),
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
