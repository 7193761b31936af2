"""From a file's first bytes, never from its name, to the reader of its format."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from abp_threshold.common import MAX_ROWS, InvalidInput
from abp_threshold.files.matrix import limits
from abp_threshold.files.matrix.blocks import Matrix, StoredMatrix
from abp_threshold.files.matrix.market import BANNER, read_market
from abp_threshold.files.matrix.matlab import is_matlab, read_matlab
from abp_threshold.files.matrix.npy import is_npy, read_npy
from abp_threshold.files.matrix.npz import is_zip, read_npz
from abp_threshold.files.matrix.octave import DECLARATION, read_octave
from abp_threshold.files.matrix.source import Source, open_source
from abp_threshold.files.matrix.table.layout import Choices
from abp_threshold.files.matrix.table.reader import read_table
from abp_threshold.files.text import as_text

_POINTERS = {
    r"version https://git-lfs\S+/spec/": "a Git LFS pointer, not the data: run `git lfs pull`",
    r"/annex/objects/": "a git-annex pointer, not the data: run `git annex get`",
}
# These name a failure only, since the title of a good table might begin in the same way.
_MARKUP = {
    r"<(\?xml|!doctype|html|table)\b": "XML or a web page: export the matrix as CSV",
    r'\{\s*"|\[\s*\[': "JSON or a list of lists: export the matrix as CSV",
    r"\{\\rtf": "rich text (RTF): save it as plain text",
}


@contextmanager
def open_matrix(
    path: Path, variable: str | None, choices: Choices
) -> Iterator[tuple[Matrix, list[str]]]:
    """The matrix, and notes on how it was read."""
    with open_source(path) as source:
        yield _read(source, variable, choices)


def _read(source: Source, variable: str | None, choices: Choices) -> tuple[Matrix, list[str]]:
    def expect(kind: str, *, has_names: bool = False, is_table: bool = False) -> None:
        if variable is not None and not has_names:
            raise InvalidInput(
                f"{source.path} is {kind}, which has no names for --variable to pick from"
            )
        if any(choices) and not is_table:
            raise InvalidInput(
                f"{source.path} is {kind}, which has no header line, no row labels and no decimal commas"
            )

    if is_npy(source.head):
        expect("a .npy file")
        return read_npy(source), []
    if is_zip(source.head):
        expect("a zip archive", has_names=True)
        return read_npz(source, variable)
    if is_matlab(source.head):
        expect("a MATLAB file", has_names=True)
        return read_matlab(source, variable), []
    head = as_text(io.BytesIO(source.head), source.path).read()
    _refuse_by_name(source.path, head, _POINTERS)
    if BANNER.search(head):
        expect("a Matrix Market file")
        return read_market(source), []
    if DECLARATION.search(head):
        expect("Octave's text", has_names=True)
        return read_octave(source, variable), []
    expect("a plain table", is_table=True)
    return _read_plain_table(source, head, choices)


def _read_plain_table(source: Source, head: str, choices: Choices) -> tuple[Matrix, list[str]]:
    limit = (
        f"the limit of {limits.MAX_ENTRIES:,} entries, or of {MAX_ROWS:,} lines: unpack it first"
    )
    limits.survey_text(source.path, source.survey(), limits.MAX_ENTRIES, MAX_ROWS, limit)
    try:
        entries, notes = read_table(
            as_text(source.only_stream(), source.path), source.path, choices
        )
    except InvalidInput:
        _refuse_by_name(source.path, head, _MARKUP)
        raise
    return StoredMatrix(entries), notes


def _refuse_by_name(path: Path, head: str, kinds: dict[str, str]) -> None:
    for pattern, kind in kinds.items():
        if re.match(pattern, head.lstrip(), re.IGNORECASE):
            raise InvalidInput(f"{path} is {kind}") from None
