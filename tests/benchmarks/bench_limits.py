"""Time and peak memory of `abp verify` on files past a limit, and of `abp --help`. Linux only."""

import json
import os
import re
import tempfile
from pathlib import Path

from timing import run_abp

from abp_threshold.checker.formats.limits import MAX_BYTES, MAX_PIECES, MAX_STAGES, MAX_VALUES

SAMPLES = Path(__file__).parent.parent / "checker" / "formats" / "samples"


def changed(kind, **fields):
    return json.dumps({**json.loads((SAMPLES / f"{kind}-v1.json").read_text()), **fields})


def even_stages(kind, count, zeros=0, **fields):
    pad = "0" * zeros
    return changed(
        kind, lengths=[f"1{pad}/{count}{pad}"] * count, weights=[f"7{pad}/7{pad}"] * count, **fields
    )


def pieces(count, digits):
    return changed(
        "upper",
        pieces=[{"left": 0, "right": 1, "coefficients": ["0." + "7" * digits] * 25}] * count,
    )


CASES = {
    "too many bytes": lambda: " " * (5 * MAX_BYTES),
    "deep nesting": lambda: "[" * MAX_BYTES,
    "too many values": lambda: "[" + "[]," * (MAX_BYTES // 4),
    "most values, wide characters": lambda: json.dumps(
        ["😀" + "x" * 50] * MAX_VALUES, ensure_ascii=False
    ),
    "most values, long places": lambda: (
        ('{"' + "k" * 60 + '":') * 15 + str([0] * (MAX_VALUES - 20)) + "}" * 15
    ),
    "too many fields": lambda: json.dumps({f"{n:050}": 0 for n in range(MAX_VALUES)}),
    "one string of escapes": lambda: '"' + "\\\\" * (MAX_BYTES // 2 - 1),
    "a long number": lambda: changed("lower", kappa="9" * (MAX_BYTES - 1000)),
    "a large exponent": lambda: changed("lower", kappa="1e999999999"),
    "too many stages": lambda: even_stages("bracket", MAX_STAGES + 1),
    "unrelated denominators": lambda: changed(
        "bracket", lengths=[f"1/{10**200 + n}" for n in range(MAX_STAGES)]
    ),
    "too many pieces": lambda: pieces(MAX_PIECES + 1, 80),
    "too much algebra": lambda: pieces(MAX_PIECES, 80),
    "too many grid nodes": lambda: changed(
        "lower", grid={"radius": 4, "spacing": "1e-9", "bits": 50}
    ),
    "too much envelope work": lambda: even_stages(
        "lower", MAX_STAGES, 250, grid={"radius": 4, "spacing": "1e-4", "bits": 50}
    ),
    "too many lattice nodes": lambda: even_stages("bracket", MAX_STAGES, 250, kappa=9),
    "a hopeless bracket": lambda: changed(
        "bracket", lengths=["0.999999998", "2e-9"], weights=[1, 1], claim={"lower": 1, "upper": 3}
    ),
    "a hopeless limit": lambda: changed(
        "limit", lengths=[350, "1/90"], weights=[1, 1], claim={"lower": 0, "upper": 2}
    ),
    "too long a limit": lambda: changed(
        "limit", lengths=[1] * MAX_STAGES, weights=[1] * MAX_STAGES
    ),
    "too many nodes in a limit": lambda: changed(
        "limit", lengths=["1/25"] * MAX_STAGES, weights=[1] * MAX_STAGES
    ),
}


def measure(name, *arguments):
    run = run_abp(*arguments)
    reason = re.search(r"(?:INVALID|REJECTED)[^:\n]*: (.{,80})", run.output)
    figures = f"exit {run.status}  {run.seconds:5.2f} s  {run.megabytes:4.0f} MB"
    print(f"{name:30} {figures}  {reason[1] if reason else ''}")


def main():
    measure("--help", "--help")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "case.json"
        for name, make in CASES.items():
            # A child's peak memory starts from its parent's, which must stay small.
            if os.fork() == 0:
                path.write_text(make(), encoding="utf-8")
                os._exit(0)
            os.wait()
            measure(name, "verify", path)


if __name__ == "__main__":
    main()
