"""A locked file of JSON lines, each on the disk before the call that writes it returns.

The first line is only ever written whole, by a rename. So a crash can tear nothing but the last
line, whose write had not returned; any other damage is refused.
"""

import json
import os
import stat
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from certify.support.errors import InputError

Entry = dict[str, Any]


class Journal:
    """The lock goes with the process, however that ends."""

    def __init__(self, path: str | Path, kind: str) -> None:
        self.name, self._kind = str(path), kind
        self._file = -1
        try:
            self._path = Path(os.path.realpath(path))
            self._file = open_locked(self._path, self.name)
        except OSError as error:
            raise InputError(f"cannot use {path}: {error.strerror}") from None

    def read(self) -> list[Entry]:
        """The entries. Call this before the first write, since it mends a torn end."""
        try:
            return self._read()
        except OSError as error:
            raise InputError(f"cannot use {self.name}: {error.strerror}") from None

    def append(self, entry: Entry) -> None:
        self.require_open()
        line = _line(entry)
        try:
            _write_through(self._file, line, self._size)
        except BaseException as error:
            with suppress(OSError):
                os.ftruncate(self._file, self._size)
            if isinstance(error, OSError):
                raise InputError(f"cannot write {self.name}: {error.strerror}") from None
            raise
        self._size += len(line)

    def restart(self, entry: Entry) -> None:
        """Replace everything by one first line, and never let go of the lock."""
        self.require_open()
        line = _line({"format": self._kind, **entry})
        draft = self._path.with_name(f".{self._path.name}.draft")
        try:
            draft.unlink(missing_ok=True)  # one that a crash left; the lock makes the name ours
            spare = os.open(draft, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
            try:
                _lock(spare)
                os.fchmod(spare, stat.S_IMODE(os.fstat(self._file).st_mode))
                _write_through(spare, line, 0)
                draft.replace(self._path)
                self._file, spare, self._size = spare, self._file, len(line)
            finally:
                os.close(spare)
                draft.unlink(missing_ok=True)
            folder = os.open(self._path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        except OSError as error:
            raise InputError(f"cannot write {self.name}: {error.strerror}") from None

    def close(self) -> None:
        if self._file >= 0:
            os.close(self._file)
            self._file = -1

    def __del__(self) -> None:
        self.close()

    def require_open(self) -> None:
        if self._file < 0:
            raise InputError(f"{self.name} has been closed")

    def _read(self) -> list[Entry]:
        with os.fdopen(self._file, "rb", closefd=False) as stream:
            stream.seek(0)
            start = stream.read(len(opening := f'{{"format": "{self._kind}"'.encode()))
            if start and start != opening:
                raise InputError(f"{self.name} is not a state file, so it is left as it is")
            data = start + stream.read()
        *lines, tail = data.split(b"\n")
        lacks_line_end = _entry(tail) is not None
        if tail and (lacks_line_end or not lines):
            lines, tail = [*lines, tail], b""
        entries = []
        for number, line in enumerate(lines, 1):
            if (entry := _entry(line)) is None:
                raise InputError(
                    f"{self.name}: line {number} is damaged, so decisions would be lost; restore "
                    "the file, or remove it to start from an empty matching"
                )
            entries.append(entry)
        self._size = len(data) - len(tail)
        if tail:
            os.ftruncate(self._file, self._size)
        if lacks_line_end:
            _write_through(self._file, b"\n", self._size)
            self._size += 1
        return entries


def open_locked(path: Path, name: str) -> int:
    """A descriptor of a regular file, made if need be, that no other process has."""
    path.parent.mkdir(parents=True, exist_ok=True)
    while True:
        file = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            facts = os.fstat(file)
            if not stat.S_ISREG(facts.st_mode):
                raise InputError(f"{name} is not a regular file")
            try:
                _lock(file)
            except BlockingIOError:
                raise InputError(f"{name} is in use by another process") from None
            if facts.st_nlink > 1:
                raise InputError(f"{name} has a second hard link, which a lock cannot cover")
            if os.path.samestat(facts, path.stat()):
                return file
        except BaseException:
            os.close(file)
            raise
        os.close(file)  # its last owner replaced it between our opening and our locking


def write_at(file: int, data: bytes, offset: int) -> None:
    done = 0
    while done < len(data):
        done += os.pwrite(file, data[done:], offset + done)


def _line(entry: Entry) -> bytes:
    checksum = zlib.crc32(json.dumps(entry).encode())
    return json.dumps({**entry, "crc32": checksum}).encode() + b"\n"


def _entry(line: bytes) -> Entry | None:
    """None if the line is damaged."""
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if not isinstance(entry, dict):
        return None
    checksum = entry.pop("crc32", None)
    return entry if checksum == zlib.crc32(json.dumps(entry).encode()) else None


def _write_through(file: int, data: bytes, offset: int) -> None:
    write_at(file, data, offset)
    os.fsync(file)


def _lock(file: int) -> None:
    try:
        import fcntl
    except ImportError:
        raise InputError("this file needs POSIX file locks, which this system lacks") from None
    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
