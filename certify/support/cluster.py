"""Work on a Dask cluster, which may have no workers yet, or lose them."""

import logging
import math
import os
import pickle
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from certify.support.errors import InputError
from certify.support.jobs import Answer, Job
from certify.support.pools import Pool
from certify.support.processes import answer_alone
from certify.support.progress import duration, progress
from certify.support.terminal import note

CONNECT_SECONDS = 10
WAIT_SECONDS = 20  # for a first worker, unless the environment has KIID_WAIT_SECONDS
POLL_SECONDS = 1


@contextmanager
def cluster_pool(address: str, function: Callable[..., Any], shared: object) -> Iterator[Pool]:
    patience = _patience()
    with _quiet("distributed.client"), _connect(address) as client:
        cluster = _Cluster(client, address, patience)
        # A task, not scattered data, so that it is rebuilt if its worker is lost. It also makes a
        # cluster that scales on demand start one.
        handle = client.submit(pickle.loads, pickle.dumps(shared))
        with cluster.naming_faults():
            window = max(64, 4 * cluster.threads())
        yield Pool(partial(cluster.submit, function, handle), cluster.result, window)


def answer_on_worker(_: None, job: Job) -> Answer:
    """A Dask worker's thread cannot be stopped, so it hands the job to a process of its own."""
    return answer_alone(job, _lend)


def _lend(pieces: list[Job]) -> Generator[Answer, None, None]:
    from distributed import worker_client

    with worker_client() as client:  # which frees this thread's place for a piece
        futures = [client.submit(answer_alone, piece, pure=False) for piece in pieces]
        try:
            yield from (future.result() for future in futures)
        finally:
            client.cancel(futures)


class _Cluster:
    def __init__(self, client: Any, address: str, patience: float) -> None:
        self.client, self.address, self.patience = client, address, patience

    def submit(self, *call: object) -> Any:
        with self.naming_faults():
            return self.client.submit(*call)

    def result(self, future: Any) -> Any:
        with self.naming_faults():
            while True:
                try:
                    return future.result(POLL_SECONDS)
                except TimeoutError:
                    self.threads()

    def threads(self) -> int:
        """How many the workers have. With none, say so and wait."""
        if not (threads := self._threads_now()):
            limit = f" up to {duration(self.patience)}" * math.isfinite(self.patience)
            note(f"the Dask scheduler at {self.address} has no workers; waiting{limit} for one")
            deadline = time.monotonic() + self.patience
            with progress("waiting for a Dask worker"):
                while not (threads := self._threads_now()):
                    if time.monotonic() > deadline:
                        raise InputError(
                            f"the Dask scheduler at {self.address} has no workers; start one with "
                            "`dask worker ADDRESS`, or set KIID_WAIT_SECONDS to wait longer"
                        )
                    time.sleep(POLL_SECONDS / 4)
        self.patience = math.inf  # to give up later would throw finished work away
        return threads

    def _threads_now(self) -> int:
        return sum(self.client.nthreads().values())

    @contextmanager
    def naming_faults(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise InputError(
                f"the Dask workers at {self.address} keep dying on this work; "
                "see their logs, and their memory limit"
            ) from None
        except ImportError as error:
            raise InputError(f"install this package on the Dask workers too: {error}") from None
        except (Exception, CancelledError) as error:
            if self.client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise InputError(f"lost the Dask scheduler at {self.address}") from None


def _patience() -> float:
    text = os.environ.get("KIID_WAIT_SECONDS") or str(WAIT_SECONDS)
    if not text.isdecimal():
        raise InputError(f"KIID_WAIT_SECONDS must be a whole number, not {text[:40]!r}")
    return float(text)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install this package's `dask` extra") from None
    try:
        with progress("connecting to the Dask scheduler"):
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask logs a traceback for each fault that is named here in one line."""
    logger = logging.getLogger(name)
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled
