"""A mission's servable tasks and working robots as a `Problem`."""

import graphlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.errors import InputError
from ..model.limits import MAX_MATRIX_BYTES
from ..model.mission import Mission, Task
from ..model.plan import Corner
from ..search.problem import Floats, Mask, Problem
from ..travel.routing_profile import RoutingProfile
from .deployment import Deployed


@dataclass(frozen=True, eq=False)
class Candidate:
    """A task, where each routing profile has its robots stand, and who could serve it."""

    task: Task
    places: dict[RoutingProfile, list[Corner | None]]
    leads: Mask
    follows: Mask


def in_working_order(mission: Mission) -> list[Task]:
    """The open tasks, each after those that it waits for and otherwise as listed."""
    tasks = {task.id: task for task in mission.open_tasks}
    sorter: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter(dict.fromkeys(tasks, ()))
    for task in tasks.values():
        sorter.add(task.id, *(other for other in task.after if other in tasks))
    return [tasks[name] for name in sorter.static_order()]


def formulate(candidates: Sequence[Candidate], fleet: Sequence[Deployed], threads: int) -> Problem:
    tasks, robots = [each.task for each in candidates], [each.robot for each in fleet]
    number = {task.id: index for index, task in enumerate(tasks)}
    profiles = list(dict.fromkeys(each.profile for each in fleet))
    nobody = np.zeros((0, len(fleet)), dtype=bool)
    endurance = _floats([robot.endurance for robot in robots])
    chargers = chargers_of(fleet)
    may_charge = [
        [
            bool(it.robot.endurance and it.robot.charges_at_home),
            *(c in it.chargers for c in chargers),
        ]
        for it in fleet
    ]
    return Problem(
        metres=_matrices(candidates, fleet, profiles, threads),
        profile=np.array([profiles.index(each.profile) for each in fleet], dtype=np.int32),
        pace=_floats([1 / robot.speed for robot in robots]),
        overhead=_floats([robot.stop_overhead for robot in robots]),
        available_at=_floats([robot.available_at for robot in robots]),
        home_by=_floats([robot.home_by for robot in robots]),
        parked=np.array([each.start == each.home for each in fleet], dtype=bool),
        first_station=np.cumsum([0, *(len(task.stations) for task in tasks)], dtype=np.int32),
        duration=_floats([task.duration for task in tasks]),
        earliest=_floats([task.earliest for task in tasks]),
        latest=_floats([task.latest for task in tasks]),
        priority=_floats([task.priority for task in tasks]),
        urgent=np.array([task.urgent for task in tasks], dtype=bool),
        after=tuple(tuple(number[name] for name in task.after if name in number) for task in tasks),
        leads=np.vstack([nobody, *(each.leads for each in candidates)]),
        follows=np.vstack([nobody, *(each.follows for each in candidates)]),
        endurance=endurance,
        charge=endurance * [robot.charge for robot in robots],
        filling=_floats([robot.charge_time for robot in robots]) / endurance,
        final_reserve=_floats([each.final_reserve for each in fleet]),
        sleeps=np.array([each.sleeps for each in fleet], dtype=bool),
        may_charge=np.array(may_charge, dtype=bool).reshape(len(fleet), 1 + len(chargers)),
    )


def chargers_of(fleet: Sequence[Deployed]) -> list[str]:
    """The names of those that some robot can use, as a `Problem` numbers them."""
    return list(dict.fromkeys(name for each in fleet for name in each.chargers))


def _floats(values: Sequence[float | None]) -> Floats:
    """No deadline is an infinite one."""
    return np.array([np.inf if value is None else value for value in values], dtype=np.float64)


def _matrices(
    candidates: Sequence[Candidate],
    fleet: Sequence[Deployed],
    profiles: list[RoutingProfile],
    threads: int,
) -> Floats:
    nodes = sum(len(each.task.stations) for each in candidates) + 2 * len(fleet)
    nodes += len(chargers_of(fleet))
    if (size := 8 * len(profiles) * nodes**2) > MAX_MATRIX_BYTES:
        raise InputError(
            f"robots: {len(profiles)} different radii or map regions need {size / 1e9:.1f} GB of "
            f"travel times; the limit is {MAX_MATRIX_BYTES / 1e9:g} GB. Give more robots one radius"
        )
    if len(profiles) == 1:
        return profiles[0].distances(_node_places(candidates, fleet, profiles[0]), threads)[None]
    metres = np.empty((len(profiles), nodes, nodes))
    for index, profile in enumerate(profiles):
        metres[index] = profile.distances(_node_places(candidates, fleet, profile), threads)
    return metres


def _node_places(
    candidates: Sequence[Candidate], fleet: Sequence[Deployed], profile: RoutingProfile
) -> list[Corner]:
    """A node that no robot of this profile may visit still needs a row, so it borrows a place."""
    spare = next(each.home for each in fleet if each.profile == profile)
    docks = {n: at[:2] for it in fleet if it.profile == profile for n, at in it.chargers.items()}
    return [
        *(place or spare for each in candidates for place in each.places[profile]),
        *(each.start if each.profile == profile else spare for each in fleet),
        *(each.home if each.profile == profile else spare for each in fleet),
        *(docks.get(name, spare) for name in chargers_of(fleet)),
    ]
