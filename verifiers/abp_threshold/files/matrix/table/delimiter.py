"""Which character separates the cells, and whether a comma is one or a decimal mark."""

import csv
import re
from collections import Counter
from pathlib import Path

from abp_threshold.common import InvalidInput
from abp_threshold.files.matrix.numbers import is_number
from abp_threshold.files.matrix.table.cells import (
    WHITE_SPACE,
    are_mostly_values,
    split,
    split_leniently,
)
from abp_threshold.files.matrix.table.notes import Notes
from abp_threshold.files.matrix.table.remarks import without_remark

DELIMITERS = ("\t", ";", "|", ",", WHITE_SPACE)  # a comma comes late, as it may be a decimal mark
VOTING_CHARACTERS = 4000

_PLAIN_REMARK = re.compile(r"(?<=[0-9])( +[#%] +[^,;|\t]|[#%] *[^\W\d]| +[#%][^\W\d]).*", re.DOTALL)
_PAIR = r"[+-]?(?:0|[1-9][0-9]*),[0-9]+(?:[eE][+-]?[0-9]+)?"
_NO_WHOLE_NUMBERS = re.compile(r"-0,[0-9]{2}|,0[0-9]")


def declared_delimiter(line: str) -> str | None:
    """Excel's `sep=;`."""
    declared = re.fullmatch(r'"?sep=(.)"?\n?', line)
    return declared[1] if declared and declared[1] in DELIMITERS else None


def vote(line: str, decimal_comma: bool | None = None) -> str | None:
    """The first delimiter that cuts the line into numbers, but perhaps for labels and a remark."""
    text = line if '"' in line else line[:VOTING_CHARACTERS]
    bare = _PLAIN_REMARK.sub("", text)
    if is_number(bare.strip()) and "," not in bare and not _is_label_with_mark(text, bare):
        return None
    for candidate in dict.fromkeys([bare, text]):
        for delimiter in DELIMITERS:
            if delimiter == "," and decimal_comma and '"' not in line:
                continue
            try:
                if are_mostly_values(split(candidate, delimiter)[1:]):
                    return delimiter
            except csv.Error:
                continue
    return None


def _is_label_with_mark(text: str, bare: str) -> bool:
    """As in `10% sample,0.5`, where the mark does not stand apart as a remark's does."""
    return not text[len(bare) :][:1].isspace()


def find_delimiter(lines: list[str], decimal_comma: bool | None) -> str:
    votes = Counter(filter(None, (vote(line, decimal_comma) for line in lines)))
    if votes:
        return max(DELIMITERS, key=lambda delimiter: votes[delimiter])
    last = re.split(r" [#%]|(?<=[0-9])[#%][^\W\d]", lines[-1])[0].rstrip(" ")
    return next(
        (mark for mark in DELIMITERS if mark in last and not (mark == "," and decimal_comma)),
        WHITE_SPACE,
    )


def commas_are_decimal(path: Path, rows: list[str], headings: list[str], notes: Notes) -> bool:
    """For rows that commas seem to separate: `0,52` may as well be one number."""
    texts = [without_remark(row, ",").strip() for row in rows]
    if not all(re.fullmatch(rf"[+-]?[0-9]+|{_PAIR}(?:,{_PAIR})*+", text) for text in texts):
        return False
    pairs = [pair for text in texts for pair in re.findall(_PAIR, text[:VOTING_CHARACTERS])]
    width = max(text.count(",") for text in texts) + 1
    if not pairs or (headings and len(split_leniently(headings[-1], ",")) == width):
        return False
    if any(map(_NO_WHOLE_NUMBERS.search, pairs)):
        if width == 2:
            return True
        raise InvalidInput(
            f"{path} seems to have commas both between the numbers and as decimal marks: "
            "save it with semicolons (--no-decimal-comma reads whole numbers)"
        )
    wholes, fractions = zip(
        *([abs(float(part)) for part in pair.split(",")] for pair in pairs), strict=True
    )
    if min(fractions) >= 10 or max(fractions) > max(3, *wholes):
        advice = (
            "--decimal-comma reads one column" if width == 2 else "--no-decimal-comma confirms it"
        )
        notes.add(f"commas are read as separators, not as decimal marks ({advice})")
    return False
