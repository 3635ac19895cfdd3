"""How often a round ranks the leaking target first: alone, with repeats, and with locating beams.

The planner's real pass and the real executors run on the simulator's physics, puffs and sensor.
Targets are 2 m apart, and one leaks 1 kg/h. No clock has any influence on the figures.

The repeats are read in the same gusts, by a second sensor that stands at the highest alarm's beam
and measures without a break for as long as the locating beams take, with their driving.
"""

import argparse
import copy
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from multiprocessing import Pool
from statistics import mean
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from mrta_planner import GridMap, Mission, Robot, Station, Task, TravelSettings, survey_site
from mrta_planner.execution.adapters.interfaces import CONTROL_PERIOD
from mrta_planner.execution.fleet.locating_beams import BeamChoice
from mrta_planner.locating.runs import locate_in_run
from mrta_planner.model.execution import Measurement
from mrta_planner.model.mission import REFLECTOR, TDLAS, Point
from mrta_planner.model.record import RunRecord
from mrta_planner.model.site import Sensor, Site, Target
from mrta_planner.results.inspection import Inspection
from mrta_planner.simulation.gas import SENSOR_HEIGHT, Leak, Wind
from mrta_planner.simulation.physics import Body
from mrta_planner.simulation.tdlas import Shot

from .leaks import RULES, WIND_SPEEDS, Round
from .tables import print_table

CELL, WIDTH, HEIGHT, DURATION = 0.1, 22.0, 20.0, 2.0
VANE_ERROR = math.radians(5)  # a standard deviation, drawn once for each round
FLEET = (
    Robot("sensor", (1.5, 1.5), radius=0.3, capabilities=[TDLAS]),
    Robot("mirror", (3.5, 1.5), speed=1.5, radius=0.3, capabilities=[REFLECTOR]),
)
Plant = tuple[Mission, dict[str, Point]]


def yard(boxes: Sequence[tuple[float, float, float, float]], robots: Sequence[Robot]) -> Mission:
    """Fenced, with boxes that are given by their left, right, bottom and top."""
    cells = np.full((round(HEIGHT / CELL), round(WIDTH / CELL)), 100)
    cells[1:-1, 1:-1] = 0
    for left, right, bottom, top in np.rint(np.divide(boxes, CELL)).astype(int):
        cells[bottom:top, left:right] = 100
    return Mission(robots, (), GridMap(cells, CELL), TravelSettings(traffic=True), readings=RULES)


def surveyed(mission: Mission, places: Sequence[Point]) -> Plant:
    targets = [Target(f"t{number}", at, DURATION) for number, at in enumerate(places)]
    site = Site(mission, targets, Sensor(range=(1, 15)))
    return survey_site(site, generations=20).mission, {each.id: each.at for each in targets}


def posts() -> Plant:
    """16 valves on thin posts, for one robot."""
    places = [(x, y) for x in (8, 10, 12, 14) for y in (7, 9, 11, 13)]
    boxes = [(x - 0.1, x + 0.1, y - 0.1, y + 0.1) for x, y in places]
    return surveyed(yard(boxes, FLEET[:1]), places)


def racks() -> Plant:
    """20 flanges on both faces of two solid racks, for a sensor with a reflector at hand."""
    places = [(x, y) for x in (7, 9, 11, 13, 15) for y in (6.55, 8.55, 11.55, 13.55)]
    return surveyed(yard([(6, 16, 6.5, 8.6), (6, 16, 11.5, 13.6)], FLEET), places)


def vents() -> Plant:
    """12 vents with nothing behind them, each in the middle of a pair's beam along its column."""
    places = {f"t{x}-{y}": (x, y) for x in (6, 8, 10, 12, 14, 16) for y in (9, 11)}
    tasks = [
        Task(name, [Station((x, y - 3)), Station((x, y + 3))], DURATION)
        for name, (x, y) in places.items()
    ]
    return replace(yard([(0, 0, 0, 0)], FLEET), tasks=tasks), dict(places)


class LocatingRound(Round):
    """The planner hears an anemometer. `repeats` has the second sensor's readings."""

    def __init__(self, mission: Mission, leak: Leak, wind: Wind, seed: int) -> None:
        super().__init__(mission, [leak], wind, seed)
        turn = random.Random(f"vane {seed}").gauss(0, VANE_ERROR)
        self._vane = np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]])
        self._stand_ins: dict[str, Body] = {}
        self._second = copy.copy(self._tdlas)  # it sees the same surfaces, and is in nobody's way
        self._second._bodies, self._second._rng = self._stand_ins, np.random.default_rng([seed, 1])
        self._repeated: Measurement | None = None
        self._shot: Shot | None = None
        self.repeats: list[Measurement] = []
        self.record = RunRecord("")

    def _step(self) -> None:
        super()._step()
        planner, now = self._planner, self._world.time
        east, north = (self._vane @ self._gas.air).tolist()
        planner.recorder.hear_the_wind(east, north, now)
        self.record = planner.recorder.record
        if self._repeated is None:
            return
        if self._shot is None and planner.run.following_up & self.record.locating_beams.keys():
            duration, target = 2 * max(DURATION, 3.0), self._repeated.target
            self._shot = Shot(self._repeated.robot, TDLAS, target, duration)
        if shot := self._shot:
            self._second.sample(shot, CONTROL_PERIOD)
            if shot.is_over:
                receipt = replace(self._repeated.receipt, attempt=-1 - len(self.repeats))
                reading = replace(
                    self._repeated, receipt=receipt, start=now - shot.seconds, end=now
                )
                self.repeats.append(replace(reading, values=shot.reading.values))
                self._shot = None

    def _choose(self, choice: BeamChoice) -> None:
        super()._choose(choice)
        if self._repeated is None:
            alarm = self._planner.watch.inspection.judgements[choice.alarm]
            team = alarm.finding.readings.values()
            self._stand_ins |= {each.robot: Body(each.pose, 0.0, 0.0) for each in team}
            self._repeated = next((each for each in team if each.role == TDLAS), None)


class Outcome(NamedTuple):
    has_an_alarm: bool
    is_first: tuple[bool, ...]  # by the round alone, with the repeats, and with locating beams
    beams: int
    pairs: int
    seconds: float  # of the repeats


def is_ranked_first(target: str, record: RunRecord, readings: Sequence[Measurement]) -> bool:
    """By the answer that a user would get from these readings, where none at all is a miss."""
    record = replace(record.copy(), measurements={}, by_task={})
    for each in readings:
        record.add(each)
    suspects = locate_in_run(Inspection(record)).suspects
    return bool(suspects and suspects[0].task == target)


def carry_out(trial: tuple[Plant, int]) -> Outcome:
    (mission, targets), seed = trial
    rng = random.Random(seed)
    target = rng.choice([task.id for task in mission.tasks])
    x, y = targets[target]
    wind = Wind(rng.uniform(*WIND_SPEEDS), rng.uniform(0, 360))
    round_ = LocatingRound(mission, Leak(x, y, SENSOR_HEIGHT, 1.0), wind, seed)
    round_.run()
    record, repeats = round_.record, round_.repeats
    heard, beams = list(record.measurements.values()), record.locating_beams
    own = [each for each in heard if each.receipt.task not in beams]
    return Outcome(
        bool(record.alarms),
        tuple(is_ranked_first(target, record, it) for it in (own, [*own, *repeats], heard)),
        len(beams),
        sum(len(each.task.stations) > 1 for each in beams.values()),
        sum(each.end - each.start for each in repeats),
    )


def row_of(name: str, outcomes: Sequence[Outcome]) -> list[object]:
    alarms = sum(each.has_an_alarm for each in outcomes)
    firsts = map(sum, zip(*(each.is_first for each in outcomes), strict=True))
    means = (f"{mean(each[column] for each in outcomes):.1f}" for column in (2, 3, 4))  # type: ignore[type-var]
    return [name, len(outcomes), alarms, *firsts, *means]


PLANTS: dict[str, Callable[[], Plant]] = {each.__name__: each for each in (posts, racks, vents)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=100, help="which the plants take in turn")
    parser.add_argument("--seed", type=int, default=10_000, help="settings were chosen below 1,000")
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    plants, seeds = [make() for make in PLANTS.values()], range(options.rounds)
    trials = [(plants[each % len(plants)], options.seed + each) for each in seeds]
    with Pool(options.processes) as pool:
        outcomes = list(tqdm(pool.imap(carry_out, trials), total=len(trials), disable=None))
    rows = [
        row_of(name, outcomes[n :: len(plants)]) for n, name in zip(seeds, PLANTS, strict=False)
    ]
    columns = ["plant", "rounds", "with an alarm", "first, by the round alone", "with repeats"]
    columns += ["with locating beams", "beams", "of them by a pair", "seconds for them"]
    print_table(columns, [*rows, row_of("all", outcomes)])


if __name__ == "__main__":
    main()
