"""Recheck the compiled Coq library with coqchk, Coq's separate checker.

`Print Assumptions` sees only what one theorem uses, and misses unsafe flags inside functors.
coqchk covers every definition and lemma of our library. The libraries below it are not rechecked.
"""

import subprocess
import sys

from abp_threshold.common import silent
from abp_threshold.formal.coq import Coq, compiled_library, library_sources
from abp_threshold.workers.local import job_count

REQUIRED_LINES = (
    "Theory: Set is predicative",
    "relying on type-in-type: <none>",
    "relying on unsafe (co)fixpoints: <none>",
    "positivity is assumed: <none>",
)


def main() -> int:
    """Return 0 only if coqchk passes, and finds no axiom of ours and no unsafe flag."""
    with Coq(job_count(None)) as coq:
        library = compiled_library(coq, silent)
    command = ["coqchk", "-silent", "--output-context", "-Q", str(library), "Abp"]
    modules = ["Abp." + name.removesuffix(".v").replace("/", ".") for name in library_sources()]
    for module in modules:
        command += ["-norec", module]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    summary = run.stdout + run.stderr
    has_our_axiom = any(word.startswith("Abp.") for word in summary.split())
    if run.returncode != 0 or has_our_axiom or not all(line in summary for line in REQUIRED_LINES):
        print(summary, "The library does not pass coqchk's audit.", sep="\n", file=sys.stderr)
        return 1
    print(f"coqchk passes all {len(modules)} files, with no axiom of ours and no unsafe flag.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
