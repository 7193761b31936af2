"""From a LaTeX label of Jo and Lee's paper to the number that its PDF prints."""

from pathlib import Path

_TABLE = Path(__file__).with_name("paper-numbers.tsv").read_text(encoding="utf-8")
PRINTED = dict(row.split("\t") for row in _TABLE.splitlines()[1:])

# Labels of this project's own arguments, with their places in proofs/.
OUR_SECTIONS = {
    "bracket:theorem": "bracket.md §4",
    "bracket:scaled": "bracket.md §4",
    "bracket:(a)": "bracket.md §4",
    "bracket:(b)": "bracket.md §4",
    "bracket:lattices": "bracket.md §6",
    "bracket:windows": "bracket.md §6",
    "limit:theorem": "limit.md §3",
    "limit:start": "limit.md §4",
}


def cite(label: str) -> str:
    """Return the printed form of a label, such as Lemma 5.7 for lem:certified-profile.

    An unknown label is returned unchanged.
    """
    return OUR_SECTIONS.get(label) or PRINTED.get(label, label)
