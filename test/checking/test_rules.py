from dataclasses import replace

import pytest
from helpers.missions import checked_plan, drawn, task

from mrta_planner import Mission, Robot, Unassigned, check_plan

MISSION = Mission(
    [
        Robot("sensor", (0.5, 0.5), capabilities="tdlas"),
        Robot("mirror", (0.5, 2.5), capabilities="reflector"),
    ],
    [
        task("valve", (4.5, 0.5), duration=1),
        task("beam", (6.5, 0.5), (6.5, 2.5), duration=2, after="valve"),
    ],
    drawn("....... ....... ..#...."),
)
PLAN = checked_plan(MISSION)


def with_stop(robot, index, **changes):
    routes = list(PLAN.routes)
    stops = list(routes[robot].waypoints)
    stops[index] = replace(stops[index], **changes)
    routes[robot] = replace(routes[robot], waypoints=tuple(stops))
    return replace(PLAN, routes=tuple(routes))


def with_task(index, **changes):
    tasks = list(MISSION.tasks)
    tasks[index] = replace(tasks[index], **changes)
    return replace(MISSION, tasks=tasks)


def with_sensor(**changes):
    return replace(MISSION, robots=[replace(MISSION.robots[0], **changes), MISSION.robots[1]])


@pytest.mark.parametrize(
    ("mission", "plan", "fault"),
    [
        (MISSION, with_stop(0, 0, arrive=4.0), "the shortest path gives"),
        (MISSION, with_stop(0, 0, path=((0.5, 0.5), (4.5, 0.5))), "over impassable cells"),
        (MISSION, with_stop(0, 0, path=()), "does not join its ends"),
        (MISSION, with_stop(0, 0, pose=(5.5, 0.5, 0.0)), "stands at"),
        (MISSION, with_stop(0, 0, start=0.0), "before it arrives"),
        (MISSION, with_stop(0, 0, end=99.0), "for its duration"),
        (MISSION, with_stop(1, 0, start=50.0), "do not start together"),
        (MISSION, with_stop(1, 0, role="tdlas"), "does not carry"),
        (MISSION, with_stop(1, 0, role="any"), "one tdlas role"),
        (MISSION, with_stop(1, 0, partners=()), "wrong partners"),
        (MISSION, with_stop(1, 0, station=7), "exactly once"),
        (MISSION, with_stop(0, 0, task="other"), "not in the mission"),
        (MISSION, replace(PLAN, routes=PLAN.routes[:1]), "mirror has 0 routes"),
        (MISSION, replace(PLAN, makespan=1.0), "the last robot finishes"),
        (MISSION, replace(PLAN, lower_bound=99.0), "lower bound"),
        (
            MISSION,
            replace(PLAN, unassigned=(Unassigned("valve", "no_room", ""),)),
            "appears 2 times",
        ),
        (with_task(0, earliest=50), PLAN, "before its earliest"),
        (with_task(0, latest=1), PLAN, "after its latest"),
        (with_task(1, robots="sensor"), PLAN, "outside its 'robots'"),
        (
            replace(
                MISSION,
                tasks=[
                    replace(MISSION.tasks[0], after="beam"),
                    replace(MISSION.tasks[1], after=()),
                ],
            ),
            PLAN,
            "deadlock",
        ),
        (
            replace(
                with_task(0, after="gone"),
                tasks=[*with_task(0, after="gone").tasks, task("gone", (1, 1))],
            ),
            PLAN,
            "must follow",
        ),
        (replace(MISSION, completed="valve"), PLAN, "not an open task"),
        (with_sensor(home_by=5), PLAN, "after its home_by"),
        (with_sensor(available_at=3), PLAN, "the shortest path gives"),
        (with_sensor(radius=1.0), PLAN, "the leg to 'valve'"),
    ],
)
def test_a_broken_rule_is_named(mission, plan, fault):
    assert any(fault in found for found in check_plan(mission, plan))
