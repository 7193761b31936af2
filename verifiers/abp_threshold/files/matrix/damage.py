"""Guards around the libraries, which trust a file more than they should."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from abp_threshold.common import InvalidInput


@contextmanager
def reporting_damage(path: Path, kind: str) -> Iterator[None]:
    """On a damaged file, zipfile and SciPy raise a dozen kinds of exception, or only warn."""
    try:
        with (
            warnings.catch_warnings(action="error", category=UserWarning),
            np.errstate(all="ignore"),
        ):
            yield
    except (InvalidInput, MemoryError):
        raise
    except Exception as error:
        cause = str(error)[:100] or "it ends too soon"
        raise InvalidInput(f"{path} is a damaged or truncated {kind} file: {cause}") from error


def checked_coordinates(sparse: Any) -> Any:
    """A SciPy sparse array in COO form. The conversion is compiled code that checks no index."""
    if sparse.format != "coo":
        if (
            sparse.indptr[1:] < sparse.indptr[:-1]
        ).any():  # check_format skips this if the last is 0
            raise ValueError("its index pointers decrease")
        sparse.check_format(full_check=True)
    return sparse.tocoo()
