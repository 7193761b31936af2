"""Where a running sweep keeps its counts: a file that it resumes, or a stream that gets them at the end."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

from abp_threshold.checker.statement import exact_text
from abp_threshold.common import InvalidInput
from abp_threshold.files.kinds import protected_kind
from abp_threshold.files.locking import Locked, locked
from abp_threshold.files.output import check_output
from abp_threshold.files.streams import is_stream
from abp_threshold.online.sweep.files import is_blank, load_sheet, save_sheet
from abp_threshold.online.sweep.rows import SweepRow
from abp_threshold.online.sweep.sheet import Sheet

_SPREADSHEET_DIGITS = 15


class Store:
    def __init__(self, path: str, settings: SweepRow, force: bool) -> None:
        self.path, self.resumable = path, not is_stream(path)
        self._settings, self._force = settings, force
        self.sheet, self._encoding = Sheet(), "utf-8"
        self._seen: tuple[int, ...] | None = None  # the file as it was last read or written
        self._saved: str | None = None  # the sheet's text then, if the file held it
        self._refresh()

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Makes this the only sweep that writes the file."""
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
        self._seen, self._saved = self._stamp(), self.sheet.text()

    def _refresh(self) -> None:
        if not self.resumable or (stamp := self._stamp()) == self._seen:
            return
        if loaded := self._load():
            self.sheet, self._encoding = loaded
        self._saved = self.sheet.text() if loaded else None
        self._seen = stamp

    def _load(self) -> tuple[Sheet, str] | None:
        """None if the file has nothing to keep."""
        if is_blank(self.path):
            return None
        try:
            sheet, encoding = load_sheet(self.path)
        except InvalidInput as error:
            if not os.access(self.path, os.R_OK) or protected_kind(self.path) == "sweep":
                raise
            check_output(self.path, "sweep", force=self._force)
            if not self._force:
                raise InvalidInput(
                    f"{error}; choose another name, or give --force to replace it"
                ) from None
            return None
        for row in sheet.rows.values():
            self._check_settings(row)
        return sheet, encoding

    def _check_settings(self, row: SweepRow) -> None:
        ours = self._settings
        if row.entries != ours.entries:
            raise InvalidInput(
                f"{self.path} holds a sweep with --entries {row.entries}: "
                "use that setting to resume it, or choose another file"
            )
        if (row.policy, row.kappa, row.seed) == (ours.policy, ours.kappa, ours.seed):
            return
        unit = 10 ** max(len(str(ours.seed)) - _SPREADSHEET_DIGITS, 0)
        if row.seed % unit == 0 and 0 < abs(row.seed - ours.seed) < unit:
            raise InvalidInput(
                f"{self.path} has the seed {row.seed}, which is {ours.seed} as a spreadsheet rounds it: "
                "put back all its digits, and save the column as text"
            )
        raise InvalidInput(
            f"{self.path} holds a sweep with --policy {row.policy} --kappa {exact_text(row.kappa)} "
            f"--seed {row.seed}: use those settings to resume it, or choose another file"
        )

    def _stamp(self) -> tuple[int, ...] | None:
        try:
            status = os.stat(self.path)
        except OSError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns
