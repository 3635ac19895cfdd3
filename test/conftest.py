import os
import sys
from importlib.util import find_spec
from pathlib import Path

from hypothesis import HealthCheck, settings

# Idle BLAS threads spin, and take the cores from the other workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# For `helpers`. Ubuntu 22.04's pytest has no `pythonpath` option.
sys.path.insert(0, str(Path(__file__).parent))

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60,
    suppress_health_check=list(HealthCheck),
)  # fmt: skip
settings.load_profile("seeded")

# A pip installation has no nodes to test. In a colcon workspace they are always collected.
collect_ignore = [] if find_spec("mrta_planner.msg") else ["ros"]


def pytest_collection_modifyitems(items):
    """The longest tests come first, so that no worker is left alone with them at the end."""
    items.sort(key=lambda item: "test_operator.py" not in item.nodeid)
