"""Every module, function and class of the first release still imports from where it was."""

from importlib import import_module
from pathlib import Path

import pytest

from certify.support.aliases import ALIASES

LINES = Path(__file__).with_name("released_names.txt").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.split()[0])
def test_a_released_name_still_imports(line):
    path, *names = line.split()
    module = import_module(path)
    assert [name for name in names if not callable(getattr(module, name, None))] == []


def test_an_old_path_gives_the_very_module():
    assert import_module("certify.paper") is import_module("certify.results.paper")
    assert import_module("certify").errors.InputError is import_module("certify").InputError
    with pytest.raises(ModuleNotFoundError):
        import_module("certify.never_released")


@pytest.mark.parametrize("path", ALIASES)
def test_every_old_path_imports(path):
    assert import_module(path).__name__.startswith(("certify.", "simulate."))
