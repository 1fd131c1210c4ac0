"""Module paths of earlier releases, which keep importing."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

# An old path, and the modules that hold its names now.
ALIASES = {
    "certify.certificate_files": "certify.claims.stored",
    "certify.checker.exact_values": "certify.checker.matching.exact_values",
    "certify.checker.definitions": "certify.checker.names",
    "certify.checker.instance": "certify.checker.matching.instance",
    "certify.checker.natural_lp": "certify.checker.matching.natural_lp",
    "certify.checker.ode": "certify.checker.calculus.separable_ode",
    "certify.checker.parser": "certify.checker.names certify.checker.syntax",
    "certify.checker.sharp_ratio": "certify.checker.matching.sharp_ratio",
    "certify.claims": "certify.claims.reading",
    "certify.claims.exporting.cases": "certify.formal.replay.cases",
    "certify.claims.exporting.lemmas": "certify.formal.replay.proofs",
    "certify.claims.exporting.prelude": "certify.formal.replay.scope",
    "certify.claims.exporting.quantities": "certify.formal.replay.quantities",
    "certify.claims.exporting.statements": "certify.formal.replay.statements",
    "certify.claims.exporting.tactics": "certify.formal.replay.steps",
    "certify.claims.exporting.terms": "certify.formal.replay.terms",
    "certify.claims.exporting.session": "certify.formal.session",
    "certify.command_line": "certify.commands.program",
    "certify.context": "certify.claims.conditions",
    "certify.display": "certify.commands.display",
    "certify.enclosures": "certify.results.enclosures",
    "certify.errors": "certify.support.errors",
    "certify.exporting": "certify.claims.exporting",
    "certify.exporting.coq": "certify.claims.exporting.coq",
    "certify.exporting.latex": "certify.claims.exporting.latex",
    "certify.files": "certify.support.files",
    "certify.graphs.readers.columns": "certify.graphs.readers.tables.columns",
    "certify.graphs.readers.dimacs": "certify.graphs.readers.formats.dimacs",
    "certify.graphs.readers.gml": "certify.graphs.readers.formats.gml",
    "certify.graphs.readers.graph6": "certify.graphs.readers.formats.graph6",
    "certify.graphs.readers.graphml": "certify.graphs.readers.formats.graphml",
    "certify.graphs.readers.header": "certify.graphs.readers.tables.header",
    "certify.graphs.readers.matrix_market": "certify.graphs.readers.formats.matrix_market",
    "certify.graphs.readers.pajek": "certify.graphs.readers.formats.pajek",
    "certify.graphs.readers.table": "certify.graphs.readers.tables.text",
    "certify.hard_instances": "certify.results.census certify.results.census_graphs "
    "certify.results.offline_bound",
    "certify.instances": "certify.results.graph_values",
    "certify.jit": "certify.support.jit",
    "certify.lazy": "certify.support.lazy",
    "certify.paper": "certify.results.paper",
    "certify.provers.max_flow": "certify.provers.matching.max_flow",
    "certify.provers.natural_lp": "certify.provers.matching.natural_lp",
    "certify.provers.ode": "certify.provers.calculus.separable_ode",
    "certify.provers.sharp_ratio": "certify.provers.matching.sharp_ratio",
    "certify.provers.symbolic": "certify.provers.calculus",
    "certify.provers.symbolic.limits": "certify.checker.calculus.limits",
    "certify.provers.symbolic.signs": "certify.checker.calculus.signs",
    "certify.provers.symbolic.worker": "certify.provers.calculus.sympy_worker",
    "certify.rounding": "certify.support.rounding",
    "certify.terminal": "certify.support.terminal",
    "certify.text": "certify.support.text",
    "certify.verdicts": "certify.claims.verdicts",
    "certify.workers": "certify.support.workers",
    "simulate.arrivals": "simulate.engines.arrivals",
    "simulate.checks.lab": "simulate.checks.measurement",
    "simulate.comparison": "simulate.experiments.comparison",
    "simulate.display": "simulate.commands.display simulate.commands.checks",
    "simulate.guarantees": "simulate.policies.guarantees",
    "simulate.live": "simulate.market.deciding.matcher",
    "simulate.market.advice": "simulate.market.learning.advice",
    "simulate.market.backtesting": "simulate.market.learning.backtesting",
    "simulate.market.bookings": "simulate.market.deciding.bookings",
    "simulate.market.fitting": "simulate.market.learning.fitting",
    "simulate.market.journal": "simulate.market.deciding.journal",
    "simulate.market.learned": "simulate.market.learning.learned",
    "simulate.market.lines": "simulate.market.deciding.lines",
    "simulate.market.live": "simulate.market.deciding.live",
    "simulate.market.logs": "simulate.market.reading.logs",
    "simulate.market.matcher": "simulate.market.deciding.matcher",
    "simulate.market.page": "simulate.market.learning.page",
    "simulate.market.periods": "simulate.market.reading.periods",
    "simulate.market.planning": "simulate.market.learning.planning",
    "simulate.market.presenting": "simulate.market.learning.presenting",
    "simulate.market.replay": "simulate.market.learning.replay",
    "simulate.market.ties": "simulate.market.reading.ties",
    "simulate.market.time_survey": "simulate.market.reading.time_survey",
    "simulate.market.times": "simulate.market.reading.times",
    "simulate.market.vertex_values": "simulate.market.learning.vertex_values",
    "simulate.market.window": "simulate.market.learning.window",
    "simulate.optimal_policy": "simulate.policies.value_table",
    "simulate.planning": "simulate.experiments.engine_choice",
    "simulate.policies": "simulate.policies.built_in",
    "simulate.priced": "simulate.policies.mean_field",
    "simulate.resume": "simulate.experiments.resume",
    "simulate.rules": "simulate.policies.rules",
    "simulate.sampling": "simulate.experiments.sampling",
    "simulate.statistics": "simulate.experiments.statistics",
    "simulate.structure": "simulate.policies.graph_facts",
    "simulate.tables": "simulate.experiments.tables",
    "simulate.tasks": "simulate.experiments.tasks",
    "simulate.traces": "simulate.checks.traces",
}
# A module that is still there, and the one that holds some of its names now.
SPLIT = {"certify.checker.expression": "certify.checker.derivatives"}


def names_of(old_path: str) -> Callable[[str], object]:
    """A module-level `__getattr__` that looks a name up in the modules that replace `old_path`."""

    def load(name: str) -> object:
        for home in () if name.startswith("__") else (ALIASES | SPLIT)[old_path].split():
            if hasattr(module := import_module(home), name):
                return getattr(module, name)
        raise AttributeError(f"module {old_path!r} has no attribute {name!r}")

    return load


class _SplitLoader(Loader):
    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        vars(module)["__getattr__"] = names_of(module.__name__)


class _Finder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in SPLIT and (spec := PathFinder.find_spec(name, path)) and spec.loader:
            spec.loader = _SplitLoader(spec.loader)
            return spec
        if name not in ALIASES or ALIASES[name].startswith(f"{name}."):
            return None  # a module that became a package calls `names_of` itself
        return ModuleSpec(name, self, is_package=any(p.startswith(f"{name}.") for p in ALIASES))

    def exec_module(self, module: ModuleType) -> None:
        first, *others = ALIASES[module.__name__].split()
        if others or hasattr(module, "__path__"):
            vars(module)["__getattr__"] = names_of(module.__name__)
        else:  # the very module, so that setting one of its limits still takes effect
            sys.modules[module.__name__] = import_module(first)


def install() -> None:
    """First in line, since an upgraded clone may keep an old package's empty folder."""
    sys.meta_path.insert(0, _Finder())
