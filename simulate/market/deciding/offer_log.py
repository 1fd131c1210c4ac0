"""Every live offer, rejected ones too, as a CSV log that `plan` and `backtest` read."""

import csv
import io
import os
from codecs import BOM_UTF8
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from certify.support.errors import InputError
from simulate.market.deciding.journal import open_locked, write_at

COLUMNS = ("time", "u", "v", "weight", "busy", "id", "answer")
HEADER = f"{','.join(COLUMNS)}\n".encode()
TAIL = 2**21  # bytes, which hold more than the rows of one flush


class OfferLog:
    """Rows are written before their decisions are stored, so a kill loses none.

    It may leave rows whose decisions were not stored. Sent again with their ids, they are not
    written twice.
    """

    def __init__(self, path: str | Path) -> None:
        self.name, self._file = str(path), -1
        try:
            self._file = open_locked(Path(path), self.name)
            first = os.pread(self._file, 100, 0).removeprefix(BOM_UTF8).partition(b"\n")[0]
            size = os.fstat(self._file).st_size
            if size and first.strip() != HEADER.strip():
                header = HEADER.decode().strip()
                raise InputError(f"{path} does not start with {header}, so it is left as it is")
            *rows, end = os.pread(self._file, TAIL, max(size - TAIL, 0)).split(b"\n")
            self._last_rows = {row + b"\n" for row in rows}
            is_whole = end.count(b",") >= len(COLUMNS) - 1  # an editor may leave off the line end
            if not is_whole:
                os.ftruncate(self._file, size - len(end))
            self._append(b"\n" * is_whole)
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise InputError(f"cannot use {path}: {error.strerror}") from None
            raise

    def write(self, rows: Sequence[Sequence[object]]) -> None:
        lines = []
        for row in rows:
            csv.writer(text := io.StringIO(), lineterminator="\r\n").writerow(row)
            line = f"{text.getvalue()[:-2]}\n".encode(errors="backslashreplace")
            if row[COLUMNS.index("id")] is not None and line in self._last_rows:
                self._last_rows.remove(line)
            else:
                lines.append(line)
        self._append(b"".join(lines))

    def close(self) -> None:
        if self._file >= 0:
            os.close(self._file)
            self._file = -1

    def __del__(self) -> None:
        self.close()

    def _append(self, data: bytes) -> None:
        if self._file < 0:
            raise InputError(f"{self.name} has been closed")
        size = os.fstat(self._file).st_size  # log rotation may have emptied it
        try:
            write_at(self._file, data if size else HEADER + data, size)
        except OSError as error:
            with suppress(OSError):
                os.ftruncate(self._file, size)
            raise InputError(f"cannot write {self.name}: {error.strerror}") from None
