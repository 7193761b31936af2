"""abp audit: every numerical statement of the paper, beside what we compute."""

import argparse
import json
from collections import Counter
from dataclasses import asdict

from abp_threshold.audit import Audit, Statement, audit_paper
from abp_threshold.cli.options import positive_int
from abp_threshold.cli.parser import examples
from abp_threshold.cli.terminal import complain, paragraphs, progress_bar, wrapped
from abp_threshold.common import printable
from abp_threshold.provenance import ARTIFACT

_TRUST = (
    "A status that comes from certificates also rests on the paper's theorems, which no program "
    "checks, and on our verifiers, parts of which use arguments of our own."
)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.description = (
        "Verify the shipped certificates, and list every numerical statement of the paper with "
        "what we compute and a status. The exit status is 1 only if something that the paper "
        "claims to prove is contradicted."
    )
    parser.epilog = examples("abp audit", "abp audit exact-online-threshold-artifact/ --json")
    parser.add_argument(
        "folder", nargs="?", metavar="FOLDER", help="holds the authors' two certificates"
    )
    parser.add_argument(
        "--jobs",
        type=positive_int,
        metavar="N",
        help="files to check at once (default: one a core)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Print the audit, and return the exit status."""
    with progress_bar() as progress:
        audit = audit_paper(args.folder, jobs=args.jobs, progress=progress, isolate=True)
    if args.json:
        statements = [asdict(statement) for statement in audit.statements]
        document = {"statements": statements, "failures": len(audit.failures), "notes": audit.notes}
        print(json.dumps(document, indent=2))
    else:
        print(paragraphs(*map(_statement_lines, audit.statements), *_summary(audit)))
    for note in audit.notes:
        complain(note)
    return 1 if audit.failures else 0


def _statement_lines(statement: Statement) -> list[str]:
    heading = f"{statement.reference}: {statement.status}"
    if statement.basis == "unrefereed certificates":
        heading += " (by our own proofs, which are not refereed)"
    lines = [*wrapped(heading), *wrapped(f"  printed   {statement.printed}", hang=12)]
    if statement.basis != "none":
        lines += wrapped(f"  computed  {printable(statement.computed)}", hang=12)
    return lines


def _summary(audit: Audit) -> list[list[str]]:
    counts = Counter(statement.status for statement in audit.statements)
    totals = [f"{len(audit.statements)} statements:"]
    totals += [f"{number:5}  {status}" for status, number in counts.most_common()]
    contradicted = []
    for statement in audit.statements:
        if statement.status == "contradicted":
            kind = "claimed as proved" if statement.proved_in_paper else "an estimate"
            line = f"Contradicted ({kind}): {statement.reference}, {statement.printed}."
            contradicted += wrapped(line, hang=2)
    verdict = "Nothing that the paper claims to prove is contradicted."
    if audit.failures:
        verdict = f"FAILED: {len(audit.failures)} of the statements that the paper claims to prove."
    advice = []
    if counts["needs the authors' files"]:
        advice = wrapped(f"For the rest, give a FOLDER with the files of {ARTIFACT}.")
    return [totals, contradicted, wrapped(_TRUST), [*wrapped(verdict), *advice]]
