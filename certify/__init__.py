"""Proofs of the numbers in "Online Matching with KIID Edge Arrivals", and of your own claims."""

from typing import TYPE_CHECKING

from certify.support import aliases
from certify.support.errors import InputError
from certify.support.lazy import lazy_exports
from certify.version import __version__

aliases.install()

__all__ = [
    "InputError",
    "ReadOptions",
    "UndecidedError",
    "__version__",
    "census",
    "check",
    "confirm",
    "constant",
    "evaluate",
    "exact",
    "export",
    "load_graph",
    "lp",
    "ode",
    "prove",
    "prove_all",
    "ratio",
    "show",
]

if TYPE_CHECKING:
    from certify.claims.confirming import confirm
    from certify.claims.exporting import export
    from certify.claims.verdicts import prove
    from certify.graphs import ReadOptions, load_graph
    from certify.results.census import census
    from certify.results.enclosures import UndecidedError, evaluate
    from certify.results.graph_values import exact, lp
    from certify.results.paper import check, constant, ode, prove_all, ratio, show
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "results.enclosures": "UndecidedError evaluate",
            "claims.confirming": "confirm",
            "claims.exporting": "export",
            "graphs": "ReadOptions load_graph",
            "results.census": "census",
            "results.graph_values": "exact lp",
            "results.paper": "check constant ode prove_all ratio show",
            "claims.verdicts": "prove",
        },
    )
