"""Proofs of the numbers in "Online Matching with KIID Edge Arrivals", and of your own claims."""

from typing import TYPE_CHECKING

from certify.errors import InputError
from certify.lazy import lazy_exports
from certify.version import __version__

__all__ = [
    "InputError",
    "ReadOptions",
    "UndecidedError",
    "__version__",
    "census",
    "check",
    "constant",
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
    from certify.enclosures import UndecidedError
    from certify.exporting import export
    from certify.graphs import ReadOptions, load_graph
    from certify.hard_instances import census
    from certify.instances import exact, lp
    from certify.paper import check, constant, ode, prove_all, ratio, show
    from certify.verdicts import prove
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "enclosures": "UndecidedError",
            "exporting": "export",
            "graphs": "ReadOptions load_graph",
            "hard_instances": "census",
            "instances": "exact lp",
            "paper": "check constant ode prove_all ratio show",
            "verdicts": "prove",
        },
    )
