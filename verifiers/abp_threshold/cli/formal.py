"""abp formal: have Coq prove the paper's two computer-assisted lemmas."""

import argparse
import json
from collections.abc import Sequence

from abp_threshold.checker.formats.certificates import LowerCertificate, UpperCertificate
from abp_threshold.checker.paper import THEOREM_ZERO
from abp_threshold.checker.statement import ALPHA_DIGITS, Bounds, best, exact_text
from abp_threshold.checker.verdict import EXIT_STATUS, Verdict
from abp_threshold.cli.options import positive_int
from abp_threshold.cli.parser import examples
from abp_threshold.cli.terminal import complain, paragraphs, progress_bar, wrapped
from abp_threshold.common import cite
from abp_threshold.formal import FormalResult, verify_in_coq
from abp_threshold.formal.coq import COMPILING

_VERDICT_LINES = {
    "accepted": "Verdict: ACCEPTED. Coq has proved the lemma from every file.",
    "rejected": "Verdict: REJECTED. Coq has not proved the lemma from every file.",
    "invalid": "Verdict: INVALID. Not every file could be checked.",
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.description = (
        f"Have Coq prove {cite('lem:weighted-certificate')} from a lower certificate, and "
        f"{cite('lem:certified-profile')} from an upper one. The first run compiles a library "
        "of proofs into your cache, which takes a few minutes."
    )
    parser.epilog = examples("abp formal", "abp formal certificates/upper.json --emit proof")
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE|FOLDER",
        help="a folder stands for its .json files (default: the shipped upper.json and lower.json)",
    )
    parser.add_argument(
        "--emit", metavar="FOLDER", help="write the proofs to a new folder, where make checks them"
    )
    parser.add_argument(
        "--jobs", type=positive_int, metavar="N", help="Coq processes at once (default: one a core)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Run Coq, print its verdicts, and return the exit status."""
    with progress_bar() as draw:

        def progress(task: str, done: int, total: int) -> None:
            if task == COMPILING and done == 0:  # a log has no bar, and this takes minutes
                complain(f"{COMPILING} ({total} files)")
            draw(task, done, total)

        results = verify_in_coq(
            args.files or None, emit=args.emit, jobs=args.jobs, progress=progress
        )
    for result in results:
        if result.verdict == "invalid":
            complain(f"{result.file}: {result.reason}")
    verdict = max((result.verdict for result in results), key=EXIT_STATUS.__getitem__)
    print(_as_json(results, verdict) if args.json else _as_text(results, verdict))
    return EXIT_STATUS[verdict]


def _as_json(results: Sequence[FormalResult], verdict: Verdict) -> str:
    """Return the results as one JSON object."""
    listed = [
        {
            "file": result.file,
            "verdict": result.verdict,
            "reason": result.reason,
            "theorem": result.theorem,
            "assumptions": result.assumptions,
            "seconds": round(result.seconds, 3),
        }
        for result in results
    ]
    return json.dumps({"verdict": verdict, "results": listed}, indent=2)


def _as_text(results: Sequence[FormalResult], verdict: Verdict) -> str:
    """Return a paragraph for each file, the verdict, and what it means for the paper."""
    meaning = wrapped(_theorem_zero(results)) if any(results) else []
    return paragraphs(*map(_file_lines, results), [_VERDICT_LINES[verdict]], meaning)


def _file_lines(result: FormalResult) -> list[str]:
    """Return the lines about one file."""
    lines = [f"File: {result.file}"]
    if result.accepted:
        lines.append(f"  Theorem: {result.theorem}")
        lines.append(f"  Assumptions, all allowed: {_grouped(result.assumptions)}")
        lines.append(f"  {_consequence(result)}")
        lines.append(f"  ACCEPTED by Coq in {result.seconds:.1f} s")
    else:
        lines.append(f"  {result.verdict.upper()}: {result.reason}")
    return [part for line in lines for part in wrapped(line, 4)]


def _grouped(names: Sequence[str]) -> str:
    """Return qualified names by module, such as "Uint63: add_spec, mul_spec"."""
    by_module: dict[str, list[str]] = {}
    for name in names:
        module, _, short = name.rpartition(".")
        by_module.setdefault(module, []).append(short)
    return "; ".join(f"{module}: {', '.join(shorts)}" for module, shorts in by_module.items())


def _consequence(result: FormalResult) -> str:
    """Say what the paper's own proofs make of an accepted file's theorem."""
    if isinstance(result.certificate, LowerCertificate):
        steps = f"{cite('lem:weighted-lower-bound')} and {cite('thm:weighted-recursion')}"
    else:
        steps = f"proof of {cite('prop:zero-upper')}"
    kappa, bounds = _bounds(result)
    energy = bounds.inequality(f"E*({kappa})", None)
    alpha = bounds.alpha(ALPHA_DIGITS).inequality(f"α_on({kappa})", ALPHA_DIGITS)
    then = f", and by its {cite('thm:main')}, {alpha}" if alpha else ""
    return f"By the paper's {steps}, {energy}{then}."


def _bounds(result: FormalResult) -> tuple[str, Bounds]:
    """Return κ as text, and the bound on E*(κ) that follows from the result, if any."""
    certificate = result.certificate
    if result.accepted and isinstance(certificate, LowerCertificate):
        return exact_text(certificate.schedule.kappa), Bounds(certificate.claim, strict_lower=True)
    if result.accepted and isinstance(certificate, UpperCertificate):
        return exact_text(certificate.kappa), Bounds(upper=certificate.claim)
    return "", Bounds()


def _theorem_zero(results: Sequence[FormalResult]) -> str:
    """Say what the theorems mean, and whether the paper's Theorem 1.2 follows from them."""
    text = (
        "The theorems' terms are defined in proofs/formal/Statement.v. "
        "The steps from them to E* and α_on are the paper's, and Coq does not check those."
    )
    at_zero = best(bounds for kappa, bounds in map(_bounds, results) if kappa == "0")
    if at_zero.implies(THEOREM_ZERO):
        text += f" By those steps, the paper's {cite('thm:zero')} follows."
    return text
