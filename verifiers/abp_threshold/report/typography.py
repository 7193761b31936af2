"""How the checker's plain text is set on the page and in figures. No digit and no < or ≤ changes here."""

import re

from markupsafe import Markup, escape

from abp_threshold.common import printable

_MINUS = re.compile(r"(?<![\w.])-(?=\d)")  # an exponent keeps its hyphen, so that it can be pasted
_SUBSCRIPT = re.compile(r"(?<=\w)_(on|[0-9i])\b")
_CODE = re.compile(r"`([^`]+)`")


def with_minus(text: str) -> str:
    return _MINUS.sub("−", text)


def as_html(text: str) -> Markup:
    """For the project's own sentences, never for text from a file."""
    escaped = str(escape(with_minus(printable(text))))
    return Markup(_CODE.sub(r"<code>\1</code>", _SUBSCRIPT.sub(r"<sub>\1</sub>", escaped)))


def as_label(text: str) -> str:
    """For a figure, whose text has no markup."""
    return with_minus(text).replace("_on", "ₒₙ")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
