"""The two ways in which a run ends without a proof."""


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
