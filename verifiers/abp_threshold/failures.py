"""One line for any exception that ends a run."""

from abp_threshold.core.errors import InvalidInput, NotProved


def describe_failure(error: Exception) -> str:
    if isinstance(error, InvalidInput | NotProved):
        return str(error)
    if isinstance(error, MemoryError):
        return "the run did not finish: out of memory"
    if isinstance(error, OSError):
        where = f" ({error.filename})" if error.filename else ""
        return f"the run did not finish: {error.strerror or error}{where}"
    return f"the run did not finish: internal error ({type(error).__name__}: {error})"
