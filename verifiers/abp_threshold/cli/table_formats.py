"""The rows of `abp table` as text, CSV, LaTeX or JSON. A margin without a bracket has no numbers."""

import json
from collections.abc import Sequence
from fractions import Fraction

from abp_threshold.checker.statement import exact_text
from abp_threshold.cli.brackets import ENDS, NOTE, bracket_ends, counted, row_as_json
from abp_threshold.cli.layout import WIDTH, columns, paragraphs, width_of, wrapped
from abp_threshold.cli.results_json import PAPER
from abp_threshold.common import cite
from abp_threshold.search.table import TableRow

# Which of ENDS each table shows: all four together, or E* and α_on apart where that is too wide.
TOGETHER, APART = [range(4)], [range(2), range(2, 4)]
TEXT_HEADS = ("E* lower", "E* upper", "α_on lower", "α_on upper")
LATEX_NAMES = (r"$E_\star(\kappa)$", r"$\alpha_{\mathrm{on}}(\kappa)$")
# In points, for the class `article`: the width of its text, and the space around a column.
LATEX_WIDTH, LATEX_PADDING = 345, 12
LATEX_POINTS = {
    ".": 2.8,
    "-": 7.8,
    "e": 23,
}  # an e is set as ×10, and any other character is as a digit
LATEX_DIGIT = 5


def as_text(rows: Sequence[TableRow], digits: int) -> str:
    blocks = []
    if any(rows):
        parts = TOGETHER if _width(rows) <= WIDTH else APART
        blocks.append([f"Proved to {counted(digits, 'digit')}:"])
        blocks += [*(_text_table(rows, part) for part in parts), wrapped(NOTE)]
    failures = [
        f"No bracket at κ = {exact_text(row.kappa)}: {row.reason}." for row in rows if not row
    ]
    return paragraphs(*blocks, [line for failure in failures for line in wrapped(failure, 2)])


def _text_table(rows: Sequence[TableRow], part: range) -> list[str]:
    body = [
        [exact_text(kappa), *(ends[i] for i in part)] for kappa, ends in _cells(rows, plain=False)
    ]
    margins = max(len(row[0]) for row in body)
    table = [["κ", *(TEXT_HEADS[i] for i in part)], *body]
    return columns([[first.rjust(margins), *rest] for first, *rest in table])


def _width(rows: Sequence[TableRow]) -> int:
    return max(map(width_of, _text_table(rows, TOGETHER[0])))


def _cells(rows: Sequence[TableRow], *, plain: bool) -> list[tuple[Fraction, list[str]]]:
    return [(row.kappa, bracket_ends(row.threshold, plain=plain)) for row in rows if row.threshold]


def as_csv(rows: Sequence[TableRow], digits: int) -> str:
    """No cell can hold a comma or a quote."""
    body = [[exact_text(kappa), *ends] for kappa, ends in _cells(rows, plain=True)]
    return "\n".join(map(",".join, [["kappa", *ENDS], *body]))


def as_latex(rows: Sequence[TableRow], digits: int) -> str:
    comments = [
        f"% Certified bounds, rounded outward, of relative width at most 1e-{digits}.",
        "% They go beyond Jo and Lee's paper and are not refereed.",
        f"% alpha_on = 2/(pi E*) is its {cite('thm:main')}. Needs \\usepackage{{booktabs}}.",
        *(f"% No bracket at kappa = {exact_text(row.kappa)}." for row in rows if not row),
    ]
    parts = APART if _latex_width(rows) > LATEX_WIDTH else TOGETHER
    tables = "\n\n\\medskip\n".join("\n".join(_tabular(rows, part)) for part in parts)
    return "\n".join([*comments, tables])


def _latex_width(rows: Sequence[TableRow]) -> float:
    """Of all four ends in one table."""

    def points(cell: str) -> float:
        return sum(LATEX_POINTS.get(character, LATEX_DIGIT) for character in cell)

    body = [[exact_text(kappa), *ends] for kappa, ends in _cells(rows, plain=False)]
    return sum(LATEX_PADDING + max(map(points, column)) for column in zip(*body, strict=True))


def _tabular(rows: Sequence[TableRow], part: range) -> list[str]:
    names = [rf"\multicolumn{{2}}{{c}}{{{LATEX_NAMES[i // 2]}}}" for i in part[::2]]
    body = [
        [exact_text(kappa), *(ends[i] for i in part)] for kappa, ends in _cells(rows, plain=False)
    ]
    return [
        rf"\begin{{tabular}}{{r{'l' * len(part)}}}",
        r"\toprule",
        *(f"  & {name}" for name in names),
        r"\\ "
        + " ".join(
            rf"\cmidrule(lr){{{first}-{first + 1}}}" for first in range(2, len(part) + 2, 2)
        ),
        r"$\kappa$" + " & lower & upper" * len(names) + r" \\",
        r"\midrule",
        *(" & ".join(map(_math, row)) + r" \\" for row in body),
        r"\bottomrule",
        r"\end{tabular}",
    ]


def _math(text: str) -> str:
    number, _, exponent = text.partition("e")
    return rf"${number}\times10^{{{int(exponent)}}}$" if exponent else f"${number}$"


def as_json(rows: Sequence[TableRow], digits: int) -> str:
    report = {"digits": digits, "proved": all(rows), "rows": [row_as_json(row) for row in rows]}
    return json.dumps({**report, "note": NOTE if any(rows) else None, "paper": PAPER}, indent=2)


FORMATS = {"text": as_text, "csv": as_csv, "latex": as_latex, "json": as_json}
