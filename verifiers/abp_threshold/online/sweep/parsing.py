"""From one record of a sweep's CSV to a row."""

import re
from fractions import Fraction

from abp_threshold.common import InvalidInput, quote
from abp_threshold.online.factory import check_policy_label
from abp_threshold.online.sweep.cells import Notation, check_unrounded, is_number_like, plain
from abp_threshold.online.sweep.records import Columns, Record
from abp_threshold.online.sweep.rows import ENTRIES, SweepRow
from abp_threshold.online.trials import row_count

_LEAST = {"seed": 0, "n": 1, "trials": 1, "successes": 0}


def parse_row(record: Record, columns: Columns, notation: Notation) -> SweepRow:
    fields = columns.fields(record)
    split = _has_split_number(record, columns)
    if len(fields) < len(columns.places) or (split and len(record.cells) > columns.width):
        raise InvalidInput(f"{len(record.cells)} fields, but the header has {columns.width}")
    if split:
        raise InvalidInput(
            "a number seems split at a comma: put it in quotes, or use a decimal point"
        )
    try:
        check_policy_label(policy := fields["policy"].lower())
    except InvalidInput as error:
        raise InvalidInput(f"{error}; if the line is a remark, begin it with #") from None
    three_places = all(
        re.fullmatch(r"-?[0-9]+[.,][0-9]{3}", fields[name]) for name in ("kappa", "seed", "n")
    )
    reals: dict[str, Fraction] = {}
    counts: dict[str, int] = {}
    for name in "kappa", "alpha", *_LEAST:
        try:
            if name in _LEAST:
                value = notation.whole(fields[name], three_places=three_places)
                counts[name] = _count(name, fields[name], value)
            else:
                reals[name] = notation.real(fields[name])
        except InvalidInput as error:
            raise InvalidInput(f"{name}: {error}") from None
    entries = fields.get("entries", "").partition("#")[0].strip().lower() or "gaussian"
    if entries not in ENTRIES:
        raise InvalidInput(f"entries: {quote(entries)} is neither gaussian nor signs")
    row = SweepRow(policy, reals["kappa"], alpha=reals["alpha"], entries=entries, **counts)
    row_count(row.n, row.alpha)
    if row.successes > row.trials:
        raise InvalidInput(f"{row.successes} successes in {row.trials} trials")
    return row


def _count(name: str, text: str, value: Fraction) -> int:
    if value.denominator != 1 or not _LEAST[name] <= value < 2**128:
        raise InvalidInput(f"{quote(text)} is not a whole number from {_LEAST[name]} to 2^128 − 1")
    check_unrounded(text, value.numerator, arbitrary=name == "seed")
    return value.numerator


def _has_split_number(record: Record, columns: Columns) -> bool:
    """An unquoted comma in a number pushes each later cell on, and a count into the interval's place."""
    following = record.cells[max(columns.places.values()) + 1 :]
    if not following or not is_number_like(plain(following[0])):
        return False
    low = columns.fields(record).get("ci_low", "")
    if re.fullmatch(r"[0-9]*[.,][0-9].*", low):
        return False
    surplus = any(is_number_like(plain(cell)) for cell in record.cells[columns.width :])
    return (surplus and low != "0") or re.fullmatch(r"[1-9][0-9]*", low) is not None
