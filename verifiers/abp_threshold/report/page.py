"""The page: its frame, the verdict, what each kind of statement rests on, and the record of the run."""

import platform
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from abp_threshold.checker.statement import text_down
from abp_threshold.checker.verdict import overall_verdict
from abp_threshold.report import findings
from abp_threshold.report.evidence import Entry, Evidence, best_bounds
from abp_threshold.report.gallery import Gallery
from abp_threshold.report.markup import Content, badge, paragraph, prose, table, tag
from abp_threshold.report.notation import NOTHING, claim, count, energy_bounds, link, threshold_bounds
from abp_threshold.runtime.environment import environment

TITLE = "The online threshold of the asymmetric binary perceptron"
POLICY = "default-src 'none'; style-src 'unsafe-inline'"  # a browser will fetch and run nothing

STANDINGS = {
    "proved": "The certificate passed every check in this run, in exact arithmetic or with outward rounding. "
    "Its bound on E* then follows from the paper's `prop:zero-upper` (an upper certificate), or from "
    "`lem:weighted-lower-bound` and `thm:weighted-recursion` (a lower bound). Every bound on α_{on} also "
    "needs `thm:main`. **Those theorems are taken from the paper: no program here checks them.** "
    "A bound sharper than the paper's own has not been refereed.",
    "not refereed": "Proved in the same sense, but also by arguments that go beyond the paper and that no "
    "referee has checked: the upper end of every bracket certificate, and the error bounds behind both of "
    "its ends. They are written out in the project's `proofs/bracket.md`.",
    "quoted": "Taken from the paper, and not checked by this run. Its closed forms are evaluated here with "
    "outward rounding.",
    "floats": "Computed in floating point, for illustration. No verdict depends on it.",
    "measured": "Counted in random trials at finite N. It proves nothing.",
}


def render_page(evidence: Evidence, gallery: Gallery) -> str:
    sections = [
        ("standing", "What rests on what", _standings()),
        ("bracket", "The paper's bracket and this run's", findings.comparison(evidence, gallery)),
        ("curve", "The threshold against the margin", findings.curve(evidence, gallery)),
        ("sweep", "The online algorithm in practice", findings.sweep(evidence, gallery)),
        ("profile", "The upper profile", findings.profile(evidence, gallery)),
        ("weights", "Weights and stage energies", findings.stages(evidence, gallery)),
        ("checks", "Certificates and checks", _certificates(evidence)),
        ("run", "This run", _run(evidence, gallery)),
    ]
    style = tag("style")
    style.text = files("abp_threshold.report").joinpath("style.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"Verification report: {_verdict(evidence)}"),
        style,
    )
    body = tag(
        "body",
        tag("header", tag("p", "abp-threshold · verification report", class_="kicker"), _opening(evidence)),
        gallery.lack and tag("p", "This page has ", prose(gallery.lack), ".", class_="notice"),
        tag("nav", [tag("a", title, href=f"#{name}") for name, title, _ in sections]),
        tag("main", [tag("section", tag("h2", title), parts, id=name) for name, title, parts in sections]),
    )
    page = tag("html", head, body, lang="en")
    for element in page.iter():
        if element.tag in ("meta", "section", "h2", "p", "tr", "figure", "details"):
            element.tail = (element.tail or "") + "\n"  # so that two reports can be compared by line
    return f"<!DOCTYPE html>\n{tostring(page, encoding='unicode', method='html')}\n"


def _verdict(evidence: Evidence) -> str:
    return overall_verdict([entry.result for entry in evidence.entries])


def _opening(evidence: Evidence) -> Content:
    verdict, total = _verdict(evidence), count(len(evidence.entries), "certificate")
    unproved = [entry for entry in evidence.entries if not entry.result.accepted]
    tally = ", ".join(f"{n} {word}" for word, n in Counter(e.result.verdict for e in unproved).items())
    summary = f"{total}: {tally}. No bound or figure on this page comes from a file listed here."
    return [
        tag("h1", TITLE),
        paragraph(
            "Jo and Lee (The Exact Online Threshold for the Asymmetric Binary Perceptron, 2026) prove that "
            "the largest density α = M/N that an online algorithm reaches at the margin κ is "
            "α_{on}(κ) = 2/(πE*(κ)), where E*(κ) is the value of a Brownian control problem. This page "
            "records one run of the verifiers that bound E*. Labels such as `thm:main` are the paper's."
        ),
        tag(
            "div",
            tag(
                "p",
                tag("strong", f"{verdict.upper()}."),
                " ",
                summary if unproved else f"{total} checked, and every claim is proved.",
            ),
            tag("ul", [_fault(entry) for entry in unproved]) if unproved else None,
            class_=f"verdict {verdict}",
        ),
        tag("div", _headlines(evidence), class_="cards"),
    ]


def _fault(entry: Entry) -> Element:
    return tag("li", link(entry), f" is {entry.result.verdict}: ", entry.result.reason)


def _headlines(evidence: Evidence) -> list[Element]:
    """The best bounds at the margin nearest to 0, with the two methods kept apart."""
    cards = []
    for kappa in sorted(evidence.proved, key=abs)[:1]:
        for title, standing, kinds in (
            ("By the paper's methods", "proved", ("upper", "lower")),
            ("By the two-sided bracket", "not refereed", ("bracket",)),
        ):
            if entries := evidence.accepted(*kinds, kappa=kappa):
                bounds = best_bounds(entries)
                lines = [tag("p", show(kappa, bounds)) for show in (energy_bounds, threshold_bounds)]
                cards.append(tag("div", tag("h3", title, " ", badge(standing)), lines))
    return cards


def _standings() -> Content:
    terms = [[tag("dt", badge(word)), tag("dd", prose(text))] for word, text in STANDINGS.items()]
    return [
        tag("dl", terms),
        paragraph("Every printed bound is exact or rounded outward. Figures place their marks in floats."),
    ]


def _certificates(evidence: Evidence) -> Content:
    rows = [
        (link(entry), claim(entry), badge(entry.result.verdict), f"{entry.result.seconds:.2f}")
        for entry in evidence.entries
    ]
    return [
        table(("file", "claim", "verdict", "seconds"), rows, "stacked"),
        paragraph(
            "A margin below is the room left in an inequality, rounded down; an identity has none. A "
            "verifier stops at the first check that fails. Labels that begin with `bracket:` point to "
            "`proofs/bracket.md`."
        ),
        [_certificate(entry) for entry in evidence.entries],
    ]


def _certificate(entry: Entry) -> Element:
    result = entry.result
    facts: list[tuple[str, Content]] = [
        ("SHA-256", result.sha256 and tag("code", result.sha256)),
        ("kind", result.kind and f"{result.kind} certificate{', shipped' if entry.shipped else ''}"),
        ("claim", None if result.kappa is None else claim(entry)),
        ("reason", result.reason),
    ]
    if result.accepted and result.kappa is not None:
        standing = badge("not refereed" if result.kind == "bracket" else "proved")
        facts.append(("best bound", [energy_bounds(result.kappa, entry.bounds), " ", standing]))
        facts.append(("and so", threshold_bounds(result.kappa, entry.bounds)))
    rows: list[Sequence[Content]] = [
        (
            [badge("ok" if check.passed else "FAIL"), " ", check.name],
            tag("code", check.label),
            NOTHING if check.margin is None else text_down(check.margin, 3),
            check.detail,
        )
        for check in result.checks
    ]
    details = tag(
        "details",
        tag("summary", tag("span", entry.name, class_="file"), " ", badge(result.verdict)),
        _facts(facts, id=f"file-{entry.number}"),  # a link to a hidden part opens it
        table(("check", "label", "margin", "detail"), rows, "checks") if rows else None,
    )
    if not (result.accepted and entry.name.startswith("certificates/table/")):
        details.set("open", "")
    return details


def _run(evidence: Evidence, gallery: Gallery) -> Content:
    def versions(numbers: dict[str, str]) -> str:
        return ", ".join(f"{name} {number}" for name, number in numbers.items())

    drawing = ["numpy", "scipy"] if gallery.lack else ["numpy", "scipy", "matplotlib"]
    return _facts(
        [
            ("finished", datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")),
            ("platform", f"{platform.system()} {platform.machine()}"),
            ("methods", prose(f"`--method envelope --backend {evidence.backend}`, as in `abp verify`")),
            ("verdicts by", versions(environment())),
            ("floats by", versions({name: version(name) for name in drawing})),
            (
                "to check it",
                prose(
                    "This page is a record, and anyone could edit it. Run `abp verify` on files with the "
                    "hashes above."
                ),
            ),
        ]
    )


def _facts(facts: list[tuple[str, Content]], **attributes: str) -> Element:
    shown = [[tag("dt", name), tag("dd", value)] for name, value in facts if value is not None]
    return tag("dl", shown, **attributes)
