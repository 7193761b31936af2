"""A matplotlib figure as an SVG element that can stand in a page, beside others."""

import io
import re
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element, fromstring

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, MUTED, RULE = "#1c2430", "#566070", "#e3e6eb"
STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "abp",  # the same ids on every run
    "text.parse_math": False,
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
}

_REFERENCE = re.compile(r"(?<=^url\(#)\w+(?=\)$)|(?<=^#)\w+$")


def inline_svg(draw: Callable[[], "Figure"], title: str, prefix: str) -> Element:
    """Ids begin with `prefix`, since all the figures of a page share them."""
    import matplotlib.style

    stream = io.BytesIO()
    with (
        matplotlib.style.context(["default", STYLE]),
        warnings.catch_warnings(),
    ):  # whatever matplotlibrc says
        warnings.simplefilter("ignore")
        draw().savefig(stream, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    root = fromstring(stream.getvalue())
    for element in root.iter():
        _tidy(element, prefix)
    for definitions in root.findall("defs"):
        for sheet in definitions.findall("style"):  # it would apply to the whole page
            definitions.remove(sheet)
    root.attrib.update({"role": "img", "aria-label": title, "stroke-linejoin": "round"})
    return root


def _tidy(element: Element, prefix: str) -> None:
    """HTML knows no namespaces, and two decimals of a point are enough."""
    element.tag = element.tag.rpartition("}")[2]
    element.tail = None if element.tag == "tspan" else "\n"
    element.text = element.text if (element.text or "").strip() else None
    attributes = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
    if element.tag == "g":
        attributes.pop("id", None)
    for name, value in attributes.items():
        if name == "id":
            attributes[name] = f"{prefix}-{value}"
        elif name in ("href", "clip-path"):
            attributes[name] = _REFERENCE.sub(lambda match: f"{prefix}-{match[0]}", value)
        elif name in ("d", "x", "y"):
            attributes[name] = " ".join(re.sub(r"(\.\d\d)\d+", r"\1", value).split())
    element.attrib = attributes
