"""Picking one array from a file that names its arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from abp_threshold.common import InvalidInput, quote

LISTED = 40


@dataclass(frozen=True)
class Variable:
    name: str
    shape: tuple[int, ...]

    def __str__(self) -> str:
        return quote(self.name) + (f" ({'×'.join(map(str, self.shape[:8]))})" if self.shape else "")

    def within(self, path: Path) -> str:
        return f"{quote(self.name)} in {path}"


Listed = TypeVar("Listed", bound=Variable)


def choose(path: Path, variables: Sequence[Listed], wanted: str | None) -> Listed:
    if not variables:
        raise InvalidInput(f"{path} is empty: it holds no array")
    matches = [variable for variable in variables if wanted in (None, variable.name)]
    if len(matches) == 1:
        return matches[0]
    listing = ", ".join(map(str, variables[:LISTED])) + (", …" if len(variables) > LISTED else "")
    if wanted is None:
        raise InvalidInput(
            f"{path} holds {len(variables)} arrays, {listing}: pick one with --variable NAME"
        )
    fault = "more than one array" if matches else "no array"
    raise InvalidInput(f"{path} has {fault} named {quote(wanted)}; it holds {listing}")
