"""Have Coq prove the lemma that a certificate stands for, and audit the theorem.

No Python verifier runs here. A file is accepted only if a theorem of the expected statement
compiles, and rests on the allowed assumptions alone.
"""

import os
import re
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import as_completed
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType

from abp_threshold.checker.formats.certificates import (
    Certificate,
    LowerCertificate,
    UpperCertificate,
)
from abp_threshold.checker.formats.reader import read_certificate, read_file
from abp_threshold.checker.verdict import Verdict
from abp_threshold.common import (
    InvalidInput,
    NotProved,
    Progress,
    as_path,
    cite,
    describe_failure,
    shipped_folder,
    silent,
)
from abp_threshold.files.output import PathName
from abp_threshold.formal import lower, upper
from abp_threshold.formal.coq import (
    Coq,
    CoqError,
    compiled_library,
    library_folder,
    library_sources,
    write_files,
)
from abp_threshold.verification import list_files
from abp_threshold.workers.local import job_count

ALLOWED_ASSUMPTIONS = "assumptions.txt"  # in the library's folder, one name a line

_REFUSAL = re.compile(r"refused: (\w+)")

# The certificate's file is loaded but not imported, so it cannot change what the statement means.
_THEOREM_FILE = """\
(** The theorem that certificate {number} proves, and what it assumes. *)

From Coq Require Import ZArith.
From Abp Require Import Statement.
Require Abp.Certificates.Certificate{number}.

(* The fraction n/d. QArith's own notation would print some fractions in hexadecimal. *)
Local Notation "n # d" := (QArith_base.Qmake n d) (at level 55, no associativity).

Theorem checked : {statement}.
Proof. exact Abp.Certificates.Certificate{number}.certified. Qed.

Check checked.
Print Assumptions checked.
"""


@dataclass(frozen=True)
class FormalResult:
    """Coq's verdict on one file. It is true only if the file was accepted."""

    file: str
    verdict: Verdict
    reason: str | None = None  # why it was not accepted
    theorem: str | None = None  # as Coq prints it, if it was accepted
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    seconds: float = 0.0
    certificate: Certificate | None = field(default=None, repr=False, compare=False)

    @property
    def accepted(self) -> bool:
        """Whether Coq proved the lemma from this file."""
        return self.verdict == "accepted"

    def __bool__(self) -> bool:
        return self.accepted


def verify_in_coq(
    paths: Sequence[PathName] | None = None,
    *,
    emit: PathName | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
) -> list[FormalResult]:
    """Have Coq prove Lemma 5.5 from each lower certificate, and Lemma 5.7 from each upper one.

    A folder in `paths` stands for its .json files, and None for the shipped upper and lower
    certificates. `emit` is a new or empty folder, which gets the proofs and a Makefile that checks
    them. `jobs` is the number of Coq processes, and None means one a core.

    Returns one result a file, in order. A file that cannot be checked, as when Coq is missing,
    gets the verdict "invalid". Raises InvalidInput for a bad argument.
    """
    if paths is None:
        paths = [shipped_folder() / "upper.json", shipped_folder() / "lower.json"]
    results = [_read(name) for name in list_files(paths)]
    jobs = job_count(jobs)
    target = None if emit is None else _empty_folder(emit)
    with tempfile.TemporaryDirectory(prefix="abp-formal-") as scratch:
        with Coq(jobs) as coq:
            results = _prove_all(coq, results, Path(scratch), progress)
        if target is not None:
            _emit(Path(scratch), target)
    return results


def _read(name: str) -> FormalResult:
    """Return a result that holds the file's certificate, or the reason why Coq cannot take it."""
    try:
        certificate = read_certificate(read_file(name))
    except Exception as error:
        return FormalResult(name, "invalid", describe_failure(error))
    if isinstance(certificate, UpperCertificate | LowerCertificate):
        return FormalResult(name, "invalid", certificate=certificate)
    reason = f"{certificate.kind} certificates are not formalised in Coq; use abp verify"
    return FormalResult(name, "invalid", reason)


def _prove_all(
    coq: Coq, results: list[FormalResult], scratch: Path, progress: Progress
) -> list[FormalResult]:
    """Return the results, with Coq's verdict on each that holds a certificate."""
    if all(result.certificate is None for result in results):
        return results
    try:
        library = compiled_library(coq, progress)
    except InvalidInput as error:
        return [replace(result, reason=result.reason or str(error)) for result in results]
    runs = [
        coq.threads.submit(_Proof(coq, library, scratch, number).decide, result)
        for number, result in enumerate(results, 1)
    ]
    progress("running Coq", 0, len(runs))
    for done, _ in enumerate(as_completed(runs), 1):
        progress("running Coq", done, len(runs))
    return [run.result() for run in runs]


@dataclass(frozen=True)
class _Proof:
    """Coq's work on one certificate. Its files are named by its number, never by the user."""

    coq: Coq
    library: Path
    scratch: Path
    number: int

    def decide(self, result: FormalResult) -> FormalResult:
        """Return the result with its verdict."""
        if not isinstance(result.certificate, UpperCertificate | LowerCertificate):
            return result
        began = time.perf_counter()
        try:
            theorem, assumptions = _parse_printed(self._prove(result.certificate))
            result = replace(result, assumptions=assumptions)
            _check_assumptions(assumptions)
            result = replace(result, verdict="accepted", theorem=theorem)
        except NotProved as error:
            result = replace(result, verdict="rejected", reason=str(error))
        except CoqError as error:
            advice = f"if its libraries have changed, delete {self.library}"
            result = replace(result, reason=f"Coq did not finish: {error} ({advice})")
        except Exception as error:  # one file's failure must not cost the verdicts on the others
            result = replace(result, reason=describe_failure(error))
        return replace(result, seconds=time.perf_counter() - began)

    def _prove(self, certificate: UpperCertificate | LowerCertificate) -> str:
        """Compile the proof and the final theorem, and return what Coq prints about the latter."""
        if isinstance(certificate, UpperCertificate) and certificate.kappa != 0:
            raise NotProved(f"{cite('prop:zero-upper')} gives a bound at κ = 0 only")
        lemma: ModuleType = upper if isinstance(certificate, UpperCertificate) else lower
        theorem = _THEOREM_FILE.format(number=self.number, statement=lemma.statement(certificate))
        refusal = None
        for script in lemma.proof_scripts(certificate):
            refusal = self._refusal_of(script)
            if refusal not in lemma.NEEDS_FINER_GRID:
                break
        if refusal is not None:
            raise NotProved(f"Coq's checker refuses it: {lemma.REFUSALS[refusal]}")
        return self._compile(f"Theorems/Theorem{self.number}.v", theorem)

    def _refusal_of(self, script: str) -> str | None:
        """Compile a certificate's proof. Return the name of the check that refuses it, or None."""
        try:
            self._compile(f"Certificates/Certificate{self.number}.v", script)
        except CoqError as error:
            if refusal := _REFUSAL.search(str(error)):
                return refusal[1]
            raise
        return None

    def _compile(self, name: str, text: str) -> str:
        """Write and compile a file, and return what it printed."""
        write_files(self.scratch, {name: text.encode()})
        library = ("-Q", str(self.library), "Abp")
        certificates = ("-Q", "Certificates", "Abp.Certificates")
        return self.coq.compile(self.scratch, name, *library, *certificates)


def _parse_printed(printed: str) -> tuple[str, tuple[str, ...]]:
    """Return the statement and the names of the assumptions, from a theorem file's output."""
    parts = re.fullmatch(r"checked\s+: (.*?)\nAxioms:\n(.*)", printed, re.DOTALL)
    if parts is None:
        raise CoqError(f"its output was not understood: {printed[:200]!r}")
    # Each assumption begins a line, and so does each warning of an unsafe flag. Types are indented.
    names = re.findall(r"^\S+", parts[2], re.MULTILINE)
    return " ".join(parts[1].split()), tuple(sorted(names))


def _check_assumptions(names: tuple[str, ...]) -> None:
    """Raise NotProved if a name is not on the pinned list."""
    allowed = (library_folder() / ALLOWED_ASSUMPTIONS).read_text("utf-8").split()
    if others := [name for name in names if name not in allowed]:
        raise NotProved(f"the proof has assumptions that are not allowed: {', '.join(others)}")


def _empty_folder(path: PathName) -> Path:
    """Make the folder if it is new. Raise InvalidInput unless it is empty and can be written."""
    folder = Path(as_path(path, "the folder to emit"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        if os.listdir(folder):
            raise InvalidInput(f"cannot emit into {folder}: it is not empty")
    except OSError as error:
        raise InvalidInput(f"cannot emit into {folder}: {error.strerror}") from error
    return folder


def _emit(scratch: Path, target: Path) -> None:
    """Write the library, and the last proof that was tried for each certificate, if any was."""
    proofs = {
        path.relative_to(scratch).as_posix(): path.read_bytes() for path in scratch.glob("*/*.v")
    }
    if proofs:
        write_files(target, library_sources() | proofs)
        # The Makefile comes last, so that `make` cannot pass on a folder that was cut short.
        for name in ALLOWED_ASSUMPTIONS, "Makefile":
            write_files(target, {name: (library_folder() / name).read_bytes()})
