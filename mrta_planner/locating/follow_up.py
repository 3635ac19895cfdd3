"""The locating beams that an alarm gets next, as tasks."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from ..model.mission import Mission, Task
from ..model.record import LocatingBeam, RunRecord
from ..results.inspection import Inspection
from ..travel.cache import TravelCache
from .next_beams import BeamDesign
from .runs import beams_of_run, equipment_of, leak_height_of
from .screening import screen
from .sight_lines import SightLines

NEAR = 12.0  # metres around an alarm in which its leak is sought
_MOST_EQUIPMENT = 60
_SHORTEST = 3.0  # seconds, which are doubled like any follow-up's
_RULES = "between", "earliest", "latest", "robots"


def next_locating_beams(
    record: RunRecord,
    mission: Mission,
    alarm: str,
    robots: Sequence[str],
    most: int,
    cache: TravelCache,
) -> list[LocatingBeam] | str:
    """Or why there are none. `robots` are those that are fit for work."""
    inspection, tasks = Inspection(record), {task.id: task for task in mission.open_tasks}
    judgement, own = inspection.judgements[alarm], tasks[alarm]
    places, centre = equipment_of(inspection), judgement.finding.place or ()
    nearest = sorted(places, key=lambda it: math.dist(places[it], centre))[:_MOST_EQUIPMENT]
    near = {it: places[it] for it in nearest if math.dist(places[it], centre) <= NEAR}
    beams = beams_of_run(inspection, None)[0]
    local = [
        it for it in beams if math.dist(it[3:5], centre) <= 2 * NEAR + math.dist(it[:2], it[3:5])
    ]
    readings, _, obstacle, _ = screen(local)
    if obstacle or not readings or judgement.first_alarm is None:
        return obstacle or "the alarm has no gas reading along a known beam"
    if len(near) < 2:
        return f"no other task is within {NEAR:g} m, so there are no suspects to tell apart"
    design = BeamDesign(readings, leak_height_of(local), near)
    allowed = [name for name in robots if name in (own.robots or robots)]
    sight = SightLines(mission, judgement.first_alarm.role, allowed, cache)
    suspects = [tasks[it] for it in design.suspects if it in tasks and _allows(own, tasks[it])]
    taken = {each.task.stations for each in record.locating_beams.values()}
    lines = [line for it in suspects for line in sight.at(it, near[it.id])]
    if not (lines := [line for line in lines if line.stations not in taken]):
        return "no robot can get a clear beam at the suspects"
    names = (name for n in count(1) if not record.knows(name := f"locating-beam-{n}"))
    chosen = []
    for line in (lines[it] for it in design.most_telling([it.ends for it in lines], most)):
        info = {"locating beam": f"at {line.suspect}, for the alarm at {alarm}"}
        duration, limit = max(own.duration, _SHORTEST), tasks[line.suspect].limit
        task = Task(next(names), line.stations, duration, limit=limit, info=info)
        chosen.append(LocatingBeam(task, alarm, line.suspect))
    return chosen


def as_tasks(beams: Sequence[LocatingBeam], mission: Mission) -> list[Task]:
    """Under their alarms' present rules. One whose alarm or suspect is out of the round is too."""
    tasks, kept = {task.id: task for task in mission.open_tasks}, []
    ids = {*tasks, *mission.completed, *(each.id for each in mission.not_inspected)}
    for beam in (each for each in beams if each.task.id not in ids):
        alarm, suspect = tasks.get(beam.alarm), tasks.get(beam.suspect)
        if alarm and suspect and _allows(alarm, suspect):
            rules = {rule: getattr(alarm, rule) for rule in _RULES}
            kept.append(replace(beam.task, priority=alarm.priority, **rules))
    return kept


def _allows(alarm: Task, suspect: Task) -> bool:
    """Whether a beam that keeps the alarmed task's rules keeps the suspect's too."""
    plain = Task("", ())
    return all(getattr(suspect, it) in (getattr(alarm, it), getattr(plain, it)) for it in _RULES)
