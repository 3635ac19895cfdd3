"""Whole missions, carried out in one process."""

import math
from dataclasses import replace

import pytest
from helpers.fleet import Fleet
from helpers.missions import drawn, seeds, task
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_planner import InputError, Mission, Robot
from mrta_planner.execution.robot.context import Tolerances
from mrta_planner.formats.progress_file import save_progress
from mrta_planner.model.execution import Activity, Command, Phase

ROBOTS = [
    Robot("a", (0, 0), capabilities="tdlas"),
    Robot("b", (0, 2), capabilities="reflector"),
    Robot("c", (0, 4)),
]
TASKS = [
    task("spot", (2, 0), duration=1),
    task("beam", (3, 0), (3, 2), duration=4),
    task("instant", (1, 2), (1, 4), after="spot"),
    task("late", (2, 4), earliest=14),
]
MISSION = Mission(ROBOTS, TASKS)
ALL = {each.id for each in TASKS}


def assert_each_task_was_measured_once(fleet, tasks=TASKS):
    fleet.run_for(1)
    for each in tasks:
        team = sorted(
            (m for m in fleet.measurements if m.receipt.task == each.id),
            key=lambda m: m.receipt.station,
        )
        assert [m.receipt.station for m in team] == list(range(len(each.stations)))
        assert len({m.robot for m in team}) == len(team)
        assert max(m.start for m in team) - min(m.start for m in team) <= 0.2
        for measurement, station in zip(team, each.stations, strict=True):
            assert math.dist(measurement.pose[:2], station.at[:2]) < 0.15
            assert measurement.end - measurement.start >= each.duration - 1e-6
            assert measurement.start >= fleet.coordinator.epoch + each.earliest
        assert all(
            m.end <= team[0].start for m in fleet.measurements if m.receipt.task in each.after
        )
    assert fleet.world.contacts == 0


def measuring(fleet, name):
    return [
        each.robot
        for each in fleet.statuses.values()
        if (each.task, each.activity) == (name, Activity.MEASURING)
    ]


def in_the_middle_of_the_beam(**options):
    fleet = Fleet(MISSION, **options).start()
    fleet.run(until=lambda: len(measuring(fleet, "beam")) == 2)
    fleet.run_for(1)
    return fleet


@settings(max_examples=25)
@given(seeds, st.floats(0, 0.4), st.floats(0, 0.9), st.floats(0, 0.5))
def test_the_rendezvous_survives_lost_delayed_and_repeated_messages(seed, loss, delay, repeats):
    tasks = [*TASKS, task("triple", (4, 0), (4, 2), (4, 4), duration=1)]
    fleet = Fleet(
        Mission(ROBOTS, tasks), generations=0, seed=seed, loss=loss, delay=delay, repeats=repeats
    )
    assert_each_task_was_measured_once(fleet.start().run(), tasks)


def test_nothing_moves_before_the_start_or_during_a_pause():
    fleet = Fleet(MISSION)
    fleet.run_for(5)
    assert [body.pose[:2] for body in fleet.world.bodies.values()] == [
        robot.home for robot in ROBOTS
    ]
    fleet.start().run_for(1)
    epoch = fleet.coordinator.epoch
    fleet.command(Command.PAUSE)
    fleet.run_for(2)
    poses = [body.pose for body in fleet.world.bodies.values()]
    fleet.run_for(5)
    assert poses == [body.pose for body in fleet.world.bodies.values()]
    fleet.command(Command.RESUME)
    assert_each_task_was_measured_once(fleet.run())
    assert fleet.coordinator.epoch == epoch


def test_a_cancel_stops_the_measurement_and_a_start_takes_up_the_rest():
    fleet = in_the_middle_of_the_beam()
    fleet.command(Command.CANCEL)
    fleet.run_for(10)
    assert "beam" not in fleet.done
    with pytest.raises(InputError, match="cannot resume: the mission is cancelled"):
        fleet.command(Command.RESUME)
    fleet.command(Command.START)
    assert_each_task_was_measured_once(fleet.run())


def test_a_partner_that_drops_out_voids_the_measurement_and_another_takes_over():
    fleet = in_the_middle_of_the_beam()
    lost = measuring(fleet, "beam")[-1]
    fleet.kill(lost)
    del fleet.world.bodies[lost]
    fleet.run_for(10)
    fleet.command(Command.ROBOT_OUT, lost)
    assert_each_task_was_measured_once(fleet.run())
    assert lost not in {each.robot for each in fleet.measurements if each.receipt.task == "beam"}


def test_new_tasks_are_planned_in_without_cutting_a_measurement_off():
    fleet = in_the_middle_of_the_beam()
    began, tasks = fleet.statuses["a"].stamp, [*TASKS, task("new", (5, 5))]
    fleet.give(replace(MISSION, tasks=tasks))
    assert_each_task_was_measured_once(fleet.run(), tasks)
    assert all(each.start < began for each in fleet.measurements if each.receipt.task == "beam")
    assert fleet.plans == 2


def test_a_measurement_that_breaks_off_after_a_replan_is_planned_again():
    fleet = in_the_middle_of_the_beam()
    fleet.give(replace(MISSION, completed="spare"))
    fleet.run(until=lambda: fleet.plans == 2)
    fleet.restart_executor(measuring(fleet, "beam")[0])
    assert_each_task_was_measured_once(fleet.run())


@pytest.mark.parametrize("moment", [1.0, 3.5, 4.4, 6.0, 9.0, 12.0])
def test_a_restart_of_the_planner_and_the_executors_repeats_nothing(moment, tmp_path):
    fleet = Fleet(MISSION, folder=tmp_path).start()
    fleet.run_for(moment)
    save_progress(replace(fleet.coordinator.run.saved, completed={}), tmp_path / "progress.json")
    fleet.restart_planner()
    for robot in ROBOTS[:2]:
        fleet.restart_executor(robot.name)
    assert_each_task_was_measured_once(fleet.run())


def test_a_robot_out_of_service_stays_put_while_the_others_do_its_work():
    fleet = Fleet(MISSION)
    fleet.command(Command.ROBOT_OUT, "a")
    assert_each_task_was_measured_once(fleet.start().run())
    assert fleet.world.bodies["a"].pose[:2] == (0, 0)


def test_nobody_waits_for_ever_for_a_partner_that_is_heard_but_never_comes():
    """The partner is sound, and drives on all the time, so only the wait's own deadline ends it."""
    fleet = Fleet(Mission(ROBOTS[:2], [task("beam", (3, 0), (3, 9), duration=4)]))
    fleet.world.bodies["b"].top_speed = 0.02
    fleet.executors["a"].context.tolerances = Tolerances(wait_timeout=20)
    fleet.start().run(until=lambda: fleet.warnings, limit=40)
    assert fleet.warnings == ["gave up 'beam': it waited 20 s for b to be ready"]
    assert fleet.now > 20


def test_a_wall_across_the_route_brings_a_new_plan_and_one_elsewhere_does_not():
    rooms = ["..... ..... .....", "....# ..... .....", "..... ..#.. ..#.."]
    mission = Mission([Robot("a", (0.5, 0.5), speed=0.2)], [task("t", (4.5, 0.5))], drawn(rooms[0]))
    fleet = Fleet(mission).start()
    for plans, room in enumerate(rooms[1:], start=1):
        fleet.give(replace(mission, map=drawn(room)))
        fleet.run_for(1)
        assert fleet.plans == plans


def test_a_new_mission_id_starts_afresh():
    fleet = Fleet(MISSION).start().run()
    fleet.measurements.clear()
    fleet.give(MISSION, "tomorrow")
    assert (fleet.done, fleet.phase, fleet.coordinator.epoch) == (set(), Phase.READY, None)
    assert_each_task_was_measured_once(fleet.start().run())
    assert fleet.done == ALL


def test_a_task_that_is_moved_while_its_team_measures_it_is_measured_at_its_new_place():
    fleet = in_the_middle_of_the_beam()
    moved = task("beam", (5, 0), (5, 2), duration=4)
    fleet.give(replace(MISSION, tasks=[TASKS[0], moved, *TASKS[2:]]))
    assert_each_task_was_measured_once(fleet.run(), [moved])
