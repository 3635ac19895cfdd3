"""The program `simulator_node`."""

import sys

from .lifetime import run
from .simulator.node import simulator_for


def main() -> int:
    return run("simulator", simulator_for)


if __name__ == "__main__":
    sys.exit(main())
