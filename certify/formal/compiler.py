"""Coq's compiler, at work in a scratch folder."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from certify.formal.sources import ROOT
from certify.support.errors import InputError

TESTED_VERSION = "8.16"
LIBRARIES = ("Interval.Tactic", "Coquelicot.Coquelicot")
HOW_TO_INSTALL = "`apt-get install coq libcoq-interval` or `opam install coq.8.16.1 coq-interval`"
MAX_SECONDS = 1800  # for one file; the slowest needs under a minute


class RejectedError(Exception):
    """Coq did not accept a file. The message is Coq's."""


@dataclass(frozen=True)
class Compiler:
    program: str
    folder: Path

    def version(self) -> str:
        try:
            return self._run([["-print-version"]])[0].partition(" ")[0]
        except RejectedError as error:
            raise InputError(f"{self.program} does not run: {error!s:.200}") from None

    def require_libraries(self) -> str:
        """Where they are, and when they were made."""
        places = []
        for library in LIBRARIES:
            try:
                place = self.compile("library_probe.v", f"Locate Library {library}.")
            except RejectedError:
                name = library.partition(".")[0]
                raise InputError(
                    f"Coq lacks the {name} library; install it with {HOW_TO_INSTALL}"
                ) from None
            path = Path(" ".join(place.split()).partition(" file ")[2])
            places.append(f"{place} {path.stat().st_mtime_ns if path.is_file() else ''}")
        return " ".join(places)

    def compile(self, name: str, text: str) -> str:
        """Check one file, which later ones may then import, and give what it prints."""
        return self.compile_together({name: text})[0]

    def compile_together(self, texts: Mapping[str, str]) -> list[str]:
        """Check files that do not import each other, side by side."""
        for name, text in texts.items():
            (self.folder / name).write_bytes(text.encode())
        return self._run([["-q", "-noglob", "-Q", ".", ROOT, name] for name in texts])

    def _run(self, calls: list[list[str]]) -> list[str]:
        with ExitStack() as cleanup:
            processes = []
            for arguments in calls:
                process = subprocess.Popen(
                    [self.program, *arguments],
                    cwd=self.folder,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    encoding="utf-8",
                    errors="replace",
                )
                processes.append(cleanup.enter_context(process))
                cleanup.callback(process.kill)
            return [_output(run, call[-1]) for run, call in zip(processes, calls, strict=True)]


@contextmanager
def scratch_compiler() -> Iterator[Compiler]:
    """The compiler in an empty folder, so that no stale or foreign compiled file is trusted."""
    program = shutil.which("coqc")
    if program is None:
        raise InputError(f"coqc is not on the PATH; install Coq with {HOW_TO_INSTALL}")
    with tempfile.TemporaryDirectory(prefix="kiid-coq-") as folder:
        yield Compiler(str(Path(program).absolute()), Path(folder))


def _output(process: "subprocess.Popen[str]", job: str) -> str:
    try:
        printed, log = process.communicate(timeout=MAX_SECONDS)
    except subprocess.TimeoutExpired:
        raise RejectedError(f"coqc {job} was not done after {MAX_SECONDS} seconds") from None
    if process.returncode != 0:
        raise RejectedError(_last_error(log) or f"coqc {job} ended with {process.returncode}")
    return printed


def _last_error(log: str) -> str:
    """Coq stops at its first error, so whatever comes before the last location is a warning."""
    words = " ".join(log[max(0, log.rfind('File "')) :].split())
    return words if len(words) <= 600 else f"{words[:200]} ... {words[-400:]}"
