"""The program `simulator_node`."""

import sys

from .lifetime import run
from .simulator.node import Simulator


def main() -> int:
    return run("simulator", Simulator)


if __name__ == "__main__":
    sys.exit(main())
