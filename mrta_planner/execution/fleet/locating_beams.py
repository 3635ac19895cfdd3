"""When an alarm gets locating beams, and which of them the run has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...locating.follow_up import NEAR, as_tasks, next_locating_beams
from ...model.errors import quoted
from ...model.execution import Phase
from ...model.mission import Mission
from ...model.record import LocatingBeam, RunRecord
from ...model.validation import task_list_faults
from ...results.inspection import Inspection
from ...results.verdicts import Judgement
from ...travel.cache import TravelCache
from .recorder import Recorder
from .snapshot import RunSnapshot

_AT_ONCE = 3  # the next are chosen by what these have read
_SOON = 300.0  # seconds; a reading that is due later is not waited for


@dataclass(frozen=True, eq=False)
class BeamChoice:
    """Work for another thread, with a record of its own."""

    record: RunRecord
    mission: Mission
    alarm: str
    robots: Sequence[str]
    most: int

    def run(self, cache: TravelCache) -> list[LocatingBeam] | str:
        """The beams, or why there are none. No failure here may keep a run from ending."""
        try:
            return next_locating_beams(
                self.record, self.mission, self.alarm, self.robots, self.most, cache
            )
        except Exception as error:
            return f"their choice failed with {error!r}"


class LocatingBeams:
    """Decides when to choose locating beams for an alarm, and adds them to the run's tasks.

    The record is its memory, so a restart keeps the beams, and a new run has none. `choice` is the
    one that is being made, and `note` says why the last gave no beams.
    """

    def __init__(self, recorder: Recorder) -> None:
        self.choice: BeamChoice | None = None
        self.note, self._recorder = "", recorder
        self._run_id = ""
        self._tried: object = None
        self._looked_at: object = None

    def added_to(self, mission: Mission, run_id: str) -> Mission:
        if run_id != self._run_id:
            self._run_id, self.choice, self.note = run_id, None, ""
        record = self._recorder.record
        record = record if record.run_id == run_id else self._recorder.saved_record(run_id)
        if not record.locating_beams or not _most_for(mission):
            return mission
        tasks = [*mission.tasks, *as_tasks(list(record.locating_beams.values()), mission)]
        # Too many stations, or a damaged record, must not keep the round itself from being planned.
        is_faulty = any(task_list_faults(tasks, mission.completed))
        return mission if is_faulty else replace(mission, tasks=tasks)

    def next_choice(
        self, snapshot: RunSnapshot, mission: Mission, inspection: Inspection
    ) -> BeamChoice | None:
        """Call this only while the plan answers its inputs, and no reading is awaited."""
        record, run = inspection.record, snapshot.run
        left = _most_for(mission) - len(record.locating_beams)
        is_at_work = run.phase is Phase.RUNNING and run.homing is None
        progress = (
            snapshot.current.id,
            len(record.measurements),
            len(record.done),
            len(record.winds),
        )
        if self.choice or left <= 0 or not is_at_work or progress == self._looked_at:
            return None
        self._looked_at = progress
        alarms = [it for it in inspection.alarms if _may_get_beams(it, record)]
        inputs = run.id, len(alarms), len(record.locating_beams)
        if not alarms or inputs == self._tried or _awaits_more(snapshot, inspection, alarms):
            return None
        self._tried = inputs
        fit = [each.name for each in snapshot.drivers if each.name not in snapshot.troubles]
        name, most = alarms[0].finding.id, min(left, _AT_ONCE)
        self.choice = BeamChoice(record.copy(), mission, name, fit, most)
        return self.choice

    def conclude(self, choice: BeamChoice, result: list[LocatingBeam] | str, phase: Phase) -> bool:
        """Returns whether the run has new beams."""
        if choice is not self.choice:
            return False
        self.choice, self.note = None, ""
        if isinstance(result, str):
            more = "more " if choice.record.locating_beams else ""
            self.note = (
                f"the alarm at {quoted(choice.alarm)} gets no {more}locating beams: {result}"
            )
            return False
        if not phase.is_under_way:
            self._tried = self._looked_at = None
            return False
        for beam in result:
            self._recorder.note_a_locating_beam(beam)
        return True


def _most_for(mission: Mission) -> int:
    readings = mission.strictest_readings
    return readings.locating_beams if readings and readings.follow_ups and mission.map else 0


def _may_get_beams(alarm: Judgement, record: RunRecord) -> bool:
    """A locating beam's own alarm gets none."""
    finding, reading = alarm.finding, alarm.first_alarm
    if finding.is_locating or finding.is_excused or finding.task is None or reading is None:
        return False
    has_wind = record.winds or any(key.strip() == "wind_from" for key, _ in reading.values)
    return bool(has_wind and alarm.rules.follow_ups)


def _awaits_more(snapshot: RunSnapshot, inspection: Inspection, alarms: list[Judgement]) -> bool:
    """What is soon to be read near the highest alarm may be higher still, and costs nothing."""
    current, centre = snapshot.current, alarms[0].finding.place or ()
    soon = (it for it, team in current.teams.items() if team[0][1].start < snapshot.elapsed + _SOON)
    to_come = {*soon, *current.in_hand}.difference(snapshot.run.ledger.done)
    findings = (inspection.judgements[it].finding for it in to_come & inspection.judgements.keys())
    return any(it.is_locating or math.dist(it.place or centre, centre) <= NEAR for it in findings)
