"""Foreign text, such as a file's name or contents, made safe to show."""

MAX_DIGITS = 300  # of a numerator or a denominator in a file, with any exponent written out


def printable(text: str) -> str:
    """Escapes whatever could move the cursor, begin a line or reorder what a terminal shows."""
    return "".join(
        c if c.isprintable() else c.encode("unicode_escape").decode("ascii") for c in text
    )


def quote(text: str) -> str:
    """For a message: short, and with no control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
