"""`mrta console`."""

from argparse import Namespace

from ..console.server import serve
from .exits import Exit
from .operate import planner_at


def run(options: Namespace) -> int:
    def announce(address: str) -> None:
        print(
            f"The console is at {address}\nWhoever has this address commands the robots.",
            flush=True,
        )

    with planner_at(options) as planner:
        planner.overview()
        serve(planner, options.host, options.port, announce)
    return Exit.OK
