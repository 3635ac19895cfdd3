"""The smallest missions in which robots get in each other's way."""

from dataclasses import replace

from helpers.missions import drawn, task
from mrta_planner import Mission, Robot, TravelSettings

TRAFFIC = TravelSettings(traffic=True)


def _hall(east):
    """A lane that is one robot wide leads from the west hall to the east one, or to a dead end."""
    wall, lane = "#" + "." * 35 + "#" * 60 + east * 35 + "#", "#" + "." * 95 + east * 35 + "#"
    return drawn(" ".join(["#" * 132, *[wall] * 15, *[lane] * 11, *[wall] * 15, "#" * 132]), 0.1)


def _robot(name, home, kit=()):
    return Robot(name, home, radius=0.3, capabilities=kit)


def _mission(robots, tasks, grid=None):
    return Mission(robots, tasks, grid, TRAFFIC)


CASES = {
    "head on": _mission(
        [_robot("west", (1.05, 2.15), "a"), _robot("east", (12.05, 2.15), "b")],
        [task("e", (11.55, 3.55), needs="a"), task("w", (1.55, 3.55), needs="b")],
        _hall("."),
    ),
    "a beam in a dead end": _mission(
        [_robot("eye", (1.05, 1.05), "tdlas"), _robot("mirror", (2.55, 2.15), "reflector")],
        [task("beam", (8.95, 2.15), (5.05, 2.15), needs=["tdlas", "reflector"], duration=4)],
        _hall("#"),
    ),
    "a team in a dead end in the wrong order": _mission(
        [
            replace(_robot("eye", (1.05, 1.05), "tdlas"), start=(5.55, 2.15)),
            replace(_robot("mirror", (2.55, 3.05), "reflector"), start=(4.25, 2.15)),
        ],
        [task("beam", (6.05, 2.15), (7.55, 2.15), needs=["tdlas", "reflector"])],
        _hall("#"),
    ),
    "parked in the lane": _mission(
        [_robot("worker", (1.05, 2.15), "a"), _robot("idle", (5.55, 2.15), "b")],
        [task("beyond", (11.55, 3.55), needs="a", duration=2)],
        _hall("."),
    ),
    "a station in a beam": _mission(
        [
            _robot("eye", (0, 0), "tdlas"),
            _robot("mirror", (0, 10), "reflector"),
            _robot("c", (0, 5), "c"),
        ],
        [task("beam", (5, 0), (5, 10), duration=9), task("photo", (5, 5), needs="c", duration=9)],
    ),
    "one dock": _mission(
        [_robot(f"r{n}", (0, 0)) for n in range(4)],
        [task(f"t{n}", (10, 2 * n - 3), duration=10) for n in range(4)],
    ),
}
