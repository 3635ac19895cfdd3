"""Being home, and being on the charger."""

import math

import pytest
from helpers.fleet import Fleet
from helpers.hardware import Stacks
from helpers.lanes import TRAFFIC
from helpers.missions import task
from helpers.stack import Docking

from mrta_planner import Mission, Robot
from mrta_planner.execution.adapters.goals import GoalState
from mrta_planner.execution.adapters.nav2.docking import DockingDriver
from mrta_planner.simulation.driving.driver import VelocityDriver


class DockAction:
    name = "dock"

    def __init__(self, server, docks):
        self.is_available, self.cancel_all = server.is_available, server.cancel_all
        self.start = lambda _: server.start(docks)


class BrokenDock(Docking):
    def work(self, seconds, now):
        self.end(
            *((GoalState.ABORTED, False) if self.goal.request else (GoalState.SUCCEEDED, True))
        )


class BrokenDocks(Stacks):
    def devices_for(self, robot):
        driver, sensor = super().devices_for(robot)
        self.dock = BrokenDock("dock", self.navigation[robot], (0, 0, 0))
        return DockingDriver(
            driver, DockAction(self.dock, True), DockAction(self.dock, False)
        ), sensor

    def step(self, now):
        super().step(now)
        self.dock.step(0.1, now)

    def charge_of(self, robot):
        return None


def test_a_failed_last_docking_is_no_complete_run_and_charges_nothing():
    robots = [Robot("a", (0, 0), endurance=600, charge_time=60)]
    fleet = Fleet(Mission(robots, [task("x", (5, 0))]), hardware=BrokenDocks).start().run()
    share = fleet.statuses["a"].charge
    fleet.run_for(60)
    assert fleet.overview["outcome"] == "incomplete"
    assert "a: it cannot get home: it cannot get onto its charger" in fleet.overview["problems"]
    assert fleet.statuses["a"].charge == pytest.approx(share - 0.1, abs=0.01)


def near_homes():
    robots = [
        Robot("eye", (1.55, 3.05), radius=0.3, capabilities="tdlas"),
        Robot("mirror", (1.55, 2.55), speed=1.5, radius=0.3, capabilities="reflector"),
    ]
    tasks = [task("a", (3.05, 5.05), duration=6), task("b", (5.55, 5.05), (5.55, 1.05), duration=3)]
    fleet = Fleet(Mission(robots, tasks, travel=TRAFFIC)).start().run()
    return fleet, max(math.dist(fleet.hardware.pose_of(it.name)[:2], it.home) for it in robots)


def test_robots_whose_radii_overlap_at_home_both_get_there():
    fleet, furthest = near_homes()
    assert (furthest < 0.35, bool(fleet.shortfall), fleet.world.contacts) == (True, False, 0)


def test_a_robot_that_its_driver_parks_a_metre_off_is_not_home(monkeypatch):
    monkeypatch.setattr(VelocityDriver, "_is_beside", lambda *_: True)
    fleet, furthest = near_homes()
    assert (furthest > 1, len(fleet.shortfall.away)) == (True, 1)
