"""A robot as a plan should take it to be: as it has shown itself, and a little worse."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from ...model.execution import Heartbeat, Pace
from ...model.mission import Robot
from ..status_cache import StatusCache

_CAUTION = 0.3  # spreads added to each leg, where a promise depends on it
_BEYOND_THE_ROBOTS = 1.5  # times its own margin, or it would turn back from what is planned


def paces_of(robots: Sequence[Robot], statuses: StatusCache) -> dict[str, Pace]:
    """A robot that has driven no leg yet is taken to be as far off as the others usually are."""
    latest = {robot: statuses.latest(robot.name) for robot in robots}
    shown = {robot: each.pace for robot, each in latest.items() if each and each.pace}
    errors = [
        (pace.speed / robot.speed, pace.stop_overhead - robot.stop_overhead, pace.spread)
        for robot, pace in shown.items()
    ]
    factor, extra, spread = map(median, zip(*errors or [(1.0, 0.0, 0.0)], strict=True))
    return {
        robot.name: shown.get(robot)
        or Pace(robot.speed * factor, max(robot.stop_overhead + extra, 0.0), spread)
        for robot in robots
    }


def with_margins(
    robot: Robot, shown: Pace, status: Heartbeat | None, learns: bool, has_windows: bool
) -> Robot:
    """With no windows, `home_by` or battery, a margin would buy nothing."""
    if learns:
        is_bound = has_windows or robot.home_by is not None or robot.endurance is not None
        overhead = shown.stop_overhead + _CAUTION * shown.spread * is_bound
        robot = replace(robot, speed=shown.speed, stop_overhead=overhead)
    if robot.home_by is not None:
        margin = _BEYOND_THE_ROBOTS * shown.margin_for(0.0)
        robot = replace(robot, home_by=max(robot.home_by - margin, 0.0))
    if robot.endurance is None:
        return robot
    full = (status and status.endurance) or robot.endurance
    share = robot.charge if status is None or status.charge is None else status.charge
    reserve = min(_BEYOND_THE_ROBOTS * shown.margin_for(full) / full, 0.5)  # as a share
    return replace(
        robot,
        endurance=full * (1 - reserve),
        charge_time=robot.charge_time * (1 - reserve),
        charge=max(share - reserve, 0.0) / (1 - reserve),
    )


def learnt_values(status: Heartbeat | None) -> dict[str, float]:
    """Under the mission file's keys."""
    if status is None or status.pace is None:
        return {}
    values = {
        "speed": round(status.pace.speed, 3),
        "stop_overhead": round(status.pace.stop_overhead, 2),
    }
    return values | ({"endurance": round(status.endurance)} if status.endurance else {})
