"""Capacity market design, from outage simulation to auction prices.

This is the front door: whole studies of a case, sweeps, and `mric.figures`. The parts are in the packages `adequacy`,
`accreditation`, `auction` and `cases`. Names load on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mric.hidden import refuse_hidden_packages

if TYPE_CHECKING:
    from cases import load_case
    from mric import figures
    from mric.api.comparison import Comparison, compare
    from mric.api.many import Evolution, Screens, Stress, evolve, screen, stress
    from mric.api.saved import load_study
    from mric.api.study import Study, run_study
    from mric.studies.base_case import accredit_case, assess_case
    from mric.studies.curves import demand_curves
    from mric.studies.designs import Design
    from mric.studies.planning import Planning, plan_case
    from mric.studies.sweeps import sweep

__version__ = "0.1.0"
__all__ = [
    "Comparison",
    "Design",
    "Evolution",
    "Planning",
    "Screens",
    "Stress",
    "Study",
    "accredit_case",
    "assess_case",
    "compare",
    "demand_curves",
    "evolve",
    "figures",
    "load_case",
    "load_study",
    "plan_case",
    "run_study",
    "screen",
    "stress",
    "sweep",
]

_HOMES = {
    "Comparison": "mric.api.comparison",
    "Design": "mric.studies.designs",
    "Evolution": "mric.api.many",
    "Planning": "mric.studies.planning",
    "Screens": "mric.api.many",
    "Stress": "mric.api.many",
    "Study": "mric.api.study",
    "accredit_case": "mric.studies.base_case",
    "assess_case": "mric.studies.base_case",
    "compare": "mric.api.comparison",
    "demand_curves": "mric.studies.curves",
    "evolve": "mric.api.many",
    "load_case": "cases",
    "load_study": "mric.api.saved",
    "plan_case": "mric.studies.planning",
    "run_study": "mric.api.study",
    "screen": "mric.api.many",
    "stress": "mric.api.many",
    "sweep": "mric.studies.sweeps",
}

refuse_hidden_packages()

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "figures":
            return import_module("mric.figures")
        if name not in _HOMES:
            raise AttributeError(f"module 'mric' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
