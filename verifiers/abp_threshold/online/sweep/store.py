"""Where a running sweep keeps its counts: a file that it resumes, or a stream."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from abp_threshold.checker.statement import exact_text
from abp_threshold.common import InvalidInput
from abp_threshold.files.kinds import HEAD_CHARACTERS, protected_kind
from abp_threshold.files.locking import Locked, locked
from abp_threshold.files.output import check_output
from abp_threshold.files.streams import is_stream
from abp_threshold.files.text import open_text
from abp_threshold.online.factory import POLICIES
from abp_threshold.online.sweep.sheet import Sheet, SweepRow, load_sheet, save_sheet

_SPREADSHEET_DIGITS = 15


class Store:
    """The output of a sweep with the policy, margin, seed and entries of `settings`.

    Raises InvalidInput if the file holds a damaged sweep or one with other settings, or if it
    holds anything else and `force` is false.
    """

    def __init__(self, path: str, settings: SweepRow, force: bool) -> None:
        self.path = path
        self.resumable = not is_stream(path)
        self.sheet = Sheet()
        self._encoding = "utf-8"
        self._settings = settings
        self._force = force
        self._seen: tuple[int, ...] | None = None  # the file as it was last read or written
        self._saved: str | None = None  # the sheet's text then, if the file held it
        self._refresh()

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Lock the file against other sweeps. Raises InvalidInput if one holds the lock."""
        check_output(self.path, "sweep", force=self._force)
        with ExitStack() as stack:
            if self.resumable:
                try:
                    stack.enter_context(locked(self.path))
                except Locked:
                    raise InvalidInput(
                        f"{self.path} is locked: another sweep is already writing it; "
                        "wait for that one, or choose another file"
                    ) from None
                self._refresh()
                if not os.path.exists(self.path):
                    self._write()
            yield

    def save(self, rows: Iterable[SweepRow], *, last: bool = False) -> None:
        """Save the rows that have grown. A stream gets them only the `last` time."""
        try:
            self._refresh()  # the user may have added a remark since the last save
        except InvalidInput as error:
            raise InvalidInput(
                f"the file was changed during the sweep, and is left so: {error}"
            ) from None
        self.sheet.update(rows)
        if self.sheet.rows and self.sheet.text() != self._saved and (self.resumable or last):
            self._write()

    def _write(self) -> None:
        save_sheet(self.path, self.sheet, self._encoding)
        self._seen = self._stamp()
        self._saved = self.sheet.text()

    def _refresh(self) -> None:
        """Read the file again if it has changed."""
        if not self.resumable or (stamp := self._stamp()) == self._seen:
            return
        if loaded := self._load():
            self.sheet, self._encoding = loaded
        self._saved = self.sheet.text() if loaded else None
        self._seen = stamp

    def _load(self) -> tuple[Sheet, str] | None:
        """Return the file's sheet and encoding, or None if it has nothing to keep."""
        if _is_blank(self.path):
            return None
        try:
            sheet, encoding = load_sheet(self.path)
        except InvalidInput as error:
            if not os.access(self.path, os.R_OK) or protected_kind(self.path) == "sweep":
                raise
            check_output(self.path, "sweep", force=self._force)
            if not self._force:
                advice = "choose another name, or give --force to replace it"
                raise InvalidInput(f"{error}; {advice}") from None
            return None
        for row in sheet.rows.values():
            self._check_settings(row)
        return sheet, encoding

    def _check_settings(self, row: SweepRow) -> None:
        ours = self._settings
        if row.policy != ours.policy and not {row.policy, ours.policy} <= set(POLICIES):
            raise InvalidInput(
                f"{self.path} holds a sweep of the policy {row.policy}, and this one is "
                f"{ours.policy}; an own policy's label changes with its code and the values "
                "that it uses; choose another file"
            )
        unit = 10 ** max(len(str(ours.seed)) - _SPREADSHEET_DIGITS, 0)
        if row.seed % unit == 0 and 0 < abs(row.seed - ours.seed) < unit:
            raise InvalidInput(
                f"{self.path} has the seed {row.seed}, which is {ours.seed} as a spreadsheet "
                "rounds it: put back all its digits, and save the column as text"
            )
        flags = []
        if (row.policy, row.kappa, row.seed) != (ours.policy, ours.kappa, ours.seed):
            if row.policy in POLICIES:
                flags.append(f"--policy {row.policy}")
            flags.append(f"--kappa {exact_text(row.kappa)} --seed {row.seed}")
        if row.entries != ours.entries:
            flags.append(f"--entries {row.entries}")
        if flags:
            raise InvalidInput(
                f"{self.path} holds a sweep with {' '.join(flags)}: "
                "use those settings to resume it, or choose another file"
            )

    def _stamp(self) -> tuple[int, ...] | None:
        try:
            status = os.stat(self.path)
        except OSError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns


def _is_blank(path: str) -> bool:
    """Return whether there is nothing to lose: no file, or one that an editor has saved empty."""
    if not os.path.isfile(path):
        return True
    try:
        with open_text(Path(path)) as stream:
            head = stream.read(HEAD_CHARACTERS)
    except InvalidInput:
        return False
    return len(head) < HEAD_CHARACTERS and not head.strip()
