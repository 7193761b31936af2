"""Puts figures on the page. The page is worth having without them, so no failure here stops it."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.outcome import Progress, silent
from abp_threshold.report.markup import Content, tag
from abp_threshold.report.svg import inline_svg

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HOW_TO_GET_FIGURES = "run `pip install matplotlib` in the environment that has abp"
USUAL_FIGURES = 8  # for the progress bar


class Gallery:
    def __init__(self, progress: Progress = silent) -> None:
        self.progress, self.drawn = progress, 0
        self.notes: list[str] = []
        self.lack: str | None = None  # why there can be no figures at all
        try:
            import_module("matplotlib.figure")
        except ImportError:
            self.lack = f"no figures, because matplotlib is not installed: {HOW_TO_GET_FIGURES}"
        except Exception as error:  # such as a bad MPLBACKEND
            self.lack = f"no figures, because matplotlib did not load ({type(error).__name__})"
        if self.lack:
            self.notes.append(self.lack)

    def figure(self, title: str, caption: Content, draw: Callable[[], "Figure"]) -> Element | None:
        if self.lack:
            return None
        self.progress("figures", self.drawn, max(USUAL_FIGURES, self.drawn + 1))
        try:
            drawing = inline_svg(draw, title, f"f{self.drawn + 1}")
        except Exception as error:
            cause = str(error) if isinstance(error, InvalidInput) else f"it failed ({type(error).__name__})"
            self.notes.append(f"the figure “{title}” is left out: {cause}")
            return tag("p", f"The figure “{title}” is left out: {cause}.", class_="notice")
        self.drawn += 1
        words = tag("figcaption", tag("strong", f"Figure {self.drawn}. {title}."), " ", caption)
        return tag("figure", drawing, words)
