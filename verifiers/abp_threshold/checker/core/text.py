"""Make text from outside, such as a file's name or contents, safe to show."""

MAX_DIGITS = 300  # of a numerator or a denominator in a file, with any exponent written out


def printable(text: str) -> str:
    """Return the text with an escape for each character that could disturb a terminal.

    Such characters move the cursor, begin a line, or reorder what is shown.
    """
    return "".join(
        c if c.isprintable() else c.encode("unicode_escape").decode("ascii") for c in text
    )


def quote(text: str) -> str:
    """Return the text in quotes, for a message: at most 60 characters, and no control ones."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
