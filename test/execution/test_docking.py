"""Being home, and being on the charger."""

import math

import pytest
from helpers.fleet import Fleet
from helpers.hardware import Stacks
from helpers.lanes import TRAFFIC
from helpers.missions import task
from helpers.stack import DOCK_DEPTH, Docking

from mrta_planner import Mission, Robot
from mrta_planner.execution.adapters.goals import GoalState
from mrta_planner.execution.adapters.nav2.docking import DockingDriver
from mrta_planner.simulation.driving.driver import VelocityDriver


class DockAction:
    name = "dock"

    def __init__(self, server, docks):
        self.is_available, self.cancel_all = server.is_available, server.cancel_all
        self._server, self._docks, self.requests = server, docks, []

    def start(self, request):
        self.requests.append(request.navigates)
        return self._server.start(self._docks)


class BrokenDock(Docking):
    def work(self, seconds, now):
        self.end(
            *((GoalState.ABORTED, False) if self.goal.request else (GoalState.SUCCEEDED, True))
        )


class Docks(Stacks):
    SERVER = Docking

    def devices_for(self, robot):
        driver, sensor = super().devices_for(robot)
        self.dock = self.SERVER("dock", self.navigation[robot], (0, 0, 0))
        self.docking = DockAction(self.dock, True)
        return DockingDriver(driver, self.docking, DockAction(self.dock, False), "home"), sensor

    def step(self, now):
        super().step(now)
        self.dock.step(0.1, now)

    def charge_of(self, robot):
        return None


class BrokenDocks(Docks):
    SERVER = BrokenDock


class BlindDocks(Docks):
    class SERVER(Docking):
        def work(self, seconds, now):
            self.end(GoalState.ABORTED, not self.goal.request)


class SlowDocks(Docks):
    class SERVER(Docking):
        """Five seconds each way, as Nav2's stock one takes."""

        def accept(self, goal):
            self._left = 5.0
            return True

        def work(self, seconds, now):
            self._left -= seconds
            if self._left <= 0 or not (self.goal.request or self._knows_the_dock):
                super().work(seconds, now)


def switched_on_at(pose, hardware=Docks, **options):
    fleet = Fleet(
        Mission([Robot("a", (0, 0, 0))], [task("x", (0, 4))], **options), hardware=hardware
    )
    fleet.hardware.navigation["a"].pose = pose
    return fleet.start(), fleet.hardware.navigation["a"]


@pytest.mark.parametrize("options", [{}, {"travel": TRAFFIC}], ids=["alone", "with traffic"])
def test_a_robot_that_is_switched_on_in_its_dock_leaves_it_before_it_navigates(options):
    fleet, navigation = switched_on_at((DOCK_DEPTH, 0, 0), **options)
    fleet.run(until=lambda: navigation.requests)
    assert (navigation.pose, fleet.hardware.docking.requests) == ((0, 0, 0), [False])
    assert (fleet.run().overview["outcome"], fleet.hardware.docking.requests[1:]) == (
        "complete", [True],
    )  # fmt: skip


@pytest.mark.parametrize("pose", [(0.2, 0, 0), (0, 0.7, 0), (0.7, 0, 1.5), (3, 0, 0)])
def test_a_robot_that_is_only_near_its_dock_sets_out_at_once(pose):
    fleet, navigation = switched_on_at(pose)
    assert fleet.run(until=lambda: navigation.requests).hardware.docking.requests == []


def test_a_robot_whose_server_cannot_find_the_dock_stays_in_it_until_it_is_pulled_out():
    fleet, navigation = switched_on_at((DOCK_DEPTH, 0, 0), BlindDocks)
    fleet.run_for(20)
    assert (navigation.requests, fleet.statuses["a"].problem) == ([], "it cannot leave its charger")
    navigation.pose = 0, 0, 0
    assert fleet.run(until=lambda: fleet.done, limit=60).done == {"x"}


def test_a_failed_last_docking_is_no_complete_run_and_charges_nothing():
    robots = [Robot("a", (0, 0), endurance=600, charge_time=60)]
    fleet = Fleet(Mission(robots, [task("x", (5, 0))]), hardware=BrokenDocks).start().run()
    share = fleet.statuses["a"].charge
    fleet.run_for(60)
    assert fleet.overview["outcome"] == "incomplete"
    assert "a: it cannot get home: it cannot get onto its charger" in fleet.overview["problems"]
    assert fleet.statuses["a"].charge == pytest.approx(share - 0.1, abs=0.01)


def test_a_robot_charges_for_the_time_that_its_dock_takes_too():
    """Otherwise it comes off the dock with too little for its trip, and docks again, for ever."""
    robots = [Robot("a", (0, 0, 0), speed=0.5, endurance=56, charge_time=8, charge=0.02)]
    tasks = [task("x", (3, -2)), task("y", (1, 4.5))]
    fleet = Fleet(Mission(robots, tasks), hardware=SlowDocks).start()
    assert fleet.run(until=lambda: len(fleet.done) == 2, limit=300).done == {"x", "y"}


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
