"""An SVG file from matplotlib as an element that can stand in a page, beside others."""

import re
from xml.etree.ElementTree import Element, fromstring, tostring

from markupsafe import Markup

_REFERENCE = re.compile(r"(?<=^url\(#)\w+(?=\)$)|(?<=^#)\w+$")


def inline_svg(document: bytes, title: str, prefix: str) -> Markup:
    """Ids begin with `prefix`, since all the figures of a page share them."""
    root = fromstring(document)
    for element in root.iter():
        _tidy(element, prefix)
    for definitions in root.findall("defs"):
        for sheet in definitions.findall("style"):  # it would apply to the whole page
            definitions.remove(sheet)
    root.attrib.update({"role": "img", "aria-label": title, "stroke-linejoin": "round"})
    return Markup(tostring(root, encoding="unicode"))  # which has escaped all text and attributes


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
