"""Paragraphs and tables that fit 80 columns, in the spelling of standard output."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from unicodedata import combining

from abp_threshold.cli.terminal import as_shown

WIDTH = 80
GAP = "  "  # between columns

_SIGN = r"(?:[<>]=?|[≤≥≈~=#])"
_PHRASE = re.compile(rf" *\S+(?: {_SIGN} \S+)*")  # a word, or a whole chain such as 1 ≤ x < 2
_LINK = re.compile(rf" *(?:{_SIGN} )?\S+")  # of such a chain: a term, with the sign before it


def width_of(text: str) -> int:
    """Return the number of columns that the text takes. An accent, as in v̄, takes none."""
    return sum(not combining(character) for character in text)


def wrapped(text: str, hang: int = 0, width: int = WIDTH) -> list[str]:
    """Break the text into lines. Those after the first are indented by `hang`.

    A word or a number is never cut. An inequality is cut only if no line can hold it.
    """
    lines = [""]
    for piece in _pieces(as_shown(text), width - hang):
        if lines[-1] and width_of(lines[-1] + piece) > width:
            lines.append(" " * hang + piece.lstrip())
        else:
            lines[-1] += piece
    return lines


def _pieces(text: str, room: int) -> Iterator[str]:
    """Yield the parts of the text that must each stay on one line of width `room`."""
    for match in _PHRASE.finditer(text):
        phrase = match[0].lstrip() if match.start() else match[0]
        yield from [match[0]] if width_of(phrase) <= room else _LINK.findall(match[0])


def columns(
    rows: Sequence[Sequence[str]], indent: int = 0, flexible: int | None = None
) -> list[str]:
    """Return the lines of a table. If it is too wide, the column numbered `flexible` wraps."""
    cells = [[[as_shown(cell)] for cell in row] for row in rows]
    widths = [max(width_of(cell[0]) for cell in column) for column in zip(*cells, strict=True)]
    excess = indent + sum(widths) + len(GAP) * (len(widths) - 1) - WIDTH
    if flexible is not None and excess > 0:
        widths[flexible] = max(widths[flexible] - excess, WIDTH // 4)
        for row in cells:
            row[flexible] = wrapped(row[flexible][0], 2, widths[flexible])
    return [
        (" " * indent + GAP.join(map(_padded, line, widths))).rstrip()
        for row in cells
        for line in zip_longest(*row, fillvalue="")
    ]


def _padded(text: str, width: int) -> str:
    """Return the text, filled with blanks to this width."""
    return text + " " * (width - width_of(text))


def paragraphs(*blocks: Sequence[str]) -> str:
    """Join the blocks that have any lines, with an empty line between each two."""
    return "\n\n".join("\n".join(block) for block in blocks if block)
