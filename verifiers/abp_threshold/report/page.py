"""Fills the templates. They get every bound as text, from the checker."""

import platform
from collections import Counter
from datetime import UTC, datetime
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from abp_threshold import provenance as authors
from abp_threshold.checker import paper, statement, summary
from abp_threshold.checker.verdict import overall_verdict
from abp_threshold.common import cite, printable
from abp_threshold.provenance import environment
from abp_threshold.report import comparison
from abp_threshold.report.evidence import Evidence
from abp_threshold.report.finding import Finding, paper_bounds
from abp_threshold.report.gallery import Gallery
from abp_threshold.report.measurements import MAX_DRAWN
from abp_threshold.report.typography import as_html, count


def render_page(evidence: Evidence, gallery: Gallery, backend: str) -> str:
    float_libraries = ["numpy", "scipy"] if gallery.lack else ["numpy", "scipy", "matplotlib"]
    page = _templates().get_template("page.html")
    return page.render(
        evidence=evidence,
        gallery=gallery,
        verdict=overall_verdict(evidence.results),
        unproved=Counter(result.verdict for result in evidence.results if not result.accepted),
        backend=backend,
        finished=datetime.now(UTC),
        platform=f"{platform.system()} {platform.machine()}",
        verdict_versions=environment(),
        float_versions={name: version(name) for name in float_libraries},
    )


def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("abp_threshold.report"),
        autoescape=True,
        finalize=_without_control_characters,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(typeset=as_html)
    templates.globals.update(authors=authors, comparison=comparison, paper=paper)
    templates.globals.update(statement=statement, summary=summary, cite=cite, count=count)
    templates.globals.update(Finding=Finding, paper_bounds=paper_bounds, MAX_DRAWN=MAX_DRAWN)
    return templates


def _without_control_characters(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
