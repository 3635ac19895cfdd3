"""What the planner and the executors tell each other and save. Times are on the sender's clock.

docs/glossary.md explains the words, and the definitions in msg/ explain the fields.
"""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple

from .mission import Charger, Readings, Robot
from .plan import Corner, Dependency, Pose, Route, Unassigned

Line = tuple[Corner, ...]
ReadingKey = tuple[int, int]
"""An attempt and a station."""
UNSETTLED = "its team was not yet known to have stayed to the end"
"""Why the first word of an alarm is void. The same reading follows once more is known."""


class Phase(IntEnum):
    READY = 0
    RUNNING = 1
    PAUSED = 2
    CANCELLED = 3
    FINISHED = 4  # nothing is left to try; `Shortfall` says whether that is a success

    @property
    def is_under_way(self) -> bool:
        return self in (Phase.RUNNING, Phase.PAUSED)


class RobotState(IntEnum):
    """See `execution.robot.states`."""

    IDLE = 0
    NAVIGATE = 1
    WAIT_FOR_TEAM = 2
    MEASURE = 3
    RETURN_HOME = 4
    CHARGE = 5
    HOME = 6
    STRANDED = 7
    TURN_BACK = 8
    HELD = 9
    FAULT = 10


class Activity(IntEnum):
    """A robot's state in the coarser words that an operator reads."""

    IDLE = 0
    DRIVING = 1
    WAITING = 2
    MEASURING = 3
    HOME = 4
    FAILED = 5
    STRANDED = 6
    CHARGING = 7


_ACTIVITIES = {
    RobotState.IDLE: Activity.IDLE,
    RobotState.WAIT_FOR_TEAM: Activity.WAITING,
    RobotState.MEASURE: Activity.MEASURING,
    RobotState.CHARGE: Activity.CHARGING,
    RobotState.HOME: Activity.HOME,
    RobotState.STRANDED: Activity.STRANDED,
    RobotState.HELD: Activity.WAITING,
    RobotState.FAULT: Activity.FAILED,
}


class SensorUse(IntEnum):
    UNKNOWN = 0  # an executor that does not tell
    CALLED = 1
    NONE = 2
    IGNORED = 3  # a driver serves `measure`, but the executor is not set to call it


class Command(IntEnum):
    START = 1
    PAUSE = 2
    RESUME = 3
    CANCEL = 4
    ROBOT_OUT = 5
    ROBOT_IN = 6
    ROBOT_REMOVED = 7
    HOME = 8


@dataclass(frozen=True)
class Receipt:
    """One robot has finished its station, in one attempt at one revision of a task."""

    task: str
    attempt: int
    station: int
    stations: int
    revision: int = 0

    @property
    def key(self) -> ReadingKey:
        return self.attempt, self.station


@dataclass(frozen=True)
class Motion:
    """Where a robot is and where it is about to be."""

    pose: Pose | None = None
    speed: float = 0.0
    right_of_way: float = 0.0
    intent: Line = ()


class Lag(NamedTuple):
    """The least that a partner's messages seemed to take: their delay less its clock's lead."""

    generation: int
    seconds: float


class TrackProgress(NamedTuple):
    """How far along its latest track a robot has got, in that plan's time."""

    plan_id: str
    progress: float
    is_followed: bool  # once it is not, it never is again


@dataclass(frozen=True)
class Pace:
    """What some of a robot's legs took. `spread` is the seconds by which one is usually off."""

    speed: float
    stop_overhead: float
    spread: float = 0.0

    @classmethod
    def stated_for(cls, robot: Robot) -> "Pace":
        return cls(robot.speed, robot.stop_overhead)

    def applied_to(self, robot: Robot) -> Robot:
        return replace(robot, speed=self.speed, stop_overhead=self.stop_overhead)

    def travel_time(self, metres: float) -> float:
        return metres / self.speed + self.stop_overhead if metres else 0.0


@dataclass(frozen=True)
class Heartbeat:
    """All that others need to know of an executor."""

    robot: str
    run_id: str = ""
    plan_id: str = ""
    state: RobotState = RobotState.IDLE
    task: str = ""
    revision: int = 0
    problem: str = ""
    unfit: str = ""
    needs_plan: str = ""
    at_home: bool | None = None  # None without a fresh pose
    is_at_rest: bool = True
    hears_planner: bool = True
    barrier_seen: int | None = 0  # None from an executor that does not tell
    barrier_confirmed: int = 0
    token: int = 0
    start: float = 0.0
    attempt: int = 0
    receipts: tuple[Receipt, ...] = ()
    given_up: Mapping[str, str] = field(default_factory=dict)  # each task's cause
    missed: tuple[str, ...] = ()
    next_stop: int = 0
    yields_to: str = ""
    generation: int = 0
    actions: tuple[str, ...] = ()
    sensor: SensorUse = SensorUse.UNKNOWN
    charger: str = ""
    failed_chargers: Mapping[str, str] = field(default_factory=dict)  # each one's cause
    # Two heartbeats are equal if only time and motion differ.
    waits_for: str = field(default="", compare=False)
    track: TrackProgress | None = field(default=None, compare=False)
    claim: Line = field(default=(), compare=False)
    lags: Mapping[str, Lag] = field(default_factory=dict, compare=False)
    motion: Motion = field(default=Motion(), compare=False)
    metres_left: float | None = field(default=None, compare=False)
    pace: Pace | None = field(default=None, compare=False)
    charge: float | None = field(default=None, compare=False)
    endurance: float | None = field(default=None, compare=False)
    docking_time: float = field(default=0.0, compare=False)
    stamp: float = field(default=0.0, compare=False)
    pose_age: float = field(default=0.0, compare=False)
    sequence: int = field(default=0, compare=False)

    @property
    def activity(self) -> Activity:
        if self.unfit:
            return Activity.FAILED
        if self.state is RobotState.CHARGE and self.charge is None:
            return Activity.WAITING  # for a permit
        return _ACTIVITIES.get(self.state, Activity.WAITING if self.waits_for else Activity.DRIVING)


@dataclass(frozen=True)
class MissionState:
    """The planner's word to all executors."""

    mission_id: str = ""
    run_id: str = ""
    plan_id: str = ""
    epoch: float = 0.0
    phase: Phase = Phase.READY
    barrier: int = 0
    is_holding: bool = False
    is_plan_revoked: bool = False
    has_map: bool = False
    has_keepout: bool = False
    has_traffic: bool = False
    readings: Readings | None = None  # with the lowest limit of any task
    robots: tuple[Robot, ...] = ()
    out_of_service: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()
    away: tuple[str, ...] = ()
    completed: Mapping[str, int] = field(default_factory=dict)  # each task's attempt
    recorded: tuple[ReadingKey, ...] = field(default=(), compare=False)
    charges: Mapping[str, float] = field(default_factory=dict, compare=False)
    expected_finish: float | None = field(default=None, compare=False)
    learnt: Mapping[str, Mapping[str, float]] = field(default_factory=dict, compare=False)
    stamp: float = field(default=0.0, compare=False)

    def robot(self, name: str) -> Robot | None:
        return next((robot for robot in self.robots if robot.name == name), None)


@dataclass(frozen=True)
class ChargerAccess:
    """A shared charger, `at` the pose where one robot stands for it, and that robot's ways."""

    charger: Charger
    ways: tuple[Line, ...] = ()  # from its start, and from each waypoint
    way_home: Line = ()


class ChargerTurn(NamedTuple):
    """A stop at a shared charger comes after another robot's."""

    stop: int
    robot: str
    its_stop: int


@dataclass(frozen=True)
class RouteAssignment:
    """One robot's route, and all that it needs to follow it, with or without the planner."""

    run_id: str
    plan_id: str
    route: Route
    barrier: int = 0
    revisions: Mapping[str, int] = field(default_factory=dict)  # those that are not 0
    dependencies: tuple[Dependency, ...] = ()
    home: Corner | None = None
    ways_home: tuple[Line, ...] = ()
    replan_time: float = 0.0
    keeps_measuring: bool = True
    chargers: tuple[ChargerAccess, ...] = ()
    turns: tuple[ChargerTurn, ...] = ()


@dataclass(frozen=True)
class Shortfall:
    """What stands between a run and success. It is false if nothing does."""

    undone: tuple[Unassigned, ...] = ()
    away: tuple[str, ...] = ()
    waiting_for: Mapping[str, str] = field(default_factory=dict)  # each robot's trouble
    unread: tuple[str, ...] = ()  # unseen targets, and tasks that are done but have no reading

    def __bool__(self) -> bool:
        return bool(self.undone or self.away or self.waiting_for or self.unread)

    def outcome(self, phase: Phase) -> str:
        """`complete` or `incomplete` once the run has ended, and nothing before."""
        if phase not in (Phase.FINISHED, Phase.CANCELLED):
            return ""
        return "incomplete" if self else "complete"


@dataclass(frozen=True)
class Accuracy:
    """How far a robot stood from its station, its heading and its target: metres and radians."""

    position_error: float
    heading_error: float
    aim_error: float | None = None


@dataclass(frozen=True)
class Measurement:
    """What one robot measured. It is `confirmed` once its whole team is known to have finished.

    `void` says why it does not count. Then it is kept only for what the sensor said, under an
    attempt of its own. `has_failed` is true if the sensor's own answer was the cause.
    """

    receipt: Receipt
    robot: str
    role: str
    start: float
    end: float
    pose: Pose
    values: tuple[tuple[str, str], ...] = ()
    confirmed: bool = False
    accuracy: Accuracy | None = None
    message: str = ""
    duration: float | None = None  # that was asked for
    target: Corner | None = None  # the beam's far end
    void: str = ""
    has_failed: bool = False


class Revision(NamedTuple):
    """What a task asks for. Whenever that changes, it gets a new number and is open again."""

    fingerprint: str
    number: int


class Identity(NamedTuple):
    """Digests of the mission that a run was made for."""

    tasks: str
    fleet: str
    site: str


@dataclass(frozen=True)
class SavedRun:
    """What a restarted planner must know to carry on. The last five outlast the run."""

    mission_id: str = ""
    run_id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    phase: Phase = Phase.READY
    epoch: float | None = None
    completed: Mapping[str, int] = field(default_factory=dict)  # each task's attempt
    excluded: Mapping[tuple[str, str], str] = field(default_factory=dict)  # task and robot: cause
    retried: frozenset[tuple[str, str]] = frozenset()
    revisions: Mapping[str, Revision] = field(default_factory=dict)
    identity: Identity | None = None  # format 1 has none
    homing: Phase | None = None  # see `Run`
    autostart_off: tuple[str, Identity] | None = None  # for the mission that an operator stopped
    out_of_service: frozenset[str] = frozenset()
    removed: frozenset[str] = frozenset()
    away: frozenset[str] = frozenset()
    reach: Mapping[str, tuple[Line, ...]] = field(default_factory=dict)  # all that each may drive
