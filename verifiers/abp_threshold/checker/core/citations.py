"""From a LaTeX label of Jo and Lee's paper to the number that its PDF prints."""

from pathlib import Path

_ROWS = Path(__file__).with_name("paper-numbers.tsv").read_text(encoding="utf-8").splitlines()[1:]
PRINTED = dict(row.split("\t") for row in _ROWS)
OUR_SECTIONS = {  # of the pages in proofs/
    **dict.fromkeys(
        ["bracket:theorem", "bracket:scaled", "bracket:(a)", "bracket:(b)"], "bracket.md §4"
    ),
    **dict.fromkeys(["bracket:lattices", "bracket:windows"], "bracket.md §6"),
    "limit:theorem": "limit.md §3",
    "limit:start": "limit.md §4",
}


def cite(label: str) -> str:
    """Such as Lemma 5.7 for the paper's lem:certified-profile, and bracket.md §4 for our bracket:theorem."""
    return OUR_SECTIONS.get(label) or PRINTED.get(label, label)
