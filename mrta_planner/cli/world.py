"""`mrta world`."""

from argparse import Namespace

from ..formats.mission_file import load_mission
from ..simulation.gazebo.export import export_world
from .exits import Exit


def run(options: Namespace) -> int:
    mission = load_mission(options.mission)
    world, bridge = export_world(
        mission, options.output, options.gazebo, options.stamped_cmd_vel, lasers=options.lasers
    )
    print(f"Wrote {world} and {bridge}")
    return Exit.OK
