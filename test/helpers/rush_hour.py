"""A mission with traffic in the simulator, with slow, stopping and failing robots."""

import random

import numpy as np

from helpers.fleet import Fleet
from mrta_planner.execution.adapters.interfaces import CONTROL_PERIOD
from mrta_planner.model.execution import Activity, Command, Phase

TOWED_AFTER = 60.0


def rush_hour(mission, seed, generations=2, has_mishaps=True):
    """Returns the fleet at its end, and the true number of cut beams that were confirmed."""
    rng, fleet = random.Random(seed), Fleet(mission, generations, seed).start()
    bodies, planned = fleet.world.bodies, fleet.coordinator.current.plan.makespan
    speeds = {name: body.top_speed for name, body in bodies.items()}
    stops, fails_at = [], np.inf
    if has_mishaps:
        speeds = {name: speed * rng.uniform(0.3, 1) for name, speed in speeds.items()}
        stops = [
            (rng.choice([*speeds]), rng.uniform(0, planned), rng.uniform(1, 60)) for _ in "abc"
        ]
        fails_at = rng.uniform(0, planned)
    victim, trail = rng.choice([*speeds]), []
    while fleet.phase is not Phase.FINISHED:
        now = fleet.now
        assert now < 12 * planned + 600, f"a deadlock: {_doings(fleet)}"
        for name, body in bodies.items():
            is_stopped = any(who == name and 0 <= now - at < span for who, at, span in stops)
            body.top_speed = 0.0 if is_stopped else speeds[name]
        if now >= fails_at:
            fleet.hardware.blind.add(victim)
        if now >= fails_at + TOWED_AFTER:
            fleet.hardware.carry_off(victim)
            fleet.command(Command.ROBOT_REMOVED, victim)
            fails_at = np.inf
        fleet.step()
        trail.append({name: (body.pose[:2], body.radius) for name, body in bodies.items()})
    return fleet, _cut_beams(fleet, trail)


def _doings(fleet):
    return {
        name: (Activity(each.activity).name, each.task, each.problem, each.waits_for, each.track)
        for name, each in fleet.statuses.items()
    }


def _cut_beams(fleet, trail):
    teams, cuts, first = {}, 0, fleet.now - CONTROL_PERIOD * (len(trail) - 1)
    for each in fleet.measurements:
        teams.setdefault(each.receipt.attempt, []).append(each)
    for one, other in (team for team in teams.values() if len(team) == 2):
        a, beam = np.array(one.pose[:2]), np.subtract(other.pose[:2], one.pose[:2])
        ticks = [
            round((fleet.steady_time_of(t) - first) / CONTROL_PERIOD) for t in (one.start, one.end)
        ]
        cuts += any(
            np.linalg.norm(at - a - np.clip((at - a) @ beam / (beam @ beam), 0, 1) * beam) < radius
            for moment in trail[ticks[0] : ticks[1]]
            for name, (at, radius) in moment.items()
            if name not in (one.robot, other.robot)
        )
    return cuts
