"""The program `executor_node`."""

import sys

from .executor.node import RobotExecutor
from .lifetime import run


def main() -> int:
    return run("executor", RobotExecutor)


if __name__ == "__main__":
    sys.exit(main())
