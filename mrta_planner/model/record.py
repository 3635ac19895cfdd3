"""What is known of one run afterwards. Times are on the robots' clocks, unless they are planned."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .execution import Identity, Measurement, ReadingKey
from .mission import Mission
from .plan import Unassigned


class Appointment(NamedTuple):
    """Who was to measure a station when, in seconds since the epoch, by its first plan."""

    robot: str
    start: float
    end: float


@dataclass
class RunRecord:
    """It grows with each entry that is read. Without `mission`, only robots' files were found."""

    run_id: str
    mission_id: str = ""
    epoch: float | None = None
    clock_offset: float = 0.0  # what makes a simulated time a date
    mission: Mission | None = None
    sent_over: Identity | None = None  # the mission file whose tasks an operator replaced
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

    def add(self, measurement: Measurement) -> None:
        key = measurement.receipt.key
        if key not in self.measurements or not self.measurements[key].confirmed:
            self.measurements[key] = measurement
