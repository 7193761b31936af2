"""Redraws the README's figure, from a run of the verifiers on the shipped certificates."""

import sys
from pathlib import Path
from xml.etree.ElementTree import tostring

from abp_threshold import verify_files
from abp_threshold.report import plots
from abp_threshold.report.evidence import Evidence, default_paths, list_entries
from abp_threshold.report.svg import inline_svg
from abp_threshold.runtime.output import write_output

TARGET = Path(__file__).resolve().parent.parent / "docs" / "figures" / "threshold.svg"

if __name__ == "__main__":
    results = verify_files(default_paths())
    if not all(results):
        sys.exit("a shipped certificate was not accepted, so nothing was drawn")
    evidence = Evidence(list_entries(results), "arb")
    figure = inline_svg(lambda: plots.threshold_curve(evidence), "The certified threshold", "f")
    figure.set("xmlns", "http://www.w3.org/2000/svg")
    write_output(TARGET, (tostring(figure, encoding="unicode") + "\n").encode())
