"""What is known of one run afterwards. Times are on the robots' clocks, unless they are planned."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

from .execution import Identity, Measurement, ReadingKey
from .mission import Mission, NotInspected, Readings, Task
from .plan import Unassigned


class Appointment(NamedTuple):
    """Who was to measure a station when, in seconds since the epoch, by its first plan."""

    robot: str
    start: float
    end: float


class WindSample(NamedTuple):
    """The air's mean velocity in the map's frame, in m/s, around a time."""

    time: float
    x: float
    y: float


class LocatingBeam(NamedTuple):
    """A task that the planner has added to one run, for the `alarm` of another, at a `suspect`."""

    task: Task
    alarm: str
    suspect: str


@dataclass
class RunRecord:
    """It grows with each entry that is read. Without `mission`, only robots' files were found.

    `changed` gathers the tasks whose verdict may have changed, until an inspection takes them.
    """

    run_id: str
    mission_id: str = ""
    epoch: float | None = None
    clock_offset: float = 0.0  # what makes a simulated time a date
    began: float = 0.0  # seconds after the epoch, which a task list may have set long before
    mission: Mission | None = None
    sent_over: Identity | None = None  # release 0.2.0 noted so that `mrta send` was used
    picture: dict[str, Any] | None = None  # of the map
    planned_makespan: float | None = None
    appointments: dict[tuple[str, int], Appointment] = field(default_factory=dict)
    measurements: dict[ReadingKey, Measurement] = field(default_factory=dict)
    revisions: dict[str, int] = field(default_factory=dict)
    done: dict[str, int] = field(default_factory=dict)  # each task's attempt
    phase: str = ""
    makespan: float | None = None  # once it has ended
    undone: dict[str, Unassigned] = field(default_factory=dict)
    away: tuple[str, ...] = ()
    alarms: dict[str, Readings] = field(default_factory=dict)  # the rules that raised each
    late_alarms: set[tuple[str, str]] = field(default_factory=set)  # of other runs, by run and task
    # For each task: the revisions that are follow-ups, and the one that each repeats.
    follow_ups: dict[str, dict[int, int]] = field(default_factory=dict)
    listed: dict[str, Task | NotInspected] = field(default_factory=dict)  # the mission's
    removed: dict[str, Task | NotInspected] = field(default_factory=dict)
    declared: frozenset[str] = frozenset()  # listed as completed
    by_task: dict[str, dict[ReadingKey, Measurement]] = field(default_factory=dict)
    changed: set[str] = field(default_factory=set)
    winds: list[WindSample] = field(default_factory=list)
    locating_beams: dict[str, LocatingBeam] = field(default_factory=dict)
    is_damaged: bool = False  # part of its files could not be read

    @property
    def tasks(self) -> list[str]:
        return list(self.listed | self.removed | self.locating_beams | self.by_task)

    @property
    def started(self) -> datetime | None:
        """Where only robots' files were found, that is the first measurement."""
        if self.epoch is None:
            return self.date_of(min((it.start for it in self.measurements.values()), default=None))
        return None if self.phase == "ready" else self.date_of(self.epoch + self.began)

    def date_of(self, time: float | None) -> datetime | None:
        with suppress(OverflowError, OSError, ValueError):
            if time is not None:
                return datetime.fromtimestamp(time + self.clock_offset).astimezone()
        return None

    def knows(self, task: str) -> bool:
        return self.entry_of(task) is not None or task in self.by_task

    def entry_of(self, task: str) -> Task | NotInspected | None:
        """The mission's own goes before a locating beam of the same name."""
        beam = self.locating_beams.get(task)
        return self.listed.get(task) or self.removed.get(task) or (beam.task if beam else None)

    def copy(self) -> "RunRecord":
        """For another thread, while this one goes on growing."""
        parts: dict[str, Any] = {
            key: it.copy() for key, it in vars(self).items() if isinstance(it, dict | list | set)
        }
        for key in ("by_task", "follow_ups"):
            parts[key] = {task: each.copy() for task, each in parts[key].items()}
        return replace(self, **parts)

    def is_current(self, measurement: Measurement) -> bool:
        """Whether its task has not been changed or asked for again since."""
        task, revision = measurement.receipt.task, measurement.receipt.revision
        follow_ups, latest = self.follow_ups.get(task, {}), self.revisions.get(task, 0)
        return not self.phase or follow_ups.get(revision, revision) == follow_ups.get(
            latest, latest
        )

    def is_following_up(self, task: str) -> bool:
        is_open = task in self.listed and task not in self.done and task not in self.declared
        is_under_way = self.phase in ("running", "paused")
        return (
            is_open and is_under_way and self.revisions.get(task) in self.follow_ups.get(task, ())
        )

    def take_mission(self, mission: Mission) -> None:
        old, declared = self.listed, frozenset(mission.completed)
        new: dict[str, Task | NotInspected] = {task.id: task for task in mission.tasks}
        new |= {each.id: each for each in mission.not_inspected if each.id not in new}
        self.removed |= {name: entry for name, entry in old.items() if name not in new}
        for name in (each for each in new if each not in old):
            self.removed.pop(name, None)
        self.changed.update(
            old.keys() - new.keys(),
            declared ^ self.declared,
            (name for name, entry in new.items() if entry is not old.get(name)),
            self.tasks if self.mission and self.mission.readings != mission.readings else (),
        )
        self.mission, self.listed, self.declared = mission, new, declared

    def add(self, measurement: Measurement) -> None:
        key, task = measurement.receipt.key, measurement.receipt.task
        if key not in self.measurements or not self.measurements[key].confirmed:
            self.measurements[key] = self.by_task.setdefault(task, {})[key] = measurement
            self.changed.add(task)
