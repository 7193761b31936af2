"""HTML as a tree. A string can only ever become text, so nothing from a file can become markup."""

import re
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

from abp_threshold.checker.core.text import printable

Content = Element | str | None | Sequence["Content"]

_MARKS = re.compile(r"`([^`]+)`|_\{([^}]+)\}|\*\*([^*]+)\*\*")


def tag(name: str, /, *contents: Content, **attributes: str) -> Element:
    """Write `class_` for the attribute class, and `aria_label` for aria-label."""
    element = Element(name, {key.rstrip("_").replace("_", "-"): value for key, value in attributes.items()})
    _append(element, contents)
    return element


def _append(parent: Element, content: Content) -> None:
    if isinstance(content, Element):
        parent.append(content)
    elif isinstance(content, str) and len(parent):
        parent[-1].tail = (parent[-1].tail or "") + printable(content)
    elif isinstance(content, str):
        parent.text = (parent.text or "") + printable(content)
    elif content is not None:
        for item in content:
            _append(parent, item)


def prose(text: str) -> list[Content]:
    """For the page's own sentences only: `code`, **bold** and sub_{scripts}."""
    parts: list[Content] = []
    for index, part in enumerate(_MARKS.split(text)):
        if part:
            parts.append(tag(("code", "sub", "strong")[index % 4 - 1], part) if index % 4 else part)
    return parts


def paragraph(text: str, *rest: Content) -> Element:
    return tag("p", prose(text), rest)


def table(headings: Sequence[str], rows: Iterable[Sequence[Content]], style: str = "") -> Element:
    """On a narrow screen it scrolls by itself, or with the style "stacked" lists each row's cells."""
    labels = [_MARKS.sub(lambda mark: mark[1] or mark[3] or f"_{mark[2]}", text) for text in headings]
    head = tag("tr", [tag("th", prose(heading), scope="col") for heading in headings])
    body = [
        tag("tr", [tag("td", cell, data_label=label) for cell, label in zip(row, labels, strict=True)])
        for row in rows
    ]
    return tag("div", tag("table", tag("thead", head), tag("tbody", body)), class_=f"table {style}".strip())


def badge(word: str) -> Element:
    return tag("span", word, class_=f"badge {word.replace(' ', '-').lower()}")
