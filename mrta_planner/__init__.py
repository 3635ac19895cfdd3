"""Task allocation and routing for robot fleets with cooperative measurements."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from .checking.rules import check_plan
    from .formats.map_file import load_map
    from .formats.mission_file import load_mission
    from .formats.plan_file import load_plan, save_plan
    from .formats.site_file import load_site, save_survey
    from .locating.sources import locate_leak
    from .model.errors import InputError
    from .model.grid import GridMap
    from .model.leaks import Beam, Estimate, Suspect
    from .model.mission import (
        Charger,
        Mission,
        NotInspected,
        Readings,
        Robot,
        Station,
        Task,
        TravelSettings,
    )
    from .model.plan import Plan, Progress, Route, Unassigned, Waypoint
    from .model.site import Sensor, Site, Survey, Target, Unseen
    from .planning.planner import plan_mission
    from .survey.surveyor import survey_site
    from .travel.cache import TravelCache
    from .travel.matrix import distance_matrix

__all__ = [
    "Beam", "Charger", "Estimate", "GridMap", "InputError", "Mission", "NotInspected", "Plan",
    "Progress", "Readings", "Robot", "Route", "Sensor", "Site", "Station", "Survey", "Suspect",
    "Target", "Task", "TravelCache",
    "TravelSettings", "Unassigned", "Unseen", "Waypoint", "check_plan", "distance_matrix",
    "load_map", "load_mission", "load_plan", "load_site", "locate_leak", "plan_mission",
    "save_plan", "save_survey", "survey_site",
]  # fmt: skip

# Names load on first use, so that `mrta --help` and the message types need not wait for SciPy.
_MODULES = {
    "checking.rules": ("check_plan",),
    "formats.map_file": ("load_map",),
    "formats.mission_file": ("load_mission",),
    "formats.plan_file": ("load_plan", "save_plan"),
    "formats.site_file": ("load_site", "save_survey"),
    "locating.sources": ("locate_leak",),
    "model.leaks": ("Beam", "Estimate", "Suspect"),
    "model.errors": ("InputError",),
    "model.grid": ("GridMap",),
    "model.mission": (
        "Charger",
        "Mission",
        "NotInspected",
        "Readings",
        "Robot",
        "Station",
        "Task",
        "TravelSettings",
    ),
    "model.plan": ("Plan", "Progress", "Route", "Unassigned", "Waypoint"),
    "planning.planner": ("plan_mission",),
    "model.site": ("Sensor", "Site", "Survey", "Target", "Unseen"),
    "survey.surveyor": ("survey_site",),
    "travel.cache": ("TravelCache",),
    "travel.matrix": ("distance_matrix",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
