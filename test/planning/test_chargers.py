"""Chargers apart from home, which serve one robot at a time."""

import random
import re
from dataclasses import replace

import pytest
from helpers.exhaustive_charging import optimum
from helpers.lanes import TRAFFIC
from helpers.missions import checked_plan, drawn, random_mission, reasons, seeds, task
from hypothesis import given, settings

from mrta_planner import (
    Charger,
    InputError,
    Mission,
    Robot,
    check_plan,
    load_mission,
    load_plan,
    plan_mission,
    save_plan,
)
from mrta_planner.views.summary import headline, summary

DOCK = Charger("dock", (40, 0))


def robot(name="r", home=(0, 0), **fields):
    return Robot(name, home, **{"endurance": 100, "charge_time": 50, **fields})


def charges(plan):
    stops = [(route.robot, it) for route in plan.routes for it in route.waypoints if not it.task]
    return sorted(stops, key=lambda each: each[1].start)


def two_for_one_charger(**options):
    """Each has a task of its own beyond the charger, and both come there at about 40 s."""
    robots = [
        robot(n, (0, y), charge=0.75, charges_at_home=False) for n, y in (("a", 1), ("b", -1))
    ]
    tasks = [task(f"t{it.name}", (85, it.home[1]), robots=it.name) for it in robots]
    return Mission(robots, tasks, chargers=[DOCK], **options)


def tiny_mission(seed):
    rng = random.Random(seed)

    def place():
        return rng.randint(-12, 12), rng.randint(-12, 12)

    robots = [
        robot(
            f"r{n}", (n, 0), endurance=45, charge_time=rng.choice([10, 30, 90]),
            charge=rng.choice([1, 0.6, 0.4]), charges_at_home=rng.random() < 0.3,
        )
        for n in range(2)
    ]  # fmt: skip
    tasks = [
        task(
            f"t{n}", *(place() for _ in range(rng.choice([1, 2]) if n == 0 else 1)),
            duration=rng.choice([4, 12]), earliest=rng.choice([0, 0, 0, 0, 50]),
        )
        for n in range(3)
    ]  # fmt: skip
    return Mission(robots, tasks, chargers=[Charger(f"c{n}", place()) for n in range(1 + seed % 2)])


def with_chargers(mission, seed):
    rng, names = random.Random(seed), [each.name for each in mission.robots]
    robots = [
        replace(
            each, endurance=rng.choice([30, 50, 80]), charge_time=rng.choice([0, 10, 120]),
            charge=rng.choice([1, 1, 0.5, 0.2, 0]), charges_at_home=rng.random() < 0.4,
        )
        if rng.random() < 0.85 else each
        for each in mission.robots
    ]  # fmt: skip
    chargers = [
        Charger(f"c{n}", (rng.randrange(20), rng.randrange(20)), names[: rng.randrange(3)])
        for n in range(rng.randint(0, 5))
    ]
    return replace(mission, robots=robots, chargers=chargers)


def test_a_charger_on_the_way_puts_a_far_task_within_reach():
    mission = Mission([robot()], [task("far", (70, 0))])
    assert reasons(checked_plan(mission)) == {"far": "endurance"}
    plan = checked_plan(replace(mission, chargers=[DOCK]))
    assert {(it.role, it.charger, it.pose[:2]) for _, it in charges(plan)} == {
        ("charge", "dock", (40, 0))
    }
    assert plan.makespan == pytest.approx(140 + 40 / 2)
    assert "dock (charge for 20 s)" in summary(plan)


def test_a_charger_is_only_for_its_robots():
    mission = Mission([robot(), robot("s")], [task("far", (70, 0), robots="r")])
    plan = checked_plan(replace(mission, chargers=[replace(DOCK, robots="s")]))
    assert reasons(plan) == {"far": "endurance"}


def test_two_robots_take_turns():
    (_, first), (_, second) = charges(checked_plan(two_for_one_charger()))[:2]
    assert first.end - first.start > 1
    assert second.start >= first.end - 1e-6


def test_with_traffic_the_second_waits_out_of_the_way_in_a_dead_end():
    grid = drawn("\n".join(["." * 12] * 3 + ["#####.######"] * 4))
    robots = [
        robot(
            name, home, endurance=50, charge_time=20, charge=0.6, charges_at_home=False, radius=0.45
        )
        for name, home in (("a", (0.5, 6.5)), ("b", (10.5, 6.5)))
    ]
    tasks = [task(it.name, (it.home[0], 4.5), duration=28, robots=it.name) for it in robots]
    plan = checked_plan(Mission(robots, tasks, grid, TRAFFIC, chargers=[Charger("c", (5.5, 1.5))]))
    assert not plan.unassigned and not plan.away
    assert {name for name, _ in charges(plan)} == {"a", "b"}


def test_a_robot_with_no_task_charges_on_its_way_home():
    low = [robot(name, (0, y), start=(50, y), charge=0.3) for name, y in (("a", 1), ("b", -1))]
    for tasks in [], [task("near", (1, 1))]:
        plan = checked_plan(Mission(low, tasks, chargers=[DOCK]))
        assert sorted(name for name, _ in charges(plan)) == ["a", "b"]
        assert not plan.warnings and not plan.unassigned


def test_for_a_next_round_a_robot_comes_home_with_enough_for_the_charger_and_its_queue():
    mission = Mission([robot(charges_at_home=False)], [task("t", (40, 0))], chargers=[DOCK])
    assert not charges(checked_plan(mission))
    ((_, stop),) = charges(plan_mission(mission, generations=3, in_a_run=True))
    assert 100 - 80 + 2 * (stop.end - stop.start) == pytest.approx(40 + 20, abs=0.01)


def test_a_low_robot_charges_at_home_to_reach_the_charger():
    plan = checked_plan(Mission([robot(charge=0.1)], [task("far", (80, 0))], chargers=[DOCK]))
    assert [stop.charger for _, stop in charges(plan)] == ["", "dock", "dock"]


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 100, 148, 160])
def test_a_tiny_mission_gets_its_optimum(seed):
    mission = tiny_mission(seed)
    plan = checked_plan(mission, generations=20)
    best = optimum(mission, float("inf") if plan.unassigned else plan.makespan + 0.1)
    assert plan.lower_bound <= best
    assert best == (float("inf") if plan.unassigned else pytest.approx(plan.makespan, abs=1e-3))


@settings(max_examples=40)
@given(seeds)
def test_any_mission_with_chargers_gets_a_valid_plan_and_a_valid_replan(seed):
    mission = with_chargers(random_mission(seed, tasks=9, rules=bool(seed % 2)), seed)
    if seed % 3 == 0:
        tasks = [replace(mission.tasks[0], urgent=True), *mission.tasks[1:]]
        mission = replace(mission, tasks=tasks, travel=TRAFFIC)
    plan = checked_plan(mission, generations=1)
    checked_plan(replace(mission, completed=["t0"]), generations=1, previous=plan)
    plan_mission(mission, generations=1, threads=1, previous=plan, in_a_run=True)


@pytest.mark.parametrize("other", [(12, 0.4), (12, 6)], ids=["too near", "a robot is parked on it"])
def test_with_traffic_a_charger_that_is_in_the_way_costs_no_task(other):
    robots = [
        robot(n, (0, y), charge=0.3, charges_at_home=False, radius=0.3)
        for n, y in (("a", 0), ("b", 2))
    ]
    if other[1] > 1:
        robots[0] = replace(robots[0], home=(12, 0), available_at=500)
    tasks = [task(f"t{n}", (20, 2 * n), duration=25) for n in range(2)]
    chargers = [Charger("c", (12, 0)), Charger("d", other)]
    plan = checked_plan(Mission(robots, tasks, travel=TRAFFIC, chargers=chargers), generations=20)
    assert not plan.unassigned and plan.makespan < 500


def test_a_low_robot_charges_again_after_an_urgent_task():
    low = robot(charge=0.05, charge_time=600)
    plan = checked_plan(
        Mission([low], [task("smell", (10, 0), urgent=True), task("valve", (10, 5))])
    )
    assert [stop.task for stop in plan.routes[0].waypoints] == ["", "smell", "", "valve"]


def test_a_task_that_no_charging_fits_is_not_told_of_rivals_that_it_lacks():
    chargers = [Charger("far", (150, 0))]
    (left,) = checked_plan(Mission([robot()], [task("t", (160, 0))], chargers=chargers)).unassigned
    assert "charge" in left.detail and not re.search("priority|home_by", left.detail)


def test_the_checker_finds_each_misuse_of_a_charger():
    mission = two_for_one_charger()
    plan = checked_plan(mission)

    def faults(change=lambda stop: stop, **fields):
        routes = [
            replace(it, waypoints=tuple(s if s.task else change(s) for s in it.waypoints))
            for it in plan.routes
        ]
        return " ".join(check_plan(replace(mission, **fields), replace(plan, routes=tuple(routes))))

    assert "at once" in faults(lambda stop: replace(stop, start=stop.arrive))
    assert "before it arrives" in faults(lambda stop: replace(stop, start=stop.arrive - 1))
    assert "runs flat" in faults(lambda stop: replace(stop, start=stop.end))
    assert "charges at home" in faults(lambda stop: replace(stop, charger=""))
    assert "not for it" in faults(chargers=[replace(DOCK, robots="a")])
    assert "not at [41" in faults(chargers=[replace(DOCK, at=(41, 0))])
    assert "'dock' is not in the mission" in faults(chargers=[])


def test_early_work_comes_first_although_a_late_task_fixes_the_makespan():
    robots = [robot(n, (0, y), endurance=5400, charge_time=3600) for n, y in (("a", 0), ("b", 2))]
    free = [task(f"t{n}", (5 + 5 * n, 10 * (n % 2)), duration=20) for n in range(10)]
    plan = checked_plan(Mission(robots, [*free, task("late", (20, 5), earliest=14400)]))
    alone = checked_plan(Mission(robots, free))
    ends = [it.teams()[each.id][0][1].end for it in (plan, alone) for each in free]
    assert max(ends[:10]) <= 1.01 * max(ends[10:])
    assert plan.makespan == pytest.approx(plan.lower_bound)


def test_a_task_that_a_low_battery_makes_late_says_so():
    low = robot(endurance=200, charge_time=600, charge=0.05)
    (left,) = checked_plan(Mission([low], [task("t", (30, 0), duration=10, latest=100)])).unassigned
    assert left.reason == "endurance"
    assert "r is at 5%" in left.detail and "at 210.0 s" in left.detail


def test_the_bound_counts_the_charging_that_cannot_be_avoided():
    tasks = [task(f"t{n}", (0, 0), duration=50) for n in range(8)]
    plan = checked_plan(Mission([robot()], tasks))
    assert (plan.lower_bound, plan.makespan) == pytest.approx((550, 550))
    assert "none is shorter" in headline(plan)
    assert "%" not in headline(replace(plan, lower_bound=260))
    sharing = [robot(name, charge=0.5, charge_time=400, charges_at_home=False) for name in "ab"]
    plan = checked_plan(Mission(sharing, tasks, chargers=[Charger("c", (0, 0))]))
    assert plan.lower_bound == pytest.approx(300 * 4)


@pytest.mark.parametrize(
    ("robots", "chargers", "warning"),
    [
        ([robot("a"), robot("b")], [], "a.* b share a home.*'chargers'"),
        ([Robot("a", (0, 0))], [DOCK], "no robot has an endurance"),
        ([robot(charges_at_home=False)], [], "r can charge nowhere"),
        ([robot(radius=0.3), Robot("p", (40, 0))], [DOCK], "p parks on the charger 'dock'"),
    ],
)
def test_doubtful_docks_get_a_warning(robots, chargers, warning):
    (text,) = checked_plan(Mission(robots, chargers=chargers)).warnings
    assert re.search(warning, text)


def test_a_charger_behind_a_wall_is_named():
    mission = Mission(
        [robot(home=(0.5, 0.5))], map=drawn("..#.."), chargers=[Charger("c", (4.5, 0.5))]
    )
    assert checked_plan(mission).warnings == ("r cannot reach the charger 'c' at (4.50, 0.50)",)


@pytest.mark.parametrize(
    ("chargers", "cause"),
    [
        ("[{name: c}]", "at: is missing"),
        ("[{name: c, at: [1, 2]}, {name: c, at: [3, 4]}]", "duplicate name 'c'"),
        ("[{name: c, at: [1, 2], robots: [sensor]}]", "unknown robot 'sensor'.*sensor1"),
        ("[{name: c, at: [1, 2], dock: x}]", "dock_id"),
        ("[{name: c, at: [1, .nan]}]", "at"),
    ],
)
def test_a_bad_charger_is_refused_with_its_line(tmp_path, chargers, cause):
    file = tmp_path / "mission.yaml"
    file.write_text(f"robots: [{{name: sensor1, home: [0, 0]}}]\nchargers: {chargers}\n")
    with pytest.raises(InputError, match=f"mission.yaml:2.*{cause}"):
        load_mission(file)


def test_a_plan_keeps_its_chargers_in_its_file(tmp_path):
    plan = plan_mission(two_for_one_charger(), generations=1)
    save_plan(plan, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == plan
