"""Random faults against the simulated truth. MRTA_MODEL_RUNS=10000 makes it a long test."""

import os
import tempfile
from pathlib import Path

import pytest
from helpers.ordeal import Ordeal

from mrta_planner.execution.adapters.interfaces import Leg
from mrta_planner.execution.adapters.nav2.driver import Nav2Driver
from mrta_planner.execution.fleet import dispatcher, ledger
from mrta_planner.execution.fleet.bars import Exclusions
from mrta_planner.execution.fleet.ending import RunSnapshot
from mrta_planner.execution.robot.journal import Journal
from mrta_planner.execution.robot.rendezvous import Partner

RUNS, BATCHES = int(os.environ.get("MRTA_MODEL_RUNS", "200")), 10
IN_MEMORY = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None


def undergo(seeds):
    for seed in seeds:
        with tempfile.TemporaryDirectory(dir=IN_MEMORY) as folder:
            ordeal = Ordeal(seed, Path(folder))
            try:
                ordeal.run()
            except AssertionError as error:
                raise AssertionError(f"seed {seed}: {error}\n{ordeal.story}") from error


@pytest.mark.parametrize("batch", range(BATCHES))
def test_whatever_goes_wrong_a_run_tells_the_truth_and_ends(batch):
    undergo(range(batch, RUNS, BATCHES))


def never_tests_itself(driver, fix, now):
    return True


FAULTS = {
    "the pose is not checked": ("off its station", [(Leg, "ends_at", lambda *_: True)]),
    "any saved progress is inherited": (
        "moves unbidden|not measured anew",
        [(dispatcher, "resumable", lambda saved, *_: saved)],
    ),
    "a changed task stays done": (
        "not measured anew|no saved values",
        [(ledger, "_fingerprints", lambda mission: {task.id: "" for task in mission.tasks})],
    ),
    "nobody waits for a silent robot": ("ended early", [(RunSnapshot, "_awaited", lambda _: {})]),
    "an outage is the task's fault": (
        "ended early",
        [
            (Nav2Driver, "_passes_the_test", never_tests_itself),
            (Exclusions, "retry", lambda *_: None),
        ],
    ),
    "clocks are trusted": (
        "did not overlap|never ends",
        [
            (Partner, "lead", 0.0),
            (Partner, "doubt", 0.0),
            (Partner, "was_seen_after", lambda *_: True),
        ],
    ),
    "unsaved values count": ("no saved values", [(Journal, "_write", lambda *_: None)]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_model_notices_a_fault_that_is_put_in(monkeypatch, fault):
    complaint, patches = FAULTS[fault]
    for patch in patches:
        monkeypatch.setattr(*patch)
    with pytest.raises(AssertionError, match=complaint):
        undergo(range(2_000))
