"""Random missions with everything on, and random faults, against the simulated truth.

MRTA_MODEL_SEEDS=10000:13000 runs those seeds instead of the few that CI has time for.
"""

import math
import os
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from helpers.locating_truth import let_the_wind_blow
from helpers.ordeal import Ordeal

from mrta_planner.execution.adapters.interfaces import Leg
from mrta_planner.execution.adapters.sensors import ActionSensor
from mrta_planner.execution.fleet import coordinator, ledger, locating_beams, remaining, reporting
from mrta_planner.execution.fleet.barrier import Barrier
from mrta_planner.execution.fleet.coordinator import Coordinator
from mrta_planner.execution.fleet.ledger import Ledger
from mrta_planner.execution.fleet.monitor import Monitor
from mrta_planner.execution.fleet.persistence import ProgressStore
from mrta_planner.execution.fleet.reach import Reach
from mrta_planner.execution.fleet.run import Run
from mrta_planner.execution.fleet.snapshot import RunSnapshot
from mrta_planner.execution.robot import executor, guards, measurement
from mrta_planner.execution.robot.executor import Executor
from mrta_planner.execution.robot.journal import Journal
from mrta_planner.execution.robot.rendezvous import Partner
from mrta_planner.execution.robot.states import Held
from mrta_planner.model.execution import Command, Phase
from mrta_planner.planning import planner
from mrta_planner.results import verdicts
from mrta_planner.results.findings import Finding
from mrta_planner.results.values import value_of

SEEDS = range(*map(int, os.environ.get("MRTA_MODEL_SEEDS", "0:24").split(":")))
IN_MEMORY = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None


def undergo(seed):
    with tempfile.TemporaryDirectory(dir=IN_MEMORY) as folder:
        ordeal = Ordeal(seed, Path(folder))
        try:
            ordeal.run()
        except AssertionError as error:
            raise AssertionError(f"{error}\n{ordeal.story}") from error


@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_goes_wrong_a_run_is_safe_tells_the_truth_and_ends(seed):
    undergo(seed)


def test_a_robot_that_came_home_on_its_own_does_not_go_back_to_where_its_plan_ends(monkeypatch):
    monkeypatch.setattr(Ordeal, "_share_chargers", lambda *_: None)
    undergo(11024)


def test_a_robot_that_comes_home_as_the_run_is_cancelled_is_not_away():
    undergo(108)


def at_once_and_at_revision_0(patch):
    obey, follow = Coordinator.obey, Run.follow

    def release_too(self, command, robot, now):
        is_first = self.run.phase is Phase.READY
        obey(self, command, robot, now)
        if is_first and self.run.phase is Phase.RUNNING and self.replanner.job:
            self.replanner._release(self.snapshot(now))

    def renumber_too(self, mission, identity):
        self.ledger = Ledger({}, {}) if self.phase is Phase.READY else self.ledger
        follow(self, mission, identity)

    patch(Coordinator, "obey", release_too)
    patch(Run, "follow", renumber_too)


def only_when_the_pose_is_still(patch):
    def is_at_rest(self):
        last, self.place = getattr(self, "place", None), self.context.driver.motion.pose
        self.still_for = getattr(self, "still_for", 0) + 1
        self.still_for *= bool(last) and math.dist(last[:2], self.place[:2]) < 0.01
        return self.still_for >= 5

    patch(Executor, "_is_at_rest", is_at_rest)


def never_unresponsive(patch):
    def awaited(self, snapshot):
        return [it.name for it in snapshot.drivers if it.name not in self.held(snapshot)]

    patch(Barrier, "awaited", awaited)


def with_long_holds(patch):
    """By chance alone, few robots are held until they are short of time."""
    patch(Ordeal, "MISHAPS", [Ordeal.search_fails] * len(Ordeal.MISHAPS))
    patch(Ordeal, "_a_while", lambda _: 90.0)


def test_robots_that_are_held_for_long_get_home_in_time(monkeypatch):
    with_long_holds(monkeypatch.setattr)
    undergo(FAULTS["held robots run out"][2])


def without_constraints_when_held(patch):
    def constraints(context, state):
        return None if isinstance(state, Held) else guards.constraints(context, state)

    with_long_holds(patch)
    patch(
        executor,
        "GUARDS",
        [constraints if it is guards.constraints else it for it in guards.GUARDS],
    )


def where_it_was_last_heard(patch):
    def lines_of(self, robot, held):
        last = self._statuses.latest(robot.name)
        return [((last and last.motion.pose) or robot.departure)[:2]]

    patch(Reach, "_lines_of", lambda *arguments: [tuple(lines_of(*arguments))])


def out_is_gone(patch):
    obey = Monitor.obey

    def remove(self, command, robot):
        obey(self, Command.ROBOT_REMOVED if command is Command.ROBOT_OUT else command, robot)

    patch(Monitor, "obey", remove)


def forgetting(name):
    def put_in(patch):
        restore = ProgressStore.restore
        blank = {"phase": Phase.FINISHED, "out_of_service": frozenset()}[name]

        def forget(self):
            saved = restore(self)
            return saved if saved.phase.is_under_way else replace(saved, **{name: blank})

        patch(ProgressStore, "restore", forget)

    return put_in


def setting(*target_and_value):
    return lambda patch: patch(*target_and_value)


def silent_waits(patch):
    heartbeat = Executor._heartbeat
    patch(
        Executor,
        "_heartbeat",
        lambda *arguments: replace(heartbeat(*arguments), waits_for="", problem=""),
    )
    patch(reporting, "_LATE", math.inf)


def trusting_clocks(patch):
    for name, value in ("lead", 0.0), ("doubt", 0.0), ("was_seen_after", lambda *_: True):
        patch(Partner, name, value)


def by_the_last_reading(patch):
    patch(Finding, "measurements", property(lambda finding: list(finding.readings.values())))


def by_the_last_sample(patch):
    for module in (measurement, verdicts):
        patch(module, "value_of", lambda values, key: value_of(list(dict(values).items()), key))


def any_answer_is_good(patch):
    patch(measurement.Visit, "_failure_of", lambda _, it, *rest: "" if it.success else "it failed")
    patch(verdicts, "_flaw_of", lambda *_: "")


def deaf_after_a_cancel(patch):
    cancel = ActionSensor.cancel
    patch(ActionSensor, "cancel", lambda sensor, then=None: cancel(sensor))


def without_permits(patch):
    patch(Ordeal, "_vary_the_routine", lambda it, _: it._schedule(1.0, it.permit_added()))
    patch(planner, "with_windows", lambda mission, *_: (mission, []))


def without_a_bound_on_beams(patch):
    patch(Ordeal, "_vary_the_routine", lambda it, rng: let_the_wind_blow(it.fleet, rng))
    patch(locating_beams, "_most_for", lambda mission: 7 * bool(mission.map))


# For each, the model's complaint, how to put it in, and a seed that is known to find it soon.
FAULTS = {
    "a start releases the old plan": ("off its station", at_once_and_at_revision_0, 118),
    "noise keeps a barrier up": ("a barrier has lasted", only_when_the_pose_is_still, 1),
    "a deaf robot keeps a barrier up": ("a barrier has lasted", never_unresponsive, 31),
    "a barrier waits for measurements": (
        "a barrier has lasted", setting(executor, "_STANDING", executor._STANDING[:-1]), 76,
    ),
    "held robots run out": ("runs flat|not home by", without_constraints_when_held, 25),
    "a silent robot is taken to stand": ("touches", where_it_was_last_heard, 3),
    "a robot that is out is gone": ("touches|cut the beam", out_is_gone, 103),
    "a restart forgets who is out": ("moves unbidden", forgetting("out_of_service"), 7),
    "a restart forgets a cancel": ("moves unbidden", forgetting("phase"), 78),
    "the pose is not checked": ("off its station", setting(Leg, "ends_at", lambda *_: True), 27),
    "any saved progress is inherited": (
        "unbidden|not measured anew", setting(coordinator, "resumable", lambda it, *_: it), 16,
    ),
    "a changed task stays done": (
        "not measured anew|no saved values|off its station|no good reading",
        setting(ledger, "_fingerprints", lambda mission: {it.id: "" for it in mission.tasks}), 84,
    ),
    "nobody waits for a silent robot": (
        "ended early", setting(RunSnapshot, "_awaited", lambda _: {}), 0,
    ),
    "clocks are trusted": ("did not overlap|never ends|ended early", trusting_clocks, 0),
    "unsaved values count": ("no saved values", setting(Journal, "_write", lambda *_: None), 0),
    "a wait has no sentence": ("no reason is given", silent_waits, 15),
    "only the last reading is judged": ("no alarm shows|over a leak", by_the_last_reading, 8),
    "only the last sample is judged": ("no alarm shows|no good reading", by_the_last_sample, 34),
    "any answer is good": ("no good reading", any_answer_is_good, 14),
    "a cancelled sensor is not heard": ("no alarm shows", deaf_after_a_cancel, 21),
    "a permit is not heeded": ("outside its permit", without_permits, 0),
    "locating beams have no bound": ("breed", without_a_bound_on_beams, 10),
    "a follow-up is no longer": (
        "not measured again", setting(remaining, "with_follow_ups", lambda it, _: it), 2,
    ),
}  # fmt: skip


@pytest.mark.parametrize("fault", FAULTS)
def test_the_model_notices_a_fault_that_is_put_in(monkeypatch, fault):
    complaint, put_in, first = FAULTS[fault]
    monkeypatch.setattr(Ordeal, "_vary_the_routine", lambda *_: None)
    if "charger" not in fault:
        monkeypatch.setattr(Ordeal, "_share_chargers", lambda *_: None)
    put_in(monkeypatch.setattr)
    with pytest.raises(AssertionError, match=complaint):
        for seed in range(first, first + 500):
            undergo(seed)
