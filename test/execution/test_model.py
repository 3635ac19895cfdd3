"""Random missions with everything on, and random faults, against the simulated truth.

MRTA_MODEL_SEEDS=10000:13000 runs those seeds instead of the few that CI has time for.
"""

import os
import tempfile
from pathlib import Path

import pytest
from helpers.ordeal import Ordeal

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
