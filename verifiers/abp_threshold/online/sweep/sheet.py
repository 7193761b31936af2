"""A sweep's CSV: a line for each (N, α), which counts the successes among trials 0 … trials−1."""

import csv
import os
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from pathlib import Path

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.text import quote
from abp_threshold.checker.formats.numerals import parse_rational
from abp_threshold.checker.statement import exact_text
from abp_threshold.online.trials import confidence_interval, row_count
from abp_threshold.runtime.output import write_output
from abp_threshold.runtime.text import open_text

COLUMNS = ("policy", "kappa", "seed", "n", "alpha", "trials", "successes", "ci_low", "ci_high")


@dataclass(frozen=True)
class SweepRow:
    policy: str
    kappa: Fraction
    seed: int
    n: int
    alpha: Fraction
    trials: int
    successes: int

    @property
    def ci_low(self) -> float:
        return confidence_interval(self.successes, self.trials)[0]

    @property
    def ci_high(self) -> float:
        return confidence_interval(self.successes, self.trials)[1]


def read_sweep(path: str | os.PathLike[str]) -> list[SweepRow]:
    """The rows of a sweep's CSV, also after a spreadsheet has saved it. Intervals are computed afresh."""
    rows: dict[tuple[object, ...], SweepRow] = {}
    with open_text(Path(path)) as stream:
        first = next((line for line in stream if line.strip()), "")
        records = csv.reader(chain([first], stream), delimiter=max(",;\t", key=first.count))
        try:
            header = [name.strip().lower() for name in next(records, [])]
            if sorted(header) != sorted(COLUMNS):
                raise InvalidInput(f"this is not a sweep's CSV, whose header is {','.join(COLUMNS)}")
            for record in records:
                if not "".join(record).strip():
                    continue
                if len(record) != len(header):
                    raise InvalidInput(f"{len(record)} fields, but the header has {len(header)}")
                row = _parse_row({name: text.strip() for name, text in zip(header, record, strict=True)})
                if rows.setdefault((row.policy, row.kappa, row.seed, row.n, row.alpha), row) is not row:
                    raise InvalidInput(f"N = {row.n}, α = {exact_text(row.alpha)} is listed twice")
        except (InvalidInput, csv.Error) as error:
            raise InvalidInput(f"{os.fspath(path)}, line {records.line_num}: {error}") from None
    return list(rows.values())


def write_sweep(path: str | os.PathLike[str], rows: Iterable[SweepRow]) -> None:
    lines = [",".join(COLUMNS)] + [
        f"{row.policy},{exact_text(row.kappa)},{row.seed},{row.n},{exact_text(row.alpha)},"
        f"{row.trials},{row.successes},{row.ci_low:.4f},{row.ci_high:.4f}"
        for row in sorted(rows, key=lambda row: (row.n, row.alpha))
    ]
    write_output(path, "".join(line + "\n" for line in lines).encode())


def _parse_row(fields: dict[str, str]) -> SweepRow:
    def number(name: str) -> Fraction:
        try:
            return parse_rational(fields[name].replace(",", "."))
        except InvalidInput as error:
            raise InvalidInput(f"{name}: {error}") from None

    def count(name: str, least: int) -> int:
        value = number(name)
        if "," in fields[name] or value.denominator != 1 or not least <= value < 2**128:
            raise InvalidInput(f"{name} must be a whole number from {least} up, not {quote(fields[name])}")
        return value.numerator

    if fields["policy"] not in ("optimal", "paper"):
        raise InvalidInput(f"there is no policy {quote(fields['policy'])}")
    row = SweepRow(
        policy=fields["policy"],
        kappa=number("kappa"),
        seed=count("seed", 0),
        n=count("n", 1),
        alpha=number("alpha"),
        trials=count("trials", 1),
        successes=count("successes", 0),
    )
    row_count(row.n, row.alpha)
    if row.successes > row.trials:
        raise InvalidInput(f"{row.successes} successes in {row.trials} trials")
    return row
