"""The sections of the page that have figures."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element

from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.certificates import UpperCertificate
from abp_threshold.checker.paper import PAPER_LOWER, PAPER_UPPER
from abp_threshold.checker.statement import text_up
from abp_threshold.online.sweep import SweepRow
from abp_threshold.report import plots, samples
from abp_threshold.report.evidence import Bounds, Entry, Evidence, best_bounds, closed_form
from abp_threshold.report.gallery import Gallery
from abp_threshold.report.markup import Content, badge, paragraph, prose, table, tag
from abp_threshold.report.notation import NOTHING, count, exact, interval, link, links, threshold_bounds

ZERO = Fraction(0)
PAPER = Bounds(PAPER_LOWER, PAPER_UPPER)
PAPER_ESTIMATE = Bounds(Fraction("1.7372"), Fraction("1.7374"))  # of sup V_0(η), in rem:weighted-numerics
MAX_SWEEP_FIGURES = 12


class _Row(NamedTuple):
    label: str
    standing: str  # one of page.STANDINGS
    bounds: Bounds
    source: Content


def comparison(evidence: Evidence, gallery: Gallery) -> Content:
    rows = [_Row("the paper", "quoted", PAPER, prose("`thm:zero`"))]
    for label, standing, kinds in (
        ("this run, by the paper's methods", "proved", ("upper", "lower")),
        ("this run, by the two-sided bracket", "not refereed", ("bracket",)),
    ):
        if entries := evidence.accepted(*kinds, kappa=ZERO):
            bounds = best_bounds(entries)
            best = [e for e in entries if any(end is not None and end in bounds for end in e.bounds)]
            rows.append(_Row(label, standing, bounds, links(best)))
    cells: list[Sequence[Content]] = [
        (
            [row.label, " ", badge(row.standing), tag("small", row.source)],
            interval(row.bounds, 10),
            _width(row.bounds),
            interval(row.bounds.alpha(), 9),
        )
        for row in rows
    ]
    summary = table(("source", "E*(0)", "width", "α_{on}(0)"), cells, "stacked")
    if len(rows) == 1:
        return [summary, _absent("certificate for κ = 0")]
    upper, remark = evidence.proved[ZERO].upper, None
    if upper is not None and PAPER_ESTIMATE.lower is not None and upper < PAPER_ESTIMATE.lower:
        remark = paragraph(
            "The paper's uncertified estimate of its best lower bound, 1.7372 to 1.7374 "
            "(`rem:weighted-numerics`), lies above this run's upper bound on E*(0)."
        )
    return [summary, remark, _bracket_figures(rows, gallery)]


def _width(bounds: Bounds) -> str:
    lower, upper = bounds
    return NOTHING if lower is None or upper is None else text_up(upper - lower, 2)


def _bracket_figures(rows: list[_Row], gallery: Gallery) -> Element:
    bars = [(row.label, row.standing, row.bounds) for row in rows]
    bars.insert(1, ("the paper's uncertified estimate", "floats", PAPER_ESTIMATE))
    ends = [end for row in rows for end in row.bounds if end is not None]
    pad = (max(ends) - min(ends)) / 20
    whole = Bounds(min(ends) - pad, max(ends) + pad)
    close = Bounds(Fraction("1.7362"), Fraction("1.7376"))
    arrows = "An arrow marks an interval that goes on."
    figures = [gallery.figure("The brackets for E*(0)", arrows, lambda: plots.brackets(bars, whole))]
    lowers = [row.bounds.lower for row in rows[1:]]
    if any(lower is not None and lower >= PAPER_LOWER for lower in lowers):
        caption = "The same intervals, on a far finer scale."
        figures.append(
            gallery.figure("The lower end, enlarged", caption, lambda: plots.brackets(bars, close))
        )
    return tag("div", figures, class_="pair")


def curve(evidence: Evidence, gallery: Gallery) -> Content:
    if not evidence.proved:
        return _absent("certificate")
    rows = []
    for kappa, bounds in evidence.proved.items():
        by_paper = best_bounds(evidence.accepted("upper", "lower", kappa=kappa)) == bounds
        rows.append(
            (
                exact(kappa),
                interval(bounds, 7),
                interval(bounds.alpha(), 7),
                badge("proved" if by_paper else "not refereed"),
                interval(closed_form(kappa).alpha(), 3),
            )
        )
    caption = prose(
        "Marks show α_{on}(κ) from the certificates that this run accepted; a narrow bracket hides behind "
        "its dot. Between two brackets, the blue band is what they imply, since √E* rises with κ at a rate "
        "of at most 1 (`lem:estar-lipschitz`). The grey band is the best of the paper's closed forms."
    )
    return [
        gallery.figure("The certified threshold", caption, lambda: plots.threshold_curve(evidence)),
        table(("κ", "E*(κ)", "α_{on}(κ)", "standing", "α_{on}(κ) by closed forms"), rows, "numbers"),
        paragraph(
            "The closed forms are `lem:elementary-E-bounds`; `lem:estar-lipschitz` and `prop:large-margin`, "
            "applied to the bracket of `thm:zero`; and, for κ < 0, the finite bounds in "
            "`prop:large-negative-upper` and `eq:large-negative-E-lower-pre`. ",
            badge("quoted"),
        ),
    ]


def sweep(evidence: Evidence, gallery: Gallery) -> Content:
    if evidence.sweep is None:
        return paragraph(
            "No measurements were given. `abp online sweep` makes them, and `--sweep CSV` adds them here."
        )
    ordered = sorted(evidence.sweep.rows, key=lambda r: (r.policy, r.kappa, r.n, r.seed, r.alpha))
    groups = [list(rows) for _, rows in groupby(ordered, lambda row: (row.policy, row.kappa))]
    cells = [
        (
            *(row.policy, exact(row.kappa), f"{row.n:,}", str(row.seed), exact(row.alpha)),
            f"{row.successes} of {row.trials}",
            f"{row.ci_low:.3f} to {row.ci_high:.3f}",
        )
        for row in ordered
    ]
    sha256 = evidence.sweep.sha256
    digest: Content = [" (SHA-256 ", tag("code", sha256), ")"] if sha256 else None
    return [
        tag(
            "p",
            [badge("measured"), " The counts come from ", tag("span", evidence.sweep.name, class_="file")],
            digest,
            prose(
                ", and this run did not repeat the trials. The threshold is a limit as N → ∞, so single "
                "runs can succeed above it and fail below it. No theorem covers the policy `optimal`."
            ),
        ),
        [_sweep_figure(rows, evidence, gallery) for rows in groups[:MAX_SWEEP_FIGURES]],
        paragraph(f"Only the first {MAX_SWEEP_FIGURES} pairs of policy and margin are drawn.")
        if len(groups) > MAX_SWEEP_FIGURES
        else None,
        tag(
            "details",
            tag("summary", f"The counts ({count(len(cells), 'row')})"),
            table(("policy", "κ", "N", "seed", "α", "successes", "95% interval"), cells, "numbers"),
            **({"open": ""} if gallery.lack else {}),
        ),
    ]


def _sweep_figure(rows: list[SweepRow], evidence: Evidence, gallery: Gallery) -> Content:
    kappa, policy = rows[0].kappa, rows[0].policy
    energy = evidence.carried(kappa)
    mark: Content
    if None in energy.alpha():
        mark = prose(
            "The threshold is not marked: the accepted certificates do not bound it from both sides at this "
            "margin. `abp threshold KAPPA --save FILE` makes one that does."
        )
    else:
        carried = energy != evidence.proved.get(kappa)
        mark = [
            ["The threshold is marked at ", threshold_bounds(kappa, energy)],
            prose(", carried from other margins by `lem:estar-lipschitz`. " if carried else ". "),
            badge("not refereed" if evidence.accepted("bracket") else "proved"),
        ]
    title = f"Success of the policy “{policy}” at κ = {exact(kappa)}"
    caption = ["Bars are Wilson's 95% intervals. ", mark]
    return gallery.figure(title, caption, lambda: plots.success(rows, energy.alpha()))


def profile(evidence: Evidence, gallery: Gallery) -> Content:
    entry = evidence.featured("upper")
    if entry is None:
        return _absent("upper certificate")

    @cache
    def sampled() -> samples.Profile:
        certificate = entry.certificate()
        if not isinstance(certificate, UpperCertificate):
            raise TypeError("not an upper certificate")
        return samples.sample_profile(certificate)

    shape: Content = ["The spline, between its two tails. ", badge("floats")]
    room: Content = [
        f"The least of {samples.POINTS_A_PIECE} samples of each residual over g, on each piece. ",
        badge("floats"),
    ]
    return [
        paragraph(
            "The paper's upper bound comes from a feedback control with a profile g (`lem:certified-profile`)"
            ". Write 𝓛f = ½f″ + (z/2 + g)f′ and 𝔯 = Cg − g′². The verifier proves, on the whole line and in "
            "exact arithmetic, that g > 0 and that none of five residuals is negative: Q_{1} = g + z, "
            "Q_{2} = 𝓛g + Λg, Q_{3} = −g − 𝓛g, Q_{4} = 𝔯 and Q_{5} = 𝓛𝔯 + λ𝔯. The profile here is that of ",
            [link(entry), "."],
        ),
        tag(
            "div",
            gallery.figure("The profile", shape, lambda: plots.profile(sampled())),
            gallery.figure("Its residuals", room, lambda: plots.residuals(sampled())),
            class_="pair",
        ),
    ]


def stages(evidence: Evidence, gallery: Gallery) -> Content:
    entries = [entry for kind in ("bracket", "lower") if (entry := evidence.featured(kind))]
    if not entries:
        return _absent("lower or bracket certificate")

    def sampled(quantity: Callable[[Schedule], samples.Floats]) -> list[samples.Stages]:
        return [_sample_stages(entry, quantity) for entry in entries]

    weights: Content = [
        "Time runs from left to right, and the last stage goes on to t = 1. ",
        badge("floats"),
    ]
    energies: Content = ["Computed afresh; the bracket verifier encloses its own. ", badge("floats")]
    return [
        paragraph(
            "A lower or bracket certificate cuts [0, 1] into stages and gives each a weight a_{i} "
            "(`thm:weighted-recursion`). The stage energy e_{i} is the average of E u_{t}² over stage i, for "
            "the control u that is optimal under these weights. Their weighted mean is a lower bound on E*, "
            "and a bracket's upper end lies above every e_{i} but the last, so good weights make the "
            "energies level. The stages here are those of ",
            [links(entries), "."],
        ),
        tag(
            "div",
            gallery.figure("The weights", weights, lambda: plots.weights(sampled(samples.stage_weights))),
            gallery.figure(
                "The stage energies", energies, lambda: plots.energies(sampled(samples.stage_energies))
            ),
            class_="pair",
        ),
    ]


def _sample_stages(entry: Entry, quantity: Callable[[Schedule], samples.Floats]) -> samples.Stages:
    certificate = entry.certificate()
    if isinstance(certificate, UpperCertificate):
        raise TypeError("an upper certificate has no stages")
    schedule = certificate.schedule
    label = f"{entry.result.kind}, κ = {float(schedule.kappa):g}, {count(len(schedule.lengths), 'stage')}"
    return samples.Stages(label.replace("-", "−"), samples.stage_edges(schedule), quantity(schedule))


def _absent(what: str) -> Element:
    return tag("p", f"This run accepted no {what}.", class_="absent")
