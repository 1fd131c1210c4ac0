"""Simulation of online matching with KIID edge arrivals. Its figures are estimates, not proofs."""

from typing import TYPE_CHECKING

from certify import InputError, __version__
from certify.support.lazy import lazy_exports

__all__ = [
    "Arrival",
    "Callback",
    "InputError",
    "Matcher",
    "Plan",
    "PlanMatcher",
    "Sampling",
    "Schedule",
    "Tuning",
    "__version__",
    "backtest",
    "corroborate",
    "info",
    "load_plan",
    "plan",
    "run",
    "save_plan",
    "sweep",
    "write_backtest_page",
    "write_report",
]

if TYPE_CHECKING:
    from simulate.checks import corroborate
    from simulate.experiments.comparison import run, sweep
    from simulate.experiments.sampling import Sampling
    from simulate.market.deciding.live import PlanMatcher
    from simulate.market.deciding.matcher import Matcher
    from simulate.market.learning.backtesting import backtest
    from simulate.market.learning.page import write_backtest_page
    from simulate.market.learning.planning import plan
    from simulate.market.plan_files import load_plan, save_plan
    from simulate.market.plans import Plan
    from simulate.policies.built_in import Tuning
    from simulate.policies.graph_facts import info
    from simulate.policies.rules import Arrival, Callback, Schedule
    from simulate.report import write_report
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "checks": "corroborate",
            "experiments.comparison": "run sweep",
            "market.learning.backtesting": "backtest",
            "market.deciding.live": "PlanMatcher",
            "market.deciding.matcher": "Matcher",
            "market.learning.page": "write_backtest_page",
            "market.plan_files": "load_plan save_plan",
            "market.learning.planning": "plan",
            "market.plans": "Plan",
            "policies.built_in": "Tuning",
            "report": "write_report",
            "policies.rules": "Arrival Callback Schedule",
            "experiments.sampling": "Sampling",
            "policies.graph_facts": "info",
        },
    )
