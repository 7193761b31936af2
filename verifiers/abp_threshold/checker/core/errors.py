"""The two ways in which a run ends without a proof, and safe text for their messages."""


class InvalidInput(ValueError):
    """Bad usage, or input that is unreadable, malformed or past a limit (exit status 2)."""


class NotProved(Exception):
    """Well-formed input whose claim was not proved (exit status 1)."""


def describe_failure(error: Exception) -> str:
    """Return one line that tells a user why this exception ended the run."""
    if isinstance(error, InvalidInput | NotProved):
        return str(error)
    if isinstance(error, MemoryError):
        return "the run did not finish: out of memory"
    if isinstance(error, OSError):
        where = f" ({error.filename})" if error.filename else ""
        return f"the run did not finish: {error.strerror or error}{where}"
    return f"the run did not finish: internal error ({type(error).__name__}: {error})"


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
