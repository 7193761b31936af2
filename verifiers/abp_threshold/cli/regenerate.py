"""abp regenerate: make the shipped certificates afresh, and compare them with the shipped ones."""

import argparse
import json
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

from abp_threshold.checker.formats.reader import read_file
from abp_threshold.checker.summary import claim_text, proved_text
from abp_threshold.checker.verdict import Result, verify_bytes
from abp_threshold.cli.brackets import counted
from abp_threshold.cli.options import add_force_option, positive_int
from abp_threshold.cli.parser import examples
from abp_threshold.cli.terminal import complain, exit_status, paragraphs, progress_bar, wrapped
from abp_threshold.common import (
    DEFAULT_FILES,
    InvalidInput,
    NotProved,
    Progress,
    describe_failure,
    printable,
    shipped_folder,
)
from abp_threshold.files.output import check_output, write_output
from abp_threshold.search.generation import Request, count_stages, search_and_verify
from abp_threshold.search.table import file_name, make_folder
from abp_threshold.search.threshold import certify_threshold
from abp_threshold.search.writer import dump_certificate
from abp_threshold.workers.local import job_count, run_in_workers

# Returns the bytes of an accepted certificate, and the result of verifying them.
Recipe = Callable[[Progress], tuple[bytes, Result]]


def table_entry(kappa: Fraction, digits: int, progress: Progress) -> tuple[bytes, Result]:
    """Return the file that `abp table` makes at a margin, and the result of verifying it."""
    data = certify_threshold(kappa, digits, progress).certificate
    return data, verify_bytes(data, progress=progress)


TABLE_MARGINS = [Fraction(halves, 2) for halves in range(-8, 9)]
RECIPES: dict[str, Recipe] = {
    "upper.json": partial(search_and_verify, Request("upper")),
    "lower.json": partial(search_and_verify, Request("lower")),
    "bracket.json": partial(search_and_verify, Request("bracket", width=Fraction("1e-8"))),
    "bracket-fine.json": partial(search_and_verify, Request("bracket", width=Fraction("1e-10"))),
    "limit.json": partial(search_and_verify, Request("limit", width=Fraction("1e-5"))),
    **{f"table/{file_name(kappa)}": partial(table_entry, kappa, 6) for kappa in TABLE_MARGINS},
}


@dataclass(frozen=True)
class Remade:
    """A new, accepted certificate, and the shipped one of its name."""

    data: bytes
    new: Result
    shipped: Result | None  # None if it has the same bytes


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's description and arguments to its parser."""
    parser.description = (
        "Search afresh for the three main certificates, verify each, and compare it with the "
        "shipped one. The shipped files are never written to."
    )
    parser.epilog = examples("abp regenerate", "abp regenerate fresh --all")
    parser.add_argument(
        "folder",
        nargs="?",
        metavar="FOLDER",
        help="keep the new files there (default: a temporary folder, which is then removed)",
    )
    parser.add_argument(
        "--all", action="store_true", help=f"remake all {len(RECIPES)} shipped certificates"
    )
    parser.add_argument(
        "--jobs", type=positive_int, metavar="N", help="files to make at once (default: one a core)"
    )
    add_force_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Run the command, and return its exit status. A file that merely differs is no failure."""
    names = list(RECIPES if args.all else DEFAULT_FILES)
    if args.folder is None:
        with tempfile.TemporaryDirectory(prefix="abp-") as folder:
            outcomes = _regenerate(names, folder, args.jobs, args.force)
        where = "The new files were not kept. To keep them, name a folder."
    else:
        outcomes = _regenerate(names, args.folder, args.jobs, args.force)
        where = f"The new files are in {printable(args.folder)}"

    status = 0
    for name in names:
        error = _error_of(outcomes[name])
        if error is not None:
            complain(f"{name}: {describe_failure(error)}")
            status = max(status, exit_status(error))
    blocks = [_describe(name, outcomes[name]) for name in names]
    print(paragraphs(*blocks, _summary(outcomes) + wrapped(where)))
    return status


def _regenerate(
    names: list[str], folder: str, jobs: int | None, force: bool
) -> dict[str, Remade | Exception]:
    """Remake each named file, and write it into the folder as soon as it is accepted."""
    targets = {name: Path(folder, name) for name in names}
    for target in targets.values():
        _refuse_shipped(target)
    make_folder(folder)
    for target in targets.values():
        make_folder(target.parent)
        check_output(target, "certificate", force=force)

    outcomes: dict[str, Remade | Exception] = {}

    def save(name: str, outcome: Remade | Exception) -> None:
        outcomes[name] = outcome
        if isinstance(outcome, Remade):
            try:
                _refuse_shipped(targets[name])  # again, since the search may have taken minutes
                write_output(targets[name], outcome.data)
            except InvalidInput as error:
                outcomes[name] = error

    remake = partial(_remake, recipes=RECIPES, shipped=shipped_folder())
    with progress_bar() as progress:

        def report(name: str, task: str, done: int, total: int) -> None:
            progress(f"{name}: {task}", done, total)

        run_in_workers(remake, names, min(job_count(jobs), len(names)), report, save, isolate=True)
    return outcomes


def _refuse_shipped(target: Path) -> None:
    """Raise InvalidInput if writing to `target` would change the shipped folder or a file in it."""
    resolved = Path(os.path.realpath(target))
    # Comparing identities, and not names, also finds hard links and second mounts.
    reached = [path for path in (resolved, *resolved.parents) if os.path.exists(path)]
    shipped = [path for path in (shipped_folder(), *shipped_folder().rglob("*")) if path.exists()]
    if any(path.samefile(other) for path in reached for other in shipped):
        raise InvalidInput(
            f"cannot write {target}: that would change the shipped certificates; "
            "choose another folder"
        )


def _remake(name: str, recipes: Mapping[str, Recipe], shipped: Path, progress: Progress) -> Remade:
    """Follow a file's recipe, and verify the shipped file too if that differs."""
    data, new = recipes[name](progress)
    if not new.accepted:
        raise NotProved(f"the new certificate was not accepted: {new.reason}")
    try:
        old_data = read_file(shipped / name)
    except InvalidInput as error:
        return Remade(data, new, Result(name, "invalid", reason=str(error)))
    if old_data == data:
        return Remade(data, new, None)
    return Remade(data, new, verify_bytes(old_data, progress=progress))


def _error_of(outcome: Remade | Exception) -> Exception | None:
    """Return why a file was not remade, or why the shipped one is not accepted, or None."""
    if isinstance(outcome, Exception):
        return outcome
    if outcome.shipped is None or outcome.shipped.accepted:
        return None
    failure = NotProved if outcome.shipped.verdict == "rejected" else InvalidInput
    return failure(f"the shipped file is not accepted: {outcome.shipped.reason}")


def _describe(name: str, outcome: Remade | Exception) -> list[str]:
    """Return the lines that set one new file beside the shipped one."""
    if isinstance(outcome, Exception):
        return wrapped(f"{name}: not remade: {describe_failure(outcome)}", 2)
    new = outcome.new
    shipped = outcome.shipped
    if shipped is None:
        lines = [f"{name}: accepted, and the same bytes as the shipped file"]
        lines.append(f"  claim  {claim_text(new)}")
    elif not shipped.accepted:
        lines = [f"{name}: accepted, but the shipped file is not: {shipped.reason}"]
        lines.append(f"  claim  {claim_text(new)}")
    else:
        lines = [
            f"{name}: accepted, and differs from the shipped file",
            f"  claim   new      {claim_text(new)}",
            f"          shipped  {claim_text(shipped)}",
            f"  proved  new      {proved_text(new)}",
            f"          shipped  {proved_text(shipped)}",
            f"  {_largest_difference(new, shipped)}",
        ]
    return [part for line in lines for part in wrapped(line, 4)]


def _largest_difference(new: Result, shipped: Result) -> str:
    """Say where the numbers of two certificates differ most."""
    ours = _numbers_of(new)
    theirs = _numbers_of(shipped)
    if ours.keys() != theirs.keys():
        stages = count_stages(new.certificate), count_stages(shipped.certificate)
        if None not in stages and stages[0] != stages[1]:
            sizes = f"{stages[0]} stages against {stages[1]}"
        else:
            sizes = f"{len(ours)} numbers against {len(theirs)}"
        # Only the claims then stand for the same thing in both files.
        ours = {place: ours[place] for place in ours if place.startswith("claim.")}
        places = sorted(ours.keys() & theirs.keys())
        heading = f"{sizes}; largest difference in the claim"
    else:
        places = list(ours)
        heading = "largest difference"
    place = max(places, key=lambda place: abs(ours[place] - theirs[place]), default=None)
    if place is None or ours[place] == theirs[place]:
        return f"{heading}: none"
    difference = float(abs(ours[place] - theirs[place]))
    return f"{heading}: {difference:.2g} in {place}, which is {float(ours[place]):.6g}"


def _numbers_of(result: Result) -> dict[str, Fraction]:
    """Return every number of a verified certificate, under its place in the file."""
    if result.certificate is None:
        return {}
    fields = json.loads(dump_certificate(result.certificate))
    del fields["format"]
    return dict(_leaves(fields, ""))


def _leaves(value: object, place: str) -> Iterator[tuple[str, Fraction]]:
    if isinstance(value, dict):
        for key, entry in value.items():
            yield from _leaves(entry, f"{place}.{key}" if place else key)
    elif isinstance(value, list):
        for index, entry in enumerate(value):
            yield from _leaves(entry, f"{place}[{index}]")
    else:
        yield place, Fraction(str(value))


def _summary(outcomes: Mapping[str, Remade | Exception]) -> list[str]:
    remade = [outcome for outcome in outcomes.values() if isinstance(outcome, Remade)]
    same = sum(outcome.shipped is None for outcome in remade)
    text = f"Remade and accepted: {len(remade)} of {counted(len(outcomes), 'certificate')}"
    text += f", {same} with the same bytes."
    if same < len(remade):
        text += " The searches work in floats, so their digits can vary from machine to machine."
    return wrapped(text)
