"""Imports only go down the layers, and never in a circle. One inside a function counts too."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest
from support import ROOT

# Each may import those before it. `priced` plans by simulating, so engines share its layer.
ORDER = {
    "certify": "version checker support graphs models provers formal claims results commands cli",
    "simulate": "matching policies+engines experiments checks report market commands cli",
}
LAYERS = {
    f"{package}.{name}": (package == "simulate", height)
    for package, layers in ORDER.items()
    for height, names in enumerate(layers.split())
    for name in names.split("+")
}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("certify", "simulate")
    for path in (ROOT / package).rglob("*.py")
}
# A package's own file only hands out the public names, and __main__ only starts its command line.
FRONTS = {"certify", "simulate", "certify.__main__", "simulate.__main__"}


def imported(node):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert node.level == 0
        for name in (f"{node.module}.{alias.name}" for alias in node.names):
            yield name if name in FILES else node.module
    is_for_types = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    for child in node.orelse if is_for_types else ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from imported(child)


@pytest.fixture(scope="module")
def imports():
    return {
        name: set(imported(ast.parse(path.read_text(encoding="utf-8")))) & FILES.keys() - FRONTS
        for name, path in FILES.items()
        if name not in FRONTS
    }


def layer(module):
    return LAYERS[".".join(module.split(".")[:2])]


def test_no_module_imports_a_higher_layer(imports):
    upward = {(a, b) for a in imports for b in imports[a] if layer(a) < layer(b)}
    assert not upward


def test_no_imports_form_a_cycle(imports):
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))
