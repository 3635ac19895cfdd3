"""The program `planner_node`."""

import sys

from .lifetime import run
from .planner.node import Planner


def main() -> int:
    return run("planner", Planner)


if __name__ == "__main__":
    sys.exit(main())
