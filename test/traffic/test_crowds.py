"""Crowded sites. MRTA_PLANTED_SEEDS=0:1000 makes the planted plans a long test."""

import json
import os
import random
import resource
from dataclasses import replace

import numpy as np
import pytest
from helpers.aisles import aisle_mission
from helpers.lanes import TRAFFIC
from helpers.missions import checked_plan, drawn, task
from helpers.planted import planted

from mrta_planner import Mission, Robot, check_plan, load_mission
from mrta_planner.cli.main import main
from mrta_planner.planning import with_traffic
from mrta_planner.traffic._lattice import Lattice
from mrta_planner.traffic._moving_obstacles import MovingObstacles
from mrta_planner.traffic._sipp import find_way
from mrta_planner.traffic.reservations import NO_DOCKS
from mrta_planner.traffic.tracks import MovingObstacle

PLANTED = range(*map(int, os.environ.get("MRTA_PLANTED_SEEDS", "0:12").split(":")))
BATTERY = {"endurance": 3600, "charge_time": 3600}


def robot(name, home, kit=(), **fields):
    return Robot(name, home, radius=0.35, capabilities=kit, **fields)


def squares(picture):
    """A map of 1 m squares, in cells of 0.2 m."""
    rows = ["".join(5 * each for each in row) for row in picture.split()]
    return drawn(" ".join(row for row in rows for _ in range(5)), 0.2)


def served_whole(mission, **settings):
    plan = checked_plan(mission, **settings)
    assert (plan.unassigned, plan.away) == ((), ())
    return plan


@pytest.mark.parametrize("seed", [*PLANTED, 283, 308, 367, 413])
def test_a_mission_that_was_built_around_a_plan_is_served_whole(seed):
    mission, witness = planted(seed)
    assert check_plan(mission, witness) == []
    served_whole(mission)


def test_robots_that_made_way_in_a_dead_end_return_innermost_first():
    site = squares("########## #######..# #........# #######..# ##########")
    robots = [robot(f"r{n}", (1.5 + n, 2.5), "x" if n else "tdlas") for n in reversed(range(4))]
    served_whole(Mission(robots, [task("t", (8.5, 1.5), duration=10)], site, TRAFFIC))


def test_every_robot_of_a_tight_block_gets_out_and_back():
    robots = [robot(f"r{n}", (0.8 * (n // 3), 0.8 * (n % 3))) for n in range(9)]
    tasks = [task(f"t{n}", (10 + 2 * n, 8), duration=30) for n in range(9)]
    assert served_whole(Mission(robots, tasks, travel=TRAFFIC)).makespan < 100


def test_a_robot_that_queues_for_a_station_keeps_its_margin():
    tasks = [task("x", (9, 0), duration=9, robots="a"), task("y", (9, 0), earliest=20, robots="b")]
    plan = served_whole(Mission([robot("a", (0, 0)), robot("b", (9, 4))], tasks, travel=TRAFFIC))
    times, xs, ys = zip(*plan.routes[1].track, strict=True)
    assert np.hypot(np.interp(17.9, times, xs) - 9, np.interp(17.9, times, ys)) > 0.99


def test_a_way_round_may_be_of_any_length():
    site = squares(" ".join(["#########", "#.......#", *["#.#####.#"] * 18, "#.......#", "#" * 9]))
    robots = [robot("a", (1.5, 1.5)), robot("b", (4.5, 1.5))]
    long = task("long", (4.5, 1.5), duration=900, latest=1, robots="b")
    served_whole(
        Mission(robots, [long, task("t", (7.5, 1.5), latest=99, robots="a")], site, TRAFFIC)
    )


def test_a_charge_is_lengthened_for_a_way_round():
    robots = [robot("s", (0, 0), "tdlas", charge=0, **BATTERY), robot("m", (2, 0), "x")]
    served_whole(Mission(robots, [task("v", (100, 0), duration=60)], travel=TRAFFIC))


def beam_over_a_dock(**fields):
    robots = [robot("s", (0, 0), "tdlas"), robot("m", (10, 0), "reflector")]
    beam = task("beam", (0, 5), (10, 5), duration=30, earliest=50, latest=120)
    return Mission([*robots, robot("c", (5, 5), "cam", **fields)], [beam], travel=TRAFFIC)


def test_a_robot_leaves_its_charger_for_a_beam_that_cannot_wait():
    mission = beam_over_a_dock(charge=0.005, **BATTERY)
    photo = task("photo", (5, 40), duration=600, needs=["cam"])
    stops = served_whole(replace(mission, tasks=[*mission.tasks, photo])).routes[2].waypoints
    assert [stop.role for stop in stops] == ["charge", "charge", "cam"]


@pytest.mark.parametrize(
    ("limit", "fault"), [({"home_by": 60}, "after its home_by"), ({"endurance": 60}, "runs flat")]
)
def test_nobody_makes_way_beyond_its_limits_and_the_checker_agrees(limit, fault):
    mission = beam_over_a_dock(**limit)
    (left,) = checked_plan(mission).unassigned
    assert "c cannot make way within its home_by and its battery" in left.detail
    assert fault in check_plan(mission, served_whole(beam_over_a_dock()))[0]


def test_a_flat_robot_is_an_obstacle_and_its_plan_does_not_exit_with_0(tmp_path, capsys):
    flat = {"name": "flat", "home": [0, 3], "start": [4, 0], "radius": 0.3, "charge": 0, **BATTERY}
    robots, tasks = [{"name": "a", "home": [0, 0]}, flat], [{"id": "t", "at": [8, 0]}]
    file = tmp_path / "mission.json"
    file.write_text(json.dumps({"robots": robots, "tasks": tasks, "travel": {"traffic": True}}))
    mission = load_mission(file)
    plan = checked_plan(mission)
    assert (plan.routes[1].track, plan.unassigned, plan.away) == (((0, 4, 0),), (), ("flat",))
    assert main(["plan", str(file), "--generations", "1"]) == 3
    assert "flat gets no tasks and stays where it is" in capsys.readouterr().err


@pytest.fixture
def in_stages(monkeypatch):
    monkeypatch.setattr(with_traffic, "_LARGEST_FOR_TRIALS", 0)


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_that_is_routed_in_stages_keeps_its_rules_and_is_repeatable(in_stages, seed):
    mission = aisle_mission(seed, robots=6, tasks=24)
    tasks = [
        replace(each, after=[f"t{n - 7}"] if n % 8 == 7 else (), earliest=40 * (n % 5 == 0))
        for n, each in enumerate(mission.tasks)
    ]
    mission = replace(mission, tasks=tasks)
    assert served_whole(mission, seed=seed) == served_whole(mission, seed=seed, threads=2)


def test_the_work_of_a_robot_that_traffic_holds_up_goes_to_another(in_stages):
    """The search does not know that `slow` must wait for `blocker`, which cannot move yet."""
    site = squares("########### ####......# #.........# ####......# ###########")
    robots = [robot("slow", (1.5, 2.5), "tdlas"), robot("quick", (8.5, 1.5), "tdlas")]
    robots.append(robot("blocker", (2.5, 2.5), "x", available_at=60))
    tasks = [task(f"t{n}", (5.5 + n % 4, 2.5 + n // 4), duration=10) for n in range(8)]
    plan = served_whole(Mission(robots, tasks, site, TRAFFIC))
    assert len(plan.routes[0].visits) <= 2


def test_a_stop_during_routing_gives_a_valid_plan_that_names_the_rest(in_stages, monkeypatch):
    monkeypatch.setattr(with_traffic, "_GRACE", -1.0)
    monkeypatch.setattr(with_traffic, "_REPORTING_PERIOD", -1.0)
    heard = []

    def has_routed_a_while():
        """Only routing tells of one generation twice."""
        return len(heard) > 8 and len({each.generation for each in heard[-8:]}) == 1

    mission = aisle_mission(1, robots=4, tasks=20)
    plan = checked_plan(mission, should_stop=has_routed_a_while, on_progress=heard.append)
    assert 0 < len(plan.unassigned) < 20 and not plan.away
    assert all("Planning was stopped" in left.detail for left in plan.unassigned)


LANE = "########### #..######.# #.........# #..######.# ###########"
LOW = {"endurance": 60, "charge": 0.2}


@pytest.mark.parametrize(("limit", "has_work"), [({"home_by": 12}, 0), (LOW, 0), (LOW, 1)])
def test_a_robot_with_just_the_time_to_get_home_goes_first(limit, has_work):
    robots = [robot("worker", (2.5, 3.5)), robot("back", (1.5, 1.5), start=(9.5, 2.5), **limit)]
    tasks = [task("long", (4.5, 2.5), duration=60, robots="worker")]
    tasks += [task("near", (2.5, 1.5), duration=1, robots="back", after="long")] * has_work
    mission = Mission(robots, tasks, squares(LANE), TRAFFIC)
    back = served_whole(mission).routes[1]
    assert (back.waypoints[0].arrive if back.waypoints else back.finish) <= 12


def test_the_checker_rejects_a_way_home_that_overruns_a_limit_unless_the_plan_says_so():
    robots = [robot("in", (5.5, 2.5), available_at=30), robot("b", (1.5, 1.5), start=(9.5, 2.5))]
    free = Mission(robots, [], squares(LANE), TRAFFIC)
    mission = replace(free, robots=[robots[0], replace(robots[1], home_by=12)])
    assert "after its home_by" in check_plan(mission, served_whole(free))[0]
    assert "b cannot get past the others within" in served_whole(mission).warnings[-1]


def test_a_robot_that_loses_its_only_task_does_not_make_way_beyond_its_home_by():
    robots = [robot("worker", (1.5, 2.5)), robot("b", (5.5, 2.5), home_by=30)]
    tasks = [task("long", (7.5, 2.5), duration=60, latest=9, robots="worker", priority=5)]
    tasks.append(task("own", (1.5, 3.5), earliest=14, latest=15, robots="b"))
    assert checked_plan(Mission(robots, tasks, squares(LANE), TRAFFIC)).routes[1].finish <= 30


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("limit", [{}, {"home_by": 75}, {"endurance": 70, "charge_time": 15}])
def test_a_large_plan_keeps_its_limits_without_being_routed_anew(
    in_stages, monkeypatch, seed, limit
):
    mission, rng = aisle_mission(seed, robots=6, tasks=30), random.Random(seed)
    opens = [rng.uniform(0, 60) for _ in range(0 if limit else 12)]
    tasks = [
        replace(t, earliest=at, latest=at + 6) for t, at in zip(mission.tasks, opens, strict=False)
    ]
    robots = [replace(each, **limit) for each in mission.robots]
    mission = replace(mission, robots=robots, tasks=[*tasks, *mission.tasks[len(tasks) :]])
    routings, router = [], with_traffic.Router
    monkeypatch.setattr(with_traffic, "_REPAIRS", 0)
    monkeypatch.setattr(with_traffic.TrafficSearch, "_polish", lambda _: None)
    monkeypatch.setattr(with_traffic, "Router", lambda *it: routings.append(1) or router(*it))
    assert len(checked_plan(mission).teams()) > 15 and len(routings) <= 2


def test_a_station_that_is_fenced_in_on_open_ground_is_given_up_after_a_small_search():
    fence = [(10 + np.cos(n * np.pi / 3), np.sin(n * np.pi / 3)) for n in range(6)]
    obstacles = MovingObstacles(
        [MovingObstacle(0, np.inf, *at, *at, 0.6) for at in fence], NO_DOCKS
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    assert (
        find_way(Lattice(None, 0.3), obstacles, [(0, 0), (10, 0)], 1, 0, is_thorough=True) is None
    )
    assert resource.getrusage(resource.RUSAGE_SELF).ru_minflt - peak < 5_000, "pages of memory"
