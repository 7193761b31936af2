"""Finding the remark after a row. `#` and `%` also occur in labels, failed formulas and percentages."""

import re
from itertools import islice

from abp_threshold.files.matrix.numbers import is_number
from abp_threshold.files.matrix.table.cells import (
    WHITE_SPACE,
    are_mostly_values,
    is_error,
    split_leniently,
)

MARKS_TRIED = (
    8  # a line with more before its remark is no row, and trying each would take quadratic time
)


def without_remark(line: str, delimiter: str) -> str:
    if "#" in line or "%" in line:
        for mark in islice(re.finditer("[#%]+", line), MARKS_TRIED):
            before, after = line[: mark.start()], line[mark.start() :]
            if before.count('"') % 2 == 0 and _begins_remark(before, after, delimiter):
                return before
    return line


def _begins_remark(before: str, after: str, delimiter: str) -> bool:
    cells, rest = split_leniently(before, delimiter), split_leniently(after, delimiter)
    if not cells or not (is_number(cells[-1]) or any(map(is_number, cells[1:]))):
        return False  # the mark is in a label
    is_glued = before[-1] != delimiter and not before[-1].isspace()
    stands_apart = not is_glued and re.match("[#%]{1,2} ", after) is not None
    begins_cell = before.rstrip(" ").endswith(delimiter) or (
        delimiter == WHITE_SPACE and not is_glued
    )
    if is_glued and not before[-1].isdigit() and before[-1] != '"':
        return False  # 1.#INF
    if begins_cell and is_error(rest[0]):
        return False
    if after[0] == "%" and not begins_cell and rest[0] == "%":
        return is_glued and delimiter == WHITE_SPACE and _has_words(after)  # or else 5% and 5 %
    if after[0] == "%" and not _has_words(after) and (after.count("%") > 1 or rest == ["%"]):
        return False  # 5 % 3 %
    return stands_apart or not are_mostly_values(rest[1:])


def _has_words(text: str) -> bool:
    return re.search(r"[^\W\deE]", text) is not None
