"""Robots that share chargers, held against the simulator's batteries."""

import math
from dataclasses import replace

import pytest
from helpers.fleet import PLANNER, Fleet
from helpers.hardware import Stacks
from helpers.lanes import TRAFFIC
from helpers.missions import task

from mrta_planner import Charger, Mission, Robot, TravelSettings
from mrta_planner.execution.adapters.goals import GoalState
from mrta_planner.execution.adapters.nav2.docking import DockingDriver
from mrta_planner.model.execution import Activity, Command

EAST, NORTH = Charger("east", (12, 0), dock_id="E"), Charger("north", (12, 9))
both_ways = pytest.mark.parametrize("travel", [TravelSettings(), TRAFFIC], ids=["alone", "traffic"])


def robot(name, y=0, **fields):
    battery = {"endurance": 120, "charge_time": 20, "charge": 0.4, "charges_at_home": False}
    return Robot(name, (0, y), radius=0.3, **battery | fields)


def errands(*robots):
    """Too much for what each has left, and for nobody else."""
    return [task(it.name, (18, it.home[1]), duration=30, robots=it.name) for it in robots]


class Watched(Fleet):
    """It notes who has truly stood on which charger, and whether two ever were on one."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.visits, self.crowded = set(), False

    def step(self):
        super().step()
        for charger in self.mission.chargers:
            bodies = self.world.bodies.items()
            there = [n for n, it in bodies if math.dist(it.pose[:2], charger.at) < 0.5]
            self.crowded |= len(there) > 1
            self.visits |= {(n, charger.name) for n in there if not self.world.bodies[n].speed}

    @property
    def flat(self):
        return [name for name, it in self.world.bodies.items() if it.battery.has_run_flat]


@both_ways
def test_three_robots_take_turns_and_keep_enough_for_the_next_round(travel):
    robots = [robot(name, y, charge=0.5) for name, y in zip("abc", (-2, 0, 2), strict=True)]
    fleet = Watched(Mission(robots, errands(*robots), travel=travel, chargers=[EAST])).start().run()
    assert (fleet.overview["outcome"], fleet.flat, fleet.crowded) == ("complete", [], False)
    assert fleet.visits == {(name, "east") for name in "abc"}
    fleet.run_for(30)
    fleet.coordinator.begin_a_new_run()
    fleet.give(fleet.mission)
    fleet.start().run()
    assert (fleet.overview["outcome"], fleet.flat, fleet.crowded) == ("complete", [], False)


@both_ways
def test_a_charger_on_which_a_robot_has_died_is_named_and_left_alone(travel):
    robots = [robot("a"), robot("b", 2, charge=0.6, available_at=20)]
    tasks = [*errands(robots[0]), task("b", (18, 2), duration=60, robots="b")]
    chargers = [EAST, replace(NORTH, robots="b")]
    fleet = Watched(Mission(robots, tasks, travel=travel, chargers=chargers)).start()
    fleet.run(until=lambda: fleet.statuses["a"].activity is Activity.CHARGING).kill("a")
    fleet.run(until=lambda: "b" in fleet.done)
    assert (fleet.visits, fleet.crowded) == ({("a", "east"), ("b", "north")}, False)
    assert "the charger 'east' is not used, since a stands on it" in str(fleet.overview)


def test_with_no_planner_a_robot_waits_short_of_a_taken_charger():
    robots = [robot("a", charge_time=60), robot("b", 2, charge=0.8)]
    tasks = [*errands(robots[0]), task("b", (18, 2), duration=70, robots="b")]
    fleet = Watched(Mission(robots, tasks, chargers=[EAST])).start()
    fleet.run(until=lambda: any(it.activity is Activity.CHARGING for it in fleet.statuses.values()))
    first = next(n for n, it in fleet.statuses.items() if it.activity is Activity.CHARGING)
    fleet.kill(PLANNER)
    fleet.kill(first)
    (other,) = fleet.executors
    fleet.run(until=lambda: "its turn at east" in fleet.statuses[other].waits_for).run_for(10)
    assert (fleet.visits, fleet.crowded) == ({(first, "east")}, False)
    assert fleet.statuses[other].yields_to == first


@both_ways
@pytest.mark.parametrize("has_a_planner", [True, False])
def test_a_weak_robot_turns_back_to_a_charger_that_it_may_use(travel, has_a_planner):
    line = [task(f"t{n}", (10 + 2 * n, 3), duration=8) for n in range(6)]
    robots = [robot("a", charge=1), robot("b", -3, charge=1, capabilities="reflector")]
    chargers = [EAST, Charger("private", (15, 5), robots="b")]
    fleet = Watched(Mission(robots, line, travel=travel, chargers=chargers)).start()
    fleet.world.bodies["a"].battery.strength = 0.5
    fleet.run_for(5)
    if not has_a_planner:
        fleet.kill(PLANNER)
    fleet.run(until=lambda: fleet.visits)
    fleet.run(until=lambda: fleet.statuses["a"].at_home)
    assert (fleet.visits, fleet.flat) == ({("a", "east")}, [])
    assert not has_a_planner or len(fleet.done) == len(line)


@both_ways
def test_a_charger_that_gives_no_current_is_named_and_planned_round(travel):
    robots = [robot("a"), robot("b", 2, available_at=40)]
    fleet = Watched(Mission(robots, errands(*robots), travel=travel, chargers=[EAST, NORTH]))
    fleet.world.docks.dead.add("east")
    fleet.start().run()
    assert (fleet.overview["outcome"], fleet.flat) == ("complete", [])
    assert fleet.visits == {("a", "east"), ("a", "north"), ("b", "north")}
    assert "a: the charger 'east' gives no current" in fleet.overview["problems"]


def test_a_robot_that_is_sent_home_too_low_charges_on_its_way():
    far = Charger("far", (30, 0))
    robots = [robot("a", charge=0.35)]
    fleet = Watched(Mission(robots, [task("t", (32, 0), duration=10)], chargers=[far])).start()
    fleet.run(until=lambda: fleet.world.bodies["a"].pose[0] > 28)
    fleet.command(Command.HOME)
    fleet.run(until=lambda: fleet.statuses["a"].at_home)
    assert (fleet.visits, fleet.flat) == ({("a", "far")}, [])


@both_ways
def test_robots_of_one_home_take_turns_at_its_one_dock(travel):
    robots = [robot("a", charge=0.6), robot("b", charge=0.6)]
    tasks = [task(name, (10, y), duration=60) for name, y in (("a", -3), ("b", 3))]
    fleet = Watched(Mission(robots, tasks, travel=travel, chargers=[Charger("d", (0, 0))])).start()
    assert (fleet.run(limit=300).overview["outcome"], fleet.flat) == ("complete", [])


def test_a_charger_on_which_another_robot_parks_is_left_alone():
    robots = [robot("a", charge=1), robot("b", 3)]
    chargers = [Charger("taken", (0, 0)), Charger("spare", (0, 12))]
    fleet = Watched(Mission(robots, errands(robots[1]), chargers=chargers)).start().run()
    assert (fleet.overview["outcome"], fleet.flat, fleet.crowded) == ("complete", [], False)


def test_low_robots_sleep_at_home_until_the_charger_is_free():
    robots = [robot(name, y, charge=0.1, charge_time=80) for name, y in (("a", 0), ("b", 2))]
    tasks = [task("pair", (10, 0), (10, 5), duration=30)]
    fleet = Watched(Mission(robots, tasks, chargers=[Charger("d", (3, -2))])).start().run()
    assert (fleet.overview["outcome"], fleet.flat) == ("complete", [])


def test_a_run_ends_although_a_robot_is_too_flat_for_any_charger():
    fleet = Watched(Mission([robot("a", charge=1)], errands(robot("a")), chargers=[EAST])).start()
    fleet.run(until=lambda: fleet.done).world.bodies["a"].battery.share = 0.01
    assert fleet.run().shortfall.away == ("a",)


class Server:
    """One of a docking server's actions, which succeeds at once."""

    name, state, result, is_answered = "dock", GoalState.SUCCEEDED, True, True

    def __init__(self, log, word):
        self._log, self._word = log, word

    def is_available(self):
        return True

    def cancel_all(self):
        return self

    def start(self, request):
        self._log.append((self._word, request.dock_id))
        return self


@pytest.mark.parametrize("home_dock", ["", "H"])
def test_a_robot_docks_by_the_chargers_dock_id_and_undocks_before_it_drives(home_dock):
    log = []

    class Docks(Stacks):
        def devices_for(self, name):
            driver, sensor = super().devices_for(name)
            return DockingDriver(driver, Server(log, "on"), Server(log, "off"), home_dock), sensor

    mission = Mission([robot("a")], errands(robot("a")), chargers=[EAST])
    fleet = Fleet(mission, hardware=Docks).start().run()
    at_home = [("off", "H"), ("on", "H")] if home_dock else []
    assert fleet.overview["outcome"] == "complete"
    assert log == [*at_home[:1], ("on", "E"), ("off", "E"), *at_home[1:]]
