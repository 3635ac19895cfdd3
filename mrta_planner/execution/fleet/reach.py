"""All that a robot may still drive without the planner, which a new plan must keep clear of.

A robot that has not confirmed a barrier may be on any plan that it has not been heard to leave. On
that plan it can get as far as its first dependency on a robot that has stopped short for good.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np

from ...model.execution import Heartbeat, Line
from ...model.mission import Robot
from ...model.plan import beams_of_team
from ...traffic.tracks import Obstacle, corners_of
from ..polyline import Polyline
from ..status_cache import StatusCache
from .current_plan import CurrentPlan

_DOUBT = 0.2  # metres around a robot that is not known to stand where it says
_ROLLING_ON = 1.0  # seconds at its last speed that it may cover before it stands


class Reach:
    """Where each robot may be or still drive, as obstacles for the next plan.

    `inherited` is what an earlier planner saved of the robots that were away.
    """

    def __init__(self, statuses: StatusCache, inherited: Mapping[str, tuple[Line, ...]]) -> None:
        self._statuses, self._inherited = statuses, dict(inherited)
        self._plans: defaultdict[str, dict[str, CurrentPlan]] = defaultdict(dict)  # by robot and id
        # By plan and robot: the progress last heard, and the barrier at which it stopped there.
        self._progress: dict[str, dict[str, tuple[float, int]]] = {}
        self._to_save: dict[str, tuple[Line, ...]] = {}
        # The legs of routes without tracks, by robot and plan, since traffic may be turned on.
        self._untracked: defaultdict[str, dict[str, list[Line]]] = defaultdict(dict)

    def note_release(self, plan: CurrentPlan) -> None:
        for name, route in plan.routes.items():
            self._plans[name] |= {plan.id: plan} if route.track else {}
            if not route.track or self._untracked[name]:
                self._untracked[name][plan.id] = [] if route.track else list(route.legs)
        followed = {each for plans in self._plans.values() for each in plans}
        self._progress = {each: it for each, it in self._progress.items() if each in followed}
        self._progress[plan.id], self._to_save = {}, {}

    def hear(self, heartbeat: Heartbeat, barrier: int, is_holding: bool) -> None:
        robot, track, has_seen_it = (
            heartbeat.robot,
            heartbeat.track,
            heartbeat.barrier_seen == barrier,
        )
        untracked = self._untracked[robot]
        while heartbeat.plan_id in untracked and next(iter(untracked)) != heartbeat.plan_id:
            del untracked[next(iter(untracked))]
        if track and track.plan_id in self._progress:
            is_stopped = heartbeat.barrier_confirmed == barrier or not track.is_followed
            stop = barrier if has_seen_it and is_holding and is_stopped else 0
            if stop or track.is_followed:
                self._progress[track.plan_id][robot] = track.progress, stop
        if not self._plans[robot] and self._has_been_moved(heartbeat):
            del self._to_save[robot]
        if not has_seen_it or heartbeat.motion.pose is None:
            return
        is_news = self._inherited.pop(robot, None) is not None
        for plan in list(self._plans[robot].values()):
            is_on_it = track is not None and track.is_followed and track.plan_id == plan.id
            if not is_on_it and (is_holding or plan.barrier != barrier):
                del self._plans[robot][plan.id]
                if self._progress[plan.id].get(robot, (0.0, 0))[1] != barrier:
                    self._progress[plan.id].pop(robot, None)
                is_news = True
        if is_news:
            self._to_save.pop(robot, None)

    def forget(self, robot: str) -> None:
        """It has been carried off."""
        for each in (self._inherited, self._plans, self._to_save, self._untracked):
            each.pop(robot, None)

    def obstacle(self, robot: Robot, held: Collection[str]) -> list[Obstacle]:
        """As discs. The `held` robots have confirmed the barrier."""
        last = self._statuses.latest(robot.name)
        if robot.name in held and last and last.motion.pose and last.at_home is not None:
            return [(*last.motion.pose[:2], robot.radius)]
        is_located = last and last.motion.pose
        lines = self._lines_of(robot, [name for name in held if name != robot.name or is_located])
        places = np.vstack([Polyline(line, spacing=2 * _DOUBT).points for line in lines])
        _, distinct = np.unique(np.rint(places / _DOUBT), axis=0, return_index=True)
        radius = robot.radius + _DOUBT * (last is not None or len(distinct) > 1)
        return [(x, y, radius) for x, y in places[distinct].tolist()]

    def to_save(
        self, robots: Iterable[Robot], away: Collection[str]
    ) -> dict[str, tuple[Line, ...]]:
        """What holds however long no planner runs, for those `away` and any other not at home."""
        robots = [each for each in robots if each.name in away or self._is_afield(each.name)]
        for robot in (each for each in robots if each.name not in self._to_save):
            self._to_save[robot.name] = tuple(self._lines_of(robot, ()))
        return {robot.name: self._to_save[robot.name] for robot in robots}

    def _is_afield(self, robot: str) -> bool:
        last = self._statuses.latest(robot)
        if last is None or last.at_home is None:
            return robot in self._inherited or robot in self._to_save
        return not last.at_home

    def _has_been_moved(self, heartbeat: Heartbeat) -> bool:
        """From all that is saved of it, as by a person between two runs."""
        saved, pose = self._to_save.get(heartbeat.robot), heartbeat.motion.pose
        return bool(saved and pose and all(math.dist(pose[:2], it[0]) > _DOUBT for it in saved))

    def _lines_of(self, robot: Robot, held: Collection[str]) -> list[Line]:
        lines, last = [*self._inherited.get(robot.name, ())], self._statuses.located(robot.name)
        if last and last.motion.pose:
            (x, y, yaw), run = last.motion.pose, _ROLLING_ON * last.motion.speed
            lines += filter(
                None, [((x, y), (x + run * math.cos(yaw), y + run * math.sin(yaw))), last.claim]
            )
        for plan in () if robot.name in held else self._plans[robot.name].values():
            lines += self._sweep(robot.name, plan, held)
        for legs in () if robot.name in held else self._untracked[robot.name].values():
            lines += filter(None, legs)
        return lines or [((robot.departure[0], robot.departure[1]),)]

    def _sweep(self, robot: str, plan: CurrentPlan, held: Collection[str]) -> Iterator[Line]:
        """The rest of its track, and the beams that it may still light without being heard."""
        assignment, heard = plan.assignments[robot], self._progress[plan.id]

        def furthest(other: str) -> float:
            progress, barrier = heard.get(other, (math.inf, 0))
            is_final = barrier and (other in held or plan.id not in self._plans[other])
            return progress if is_final else math.inf

        times, *axes = np.array(assignment.route.track).T
        first = min(heard.get(robot, (0.0, 0))[0], times[-1])
        blocks = (it.time for it in assignment.dependencies if furthest(it.robot) < it.until)
        last = max(first, next(blocks, times[-1]))
        moments = [first, *times[(times > first) & (times < last)], last]
        xs, ys = (np.interp(moments, times, axis).tolist() for axis in axes)
        yield corners_of(zip(moments, xs, ys, strict=True))
        for stop in assignment.route.visits:
            is_ahead = first < stop.end and stop.arrive <= last
            if is_ahead and all(furthest(each) == math.inf for each in stop.partners):
                yield from beams_of_team([each for _, each in plan.teams[stop.task]])
