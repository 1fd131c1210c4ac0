"""A running Coq that tries proofs, one after another, each under a time limit."""

import math
import os
import re
import shutil
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

START_SECONDS = 120  # for loading the libraries
GRACE_SECONDS = 10  # Coq cannot always interrupt itself; this long after the limit it is killed
MAX_COMPLAINT = 100  # characters
_SENTENCE = re.compile(r"[{}]|\S.*?\.(?!\S)", re.DOTALL)
_CPU_TIME = re.compile(r"Finished transaction in .*?\(([\d.]+)u, ?([\d.]+)s\)")


class CoqMissingError(Exception):
    """Coq, or a library that the preamble loads, is not installed."""


class Attempt(NamedTuple):
    is_accepted: bool
    ran_out: bool  # of time
    proof_seconds: float  # CPU time after the first sentence, by Coq's own account
    complaint: str = ""


class Session:
    def __init__(self, preamble: Iterable[str], folder: Path, arguments: Iterable[str]) -> None:
        self._accepted, self.folder, self._arguments = list(preamble), folder, list(arguments)
        self._process: subprocess.Popen[bytes] | None = None

    def load(self, source: str, seconds: float) -> Attempt:
        """Run a text that has no comment. If Coq rejects a part of it, all is forgotten."""
        # Coq's own `Load` would leave the lemmas that tactics make on the way among the axioms.
        sentences = (" ".join(sentence.split()) for sentence in _SENTENCE.findall(source))
        return self.attempt([sentence for sentence in sentences if sentence != "Proof."], seconds)

    def attempt(self, sentences: list[str], seconds: float, keep: bool = True) -> Attempt:
        """Run a lemma up to its Qed. It is forgotten again if it fails, or if not `keep`."""
        self.start()
        before, deadline, timings = self._state, time.monotonic() + seconds, []
        for sentence in sentences:
            limit = math.ceil(max(deadline - time.monotonic(), 1))
            timed = sentence if sentence in "{}" else f"Timeout {limit} Time {sentence}"
            is_accepted, reply = self._send(timed, limit)
            timings.append(sum(float(part) for found in _CPU_TIME.findall(reply) for part in found))
            if not is_accepted:
                break
        ran_out = not is_accepted and time.monotonic() >= deadline
        complaint = (
            "" if is_accepted else " ".join(reply.partition("Error:")[2].split())[:MAX_COMPLAINT]
        )
        if is_accepted and keep:
            self._accepted += sentences
        elif self._process is not None:
            self._send(f"BackTo {before}.", GRACE_SECONDS)
        return Attempt(is_accepted, ran_out, sum(timings[1:]), complaint)

    def start(self) -> None:
        """Start Coq, or after a kill bring a new one to the same state."""
        if self._process is not None:
            return
        program = shutil.which("coqtop")
        if program is None:
            raise CoqMissingError("coqtop is not on the PATH")
        self._process = subprocess.Popen(
            [Path(program).absolute(), "-q", "-emacs", *self._arguments],
            cwd=self.folder,  # Coq would load compiled files from the working folder
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        self._state = 0
        for sentence in ("", "Set Silent.", *self._accepted):
            if not self._send(sentence, START_SECONDS)[0]:
                self.close()
                raise CoqMissingError("Coq lacks Interval or Coquelicot, or is of another version")

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            with suppress(OSError):
                self._process.communicate()
            self._process = None

    def _send(self, sentence: str, seconds: int) -> tuple[bool, str]:
        """Whether Coq's state moved on, as it does just when a sentence is accepted."""
        process = self._process
        assert process is not None and process.stdin is not None and process.stdout is not None
        watchdog = threading.Timer(seconds + GRACE_SECONDS, process.kill)
        watchdog.start()
        reply = bytearray()
        try:
            with suppress(OSError):
                process.stdin.write(sentence.encode() + b"\n")
                process.stdin.flush()
            while not reply.endswith(b"</prompt>"):
                if not (chunk := os.read(process.stdout.fileno(), 2**16)):
                    self.close()
                    return False, ""
                reply += chunk
        finally:
            watchdog.cancel()
        text, _, prompt = reply.decode(errors="replace").rpartition("<prompt>")
        before, self._state = self._state, int(prompt.split()[2])
        return self._state != before, text


@contextmanager
def coq_session(preamble: Iterable[str], *arguments: str) -> Iterator[Session]:
    with tempfile.TemporaryDirectory(prefix="kiid-coq-") as folder:
        session = Session(preamble, Path(folder), arguments)
        try:
            yield session
        finally:
            session.close()
