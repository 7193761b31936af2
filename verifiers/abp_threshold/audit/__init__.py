"""The audit: every numerical statement of the paper, beside what we compute."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from abp_threshold.audit import computer_proofs, main_text
from abp_threshold.audit.printed import PAPER, PaperNumbers, Statement
from abp_threshold.checker.formats.limits import MAX_BYTES
from abp_threshold.checker.verdict import Result, verify_bytes, verify_file
from abp_threshold.common import (
    InvalidInput,
    Progress,
    as_path,
    default_files,
    shipped_folder,
    silent,
)
from abp_threshold.provenance import ARTIFACT, authors_file
from abp_threshold.search.limit import find_limit
from abp_threshold.search.writer import dump_certificate
from abp_threshold.verification import verify_files, verify_in_workers

__all__ = ["Audit", "Statement", "audit_paper"]

LIMIT_STAGES = 40

# Text that only a file in the authors' format of each kind holds.
_FORMAT_MARKS = {"upper": b'"estar-rational-profile', "lower": b'"weighted_HJB_certificate"'}


@dataclass(frozen=True)
class Audit:
    """The rows of the audit, in the paper's order. It is true unless one of them `fails`."""

    statements: tuple[Statement, ...]
    notes: tuple[str, ...]  # on the authors' files: which is missing, or differs from theirs

    @property
    def failures(self) -> list[Statement]:
        """The statements that the paper claims to prove, and that are contradicted."""
        return [statement for statement in self.statements if statement.fails]

    def __bool__(self) -> bool:
        return not self.failures


def audit_paper(
    folder: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    progress: Progress = silent,
    isolate: bool = False,
) -> Audit:
    """Verify the shipped certificates, and compare each number of the paper with what we compute.

    `folder` holds the authors' two certificates, at any depth and under any names ending in .json.
    Without it, the statements about those files get the status "needs the authors' files".
    With `isolate`, files are checked in worker processes, so an abort in GMP spares the caller.

    Raises InvalidInput if the folder holds neither certificate, if one of them cannot be read,
    or if a shipped certificate is not accepted.
    """
    theirs = {} if folder is None else _find_authors_files(as_path(folder, "the folder"))
    paths = [*theirs.values(), *default_files(), shipped_folder() / "table"]
    verify = verify_in_workers if isolate else verify_files
    results = verify(paths, jobs=jobs, progress=progress)
    authors = dict(zip(theirs, results, strict=False))
    ours = [*results[len(theirs) :], _coarse_limit(progress)]
    for result in [*authors.values(), *ours]:
        if result.verdict == "invalid" or (result in ours and not result.accepted):
            raise InvalidInput(
                f"no audit, since {result.file} is {result.verdict}: {result.reason}"
            )
    notes = [] if folder is None else _notes_on(authors)
    return Audit(list_statements(ours, authors), tuple(notes))


def list_statements(
    results: Sequence[Result], authors: dict[str, Result], paper: PaperNumbers = PAPER
) -> tuple[Statement, ...]:
    """Return the rows that these results allow. Bounds come from accepted results only.

    `authors` has the results on the authors' files, under "upper" and "lower".
    """
    accepted = [result for result in results if result.accepted]
    upper = authors.get("upper")
    lower = authors.get("lower")
    return (
        *main_text.introduction(paper, accepted),
        *main_text.preliminaries(paper, accepted),
        *computer_proofs.weights_lemma(paper, lower),
        *computer_proofs.profile_lemma(paper, upper),
        *main_text.weighted_numerics(paper, accepted),
        *main_text.large_positive(paper, accepted),
        *main_text.large_negative(paper, accepted),
        *main_text.appendix_constants(paper),
        *computer_proofs.tails(paper, upper),
        *computer_proofs.barrier(paper, upper),
        *computer_proofs.envelopes(paper),
        computer_proofs.acceptance("upper", upper),
        computer_proofs.acceptance("lower", lower),
    )


def _coarse_limit(progress: Progress) -> Result:
    """Find and verify a small limit certificate, which is enough for thm:large-negative.

    The shipped one would double the audit's time, so it is used only if the search fails.
    """
    certificate = dump_certificate(find_limit(stages=LIMIT_STAGES, progress=progress))
    result = verify_bytes(certificate, progress=progress)
    if result.accepted:
        return result
    return verify_file(shipped_folder() / "limit.json", progress=progress)


def _find_authors_files(folder: str) -> dict[str, Path]:
    """Return the folder's file in each of the authors' two formats, by kind."""
    if not os.path.isdir(folder):
        raise InvalidInput(f"{folder} is not a folder; give the one with the authors' certificates")
    candidates: dict[str, dict[str, Path]] = {kind: {} for kind in _FORMAT_MARKS}
    for path in _json_files(folder):
        with open(path, "rb") as stream:
            content = stream.read(MAX_BYTES)
        for kind, mark in _FORMAT_MARKS.items():
            if mark in content:
                candidates[kind][hashlib.sha256(content).hexdigest()] = path
    found = {kind: _choose(kind, by_hash) for kind, by_hash in candidates.items() if by_hash}
    if not found:
        raise InvalidInput(f"{folder} holds no certificate of the authors; see {ARTIFACT}")
    return found


def _json_files(folder: str) -> list[Path]:
    """Return the regular .json files at any depth. Hidden files and folders are skipped."""
    paths = []
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        visible = sorted(name for name in names if not name.startswith("."))
        paths += [Path(parent, name) for name in visible if name.lower().endswith(".json")]
    return [path for path in paths if path.is_file()]


def _choose(kind: str, by_hash: dict[str, Path]) -> Path:
    """Return the published file, or else the only one."""
    published = [path for digest, path in by_hash.items() if authors_file(digest)]
    paths = published or list(by_hash.values())
    if len(paths) > 1:
        raise InvalidInput(
            f"{paths[0]} and {paths[1]} are different {kind} certificates, and neither is the "
            "published one; give a folder with only one of them"
        )
    return paths[0]


def _notes_on(authors: dict[str, Result]) -> list[str]:
    notes = []
    for kind in _FORMAT_MARKS:
        if kind not in authors:
            notes.append(f"the folder has no {kind} certificate of the authors")
        elif not authors_file(authors[kind].sha256):
            notes.append(
                f"{authors[kind].file} is not byte for byte the authors' {kind} certificate, so "
                "its rows are about that file, and not about the published one"
            )
    return notes
