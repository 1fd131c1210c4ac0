"""Work for worker processes, which import it from here."""

import os
import time
from itertools import count
from pathlib import Path

from flint import ctx

from certify.checker.guards import Undefined, check_time, phase, share, time_limit
from certify.support import serving

MILLISECOND = 10**6


class Laden(Undefined):
    def __init__(self, load, reason):
        super().__init__(reason)
        self.load = load


def refuse(reason):
    raise Laden(lambda: None, reason)


def compiled_call():
    """Like one in FLINT: it holds the GIL for hours, and lets no Python handler run."""
    return sum(range(10**13))


def work(milliseconds):
    end = time.process_time_ns() + milliseconds * MILLISECOND
    while time.process_time_ns() < end:
        check_time()


def behave(how):
    serving.GRACE_SECONDS = 0.1
    boxes = 0
    with time_limit(0, 100 * MILLISECOND), phase("cutting", lambda: f"{boxes > 0=}"):
        if how == "heed":
            for boxes in count(1):  # noqa: B007
                check_time()
        if how == "sleep":
            time.sleep(0.4)
            check_time()
        with phase("factoring"):
            if how == "overrun":
                compiled_call()
            if how == "crash":
                os.abort()
            if how == "allocate":
                bytearray(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") * 9 // 10)
    return how


def hang(path):
    Path(path).with_suffix(".new").write_text(str(os.getpid()))
    Path(path).with_suffix(".new").rename(path)
    compiled_call()


def piece(item):
    if item == "fail":
        raise ZeroDivisionError(item)
    compiled_call() if item == "overrun" else work(item)
    return item, ctx.prec, os.getpid()


def in_pieces(items):
    serving.WORTH_SHARING = -1
    with time_limit(0, 400 * MILLISECOND), ctx.workprec(77), phase("sharing"):
        return os.getpid(), list(share(piece, items))
