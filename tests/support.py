"""Short ways to state a claim and to run a command."""

import json
from contextlib import redirect_stderr, redirect_stdout
from fractions import Fraction
from importlib import import_module
from io import StringIO
from pathlib import Path

import mpmath

from certify.checker import replay
from certify.checker.certificate import VERSION
from certify.checker.guards import time_limit
from certify.claims.reading import ClaimFile
from certify.claims.verdicts import decide

ROOT = Path(__file__).parents[1]


def decided(statement, seconds=20, **keys):
    book = ClaimFile()
    book.claims["claim"] = book.make_claim({"id": "claim", "statement": statement, **keys})
    return decide(book, seconds=seconds).results["claim"]


def replayed(statement, steps=("interval",), witnesses=(), seconds=20, precision=128, **claim):
    certificate = {"format": "kiid-certificate", "version": VERSION, "verdict": "proved"}
    certificate |= {"precision": precision, "witnesses": list(witnesses), "steps": list(steps)}
    with time_limit(seconds):
        return replay(certificate | {"claim": {"id": "edge", "statement": statement, **claim}})


def ode(slope, start):
    return {"f": {"variable": "z", "slope": slope, "start": start}}


def real(number):
    fraction = Fraction(str(number))
    return mpmath.mpf(fraction.numerator) / fraction.denominator


def command(program, *words):
    """The exit status, standard output and standard error of a command run in this process."""
    out, err = StringIO(), StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = import_module(f"{program}.cli").main([str(word) for word in words])
    return status, out.getvalue(), err.getvalue()


def command_json(program, *words):
    status, out, err = command(program, *words, "--json")
    assert status == 0, err
    return json.loads(out)
