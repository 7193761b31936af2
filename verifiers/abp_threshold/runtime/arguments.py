"""Whole numbers and paths as the library takes them. `as_fraction` in the checker reads other numbers."""

import os

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.formats.numerals import as_fraction


def as_whole(value: object, name: str, least: int, most: int | None = None) -> int:
    number = as_fraction(value, name)
    if number.denominator != 1 or number < least or (most is not None and number > most):
        limit = "" if most is None else f", and the limit is {most:,}"
        raise InvalidInput(f"{name} must be a whole number of at least {least}{limit}")
    return number.numerator


def as_path(value: object, name: str) -> str:
    path = os.fsdecode(value) if isinstance(value, str | os.PathLike) else ""
    if not path or "\0" in path:
        raise InvalidInput(f"{name} must be the name of a file, not {value!r}")
    return path
