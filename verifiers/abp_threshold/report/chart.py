"""What a figure is to the rest of the package, and the one place that loads matplotlib, which is optional."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from abp_threshold.common import InvalidInput
from abp_threshold.report.entries import Entry
from abp_threshold.report.evidence import Evidence
from abp_threshold.report.finding import Standing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Chart:
    """A drawing holds only fixed words and numbers: a file's name stays outside it."""

    title: str
    caption: str
    standing: Standing | None  # of the bounds or curves that it takes from certificates
    sources: tuple[Entry, ...]
    draw: "Callable[[Axes], None]"
    aspect: float = 0.66  # height over width, without the lines below
    lines: float = 0  # of text, which take the same height at any width


class Figures(Protocol):
    """The package `figures`."""

    CHARTS: Mapping[str, Callable[[Evidence], list[Chart]]]

    def for_page(self, chart: Chart) -> bytes: ...

    def for_print(
        self, charts: Sequence[Chart], suffix: str, width: float, caption: str
    ) -> bytes: ...


def load_figures() -> Figures:
    try:
        return cast(Figures, import_module("abp_threshold.report.figures"))
    except ImportError:
        cause = "is not installed: run `pip install matplotlib` in the environment that has abp"
    except Exception as error:  # such as a bad MPLBACKEND
        cause = f"did not load ({type(error).__name__}: {error})"
    raise InvalidInput(f"no figures, because matplotlib {cause}")


def why_not_drawn(error: Exception) -> str:
    if isinstance(error, OverflowError):
        return "its numbers are beyond the reach of floats"
    return str(error) if isinstance(error, InvalidInput) else f"it failed ({type(error).__name__})"
