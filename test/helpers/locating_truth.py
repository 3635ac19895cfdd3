"""Wind for the model test, and what its locating beams may and may not do."""

import math
from collections import defaultdict
from dataclasses import replace

from mrta_planner import Station

BEAM = "locating-beam-"


def let_the_wind_blow(fleet, rng):
    """Most single stations get something to look at, and some locating beams will read high."""
    if rng.random() < 0.25:
        return
    bearing = rng.uniform(0, math.tau)
    fleet.wind = 2 * math.cos(bearing), 2 * math.sin(bearing)
    fleet.choice_time = rng.choice([0.0, 1.0, 5.0])
    tasks = [_aimed(each) if rng.random() < 0.8 else each for each in fleet.mission.tasks]
    fleet.give(replace(fleet.mission, tasks=tasks))
    high = {f"{BEAM}{number}": 4200 for number in rng.sample(range(1, 7), 2)}
    for instrument in fleet.hardware.instruments.values():
        instrument.leaks |= high


def _aimed(task):
    (x, y, *_), *partners = (each.at for each in task.stations)
    return task if partners else replace(task, stations=[Station((x, y), look_at=(x + 1.4, y))])


def beams_of(fleet):
    """The present run's, as tasks."""
    return [each.task for each in fleet.coordinator.recorder.record.locating_beams.values()]


def check_the_beams(fleet, answers, alarms, tally):
    """Of all that the sensors have said, and of what was above its limit, each with its run."""
    beams = defaultdict(set)
    for run, answer in (each for each in answers if each[1].task.startswith(BEAM)):
        beams[run].add(answer.task)
        causes = (it for its_run, it in alarms if its_run == run and not it.task.startswith(BEAM))
        assert any(it.time < answer.time for it in causes), f"{answer.task} has no alarm to follow"
        assert len(beams[run]) <= 6, "locating beams breed"
        assert fleet.mission.readings.follow_up != 0, "locating beams are taken although off"
    tally["locating beams"] += sum(map(len, beams.values()))
    assert fleet.overview["total"] == len(fleet.mission.tasks), "a locating beam counts as a task"
