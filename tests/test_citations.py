"""Whatever the project cites of the paper is in the list of its labels and printed numbers."""

import re
from pathlib import Path

from abp_threshold.checker.core import citations
from abp_threshold.checker.core.citations import OUR_SECTIONS, PRINTED

ROOT = Path(__file__).resolve().parent.parent
PATTERNS = [
    "README.md",
    "docs/*.md",
    "proofs/*.md",
    *(f"verifiers/**/*.{end}" for end in ("py", "html", "j2", "jinja")),
]
FILES = sorted(path for pattern in PATTERNS for path in ROOT.glob(pattern))

PREFIXES = "|".join({label.partition(":")[0] for label in [*PRINTED, *OUR_SECTIONS]})
LABEL = re.compile(rf"(?<![\w.-])(?:{PREFIXES}):(?:\(\w+\)|[A-Za-z](?:[\w-]*\w)?)")
KINDS = {"Corollaries": "Corollary", "Appendices": "Appendix"}
KINDS |= {
    name + end: name
    for name in {text.split()[0] for text in PRINTED.values() if " " in text}
    for end in ("", "s")
}
del KINDS["Section"], KINDS["Sections"]  # our pages number their own sections
NUMBER = r"(?:\d+|[A-Z])(?:\.\d+)?\b"
RESULT = re.compile(
    rf"\b({'|'.join(KINDS)})\s+({NUMBER}(?:(?:,\s+|,?\s+and\s+|\s+to\s+|–){NUMBER})*)"
)
EQUATION = re.compile(r"(?<![^\s\[`\"'|–])\(\d{1,3}\)")  # no year, and no call such as E*(0)


def unknown(text):
    results = []
    for kind, numbers in RESULT.findall(text):
        listed = re.findall(NUMBER, numbers)
        results += [
            f"{KINDS[kind]} {number}" for number in (listed if kind != KINDS[kind] else listed[:1])
        ]
    labels = [label for label in LABEL.findall(text) if label not in PRINTED | OUR_SECTIONS]
    return labels + [
        name for name in results + EQUATION.findall(text) if name not in PRINTED.values()
    ]


def test_every_citation_is_in_the_list():
    texts = {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in FILES}
    assert sum(len(LABEL.findall(text)) for text in texts.values()) > 50
    assert {name: unknown(text) for name, text in texts.items() if unknown(text)} == {}


def test_a_wrong_citation_is_found():
    right = (
        "lem:certified-profile, `bracket:(a)`, Lemmas 5.1 and 5.2, "
        "Appendix E.1, (47), E*(0), Theorem\n1.2."
    )
    assert unknown(right) == []
    wrong = (
        '"lem:profile", limit:absent, Theorem 5.7, Lemmas 5.1, 5.2 and 5.3, Appendix F and (117)'
    )
    assert unknown(wrong) == [
        "lem:profile",
        "limit:absent",
        "Theorem 5.7",
        "Lemma 5.3",
        "Appendix F",
        "(117)",
    ]


def test_the_list_is_the_papers(published):
    ours = Path(citations.__file__).with_name("paper-numbers.tsv")
    assert ours.read_bytes() == (published.parent / "paper-numbers.tsv").read_bytes()
    source = (published.parent / "paper.tex").read_text("utf-8")
    assert set(PRINTED) <= set(re.findall(r"\\label\{([^}]+)\}", source))
