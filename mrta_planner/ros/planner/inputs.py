"""The planner's inputs, each the last good one from its topic, a request or the mission file."""

from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from typing import Any

from ...execution.fleet.additions import merged
from ...formats.mission_file import load_mission
from ...model.errors import InputError, quoted
from ...model.grid import GridMap
from ...model.mission import Charger, Mission, NotInspected, Readings, Robot, Task, TravelSettings
from ...model.settings import setting, specs_of
from ..clocks import time_from_message
from ..geometry import frames_differ
from ..mission_messages import (
    chargers_from_message,
    fleet_from_message,
    grid_from_message,
    inspection_from_message,
    tasks_from_message,
)


@lru_cache(maxsize=1)
def _union_of(masks: tuple[GridMap, ...]) -> GridMap | None:
    return reduce(GridMap.overlaid_with, masks) if masks else None


@dataclass(frozen=True)
class MapUse:
    use_map: bool = setting(True, bool, "false plans on open ground, in straight lines")


@dataclass(frozen=True)
class Inputs:
    map: GridMap | None = None
    keepout_mask: GridMap | None = None
    keepout_filter_mask: GridMap | None = None
    robots_keepout_mask: GridMap | None = None  # from beside the map's topic
    fleet: tuple[Robot, ...] | None = None
    chargers: tuple[Charger, ...] = ()
    tasks: tuple[Task, ...] | None = None
    completed: tuple[str, ...] = ()
    readings: Readings | None = None
    not_inspected: tuple[NotInspected, ...] = ()
    mission_id: str = ""
    epoch: float | None = None
    frames: dict[str, str] = field(default_factory=dict)
    file: Mission | None = None

    @classmethod
    def from_file(cls, path: str, frame: str) -> "Inputs":
        mission = load_mission(path)
        return cls(
            map=mission.map,
            keepout_mask=mission.travel.keepout,
            fleet=tuple(mission.robots),
            chargers=tuple(mission.chargers),
            tasks=tuple(mission.tasks),
            completed=tuple(mission.completed),
            readings=mission.readings,
            not_inspected=tuple(mission.not_inspected),
            frames={"map": frame},
            file=mission,
        )

    @property
    def frame(self) -> str:
        return self.frames.get("map") or next(filter(None, self.frames.values()), "map")

    @property
    def work(self) -> Mission:
        """All that `mrta send` replaces."""
        work = Mission(self.fleet or (), self.tasks or (), completed=self.completed)
        work = replace(work, chargers=self.chargers)
        return replace(work, readings=self.readings, not_inspected=self.not_inspected)

    @property
    def masks(self) -> tuple[GridMap, ...]:
        """All count, so that one source cannot lift another's areas."""
        masks = self.keepout_mask, self.keepout_filter_mask, self.robots_keepout_mask
        return tuple(dict.fromkeys(filter(None, masks)))

    @property
    def site(self) -> GridMap | None:
        return self.file.map if self.file else None

    def taking(self, topic: str, message: Any) -> "Inputs":
        """These inputs with the message of one topic in place, or an `InputError`."""
        values: dict[str, Any]
        try:
            if topic == "tasks":
                readings, not_inspected = inspection_from_message(message)
                values = {
                    "tasks": tasks_from_message(message),
                    "readings": readings or self.readings,  # no limit is lifted by an oversight
                    "not_inspected": not_inspected,
                    "completed": tuple(message.completed),
                    "mission_id": message.mission_id,
                    "epoch": time_from_message(message.epoch) or None,
                }
            elif topic == "fleet":
                values = {"fleet": fleet_from_message(message)}
                values["chargers"] = chargers_from_message(message)
            else:
                values = {topic: grid_from_message(message)}
        except InputError as error:
            raise error.within(topic) from None
        return replace(self, frames=self.frames | {topic: message.header.frame_id}, **values)

    def with_work(self, fleet: Any, tasks: Any) -> "Inputs":
        """These messages in place, under the present mission's id and epoch."""
        inputs = self.taking("fleet", fleet).taking("tasks", tasks)
        inputs.check_frames()
        return replace(inputs, mission_id=self.mission_id, epoch=self.epoch)

    def with_more(self, message: Any) -> "Inputs":
        """With the tasks of this list too."""
        try:
            known = [*(task.id for task in self.tasks or ()), *self.completed]
            tasks = tasks_from_message(message, known)
            readings, not_inspected = inspection_from_message(message)
        except InputError as error:
            raise error.within("tasks") from None
        replace(self, frames=self.frames | {"tasks": message.header.frame_id}).check_frames()
        more = Mission((), tasks, completed=message.completed, readings=readings)
        return self.with_sent(merged(self.work, replace(more, not_inspected=not_inspected)))

    def with_sent(self, work: Mission) -> "Inputs":
        return replace(
            self,
            fleet=tuple(work.robots) or self.fleet,
            chargers=tuple(work.chargers) if work.robots else self.chargers,
            tasks=tuple(work.tasks),
            completed=tuple(work.completed),
            readings=work.readings or self.readings,
            not_inspected=tuple(work.not_inspected),
        )

    def check_frames(self, topics: list[str] | None = None) -> None:
        """Refuse those of the topics, by default all, that are not in the map's frame."""
        for topic in self.frames if topics is None else topics:
            if frames_differ(self.frames[topic], self.frame):
                raise InputError(
                    f"{topic}: its frame is {quoted(self.frames[topic])}, but the map's is "
                    f"{quoted(self.frame)}; send it in the map's frame"
                )

    def missing(self, use_map: bool) -> list[str]:
        """The topics still awaited. A mission file with no map means open ground."""
        is_awaited = {
            "map": self.map is None and use_map and self.file is None,
            "fleet": self.fleet is None,
            "tasks": self.tasks is None,
        }
        return [topic for topic, awaited in is_awaited.items() if awaited]

    def mission(self, travel: TravelSettings, use_map: bool) -> Mission:
        """A travel parameter that is at its default gives way to the mission file's."""
        self.check_frames()
        if self.file is not None:
            specs = specs_of(travel)
            changed = {
                name: value
                for name, value in vars(travel).items()
                if name in specs and value != specs[name].default
            }
            travel = replace(self.file.travel, **changed)
        grid = self.map if use_map else None
        warnings = [*(self.file.warnings if self.file else ())]
        if grid is not None and abs(grid.origin[2]) > 1e-9:
            warnings.append(
                f"the map's origin has a yaw of {grid.origin[2]:.4g} rad. The plan honours it, but "
                "Nav2's costmap ignores it; save the map with no yaw before driving with Nav2"
            )
        travel = replace(travel, keepout=_union_of(self.masks))
        return Mission(
            self.fleet or (), self.tasks or (), grid, travel, self.completed, warnings,
            self.readings, self.not_inspected, self.chargers,
        )  # fmt: skip
