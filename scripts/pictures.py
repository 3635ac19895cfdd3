"""Draws the pictures of the manual anew: scripts/run --test-tools python scripts/pictures.py"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from PIL import Image, ImageGrab

from mrta_planner import load_mission
from mrta_planner.simulation.gas import parse_leaks
from mrta_planner.simulation.gazebo.export import export_world

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES, STARTER = ROOT / "examples", ROOT / "mrta_planner" / "cli" / "starter"
MRTA = [sys.executable, "-m", "mrta_planner"]
LEAK, WIND = "16.45,9.95@1", "1.5@200"
TIMEOUT, WINDOW_TIME = 600.0, 40.0  # seconds
APART = ["unshare", "--net", "--map-root-user", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True, timeout=TIMEOUT, cwd=ROOT, stdout=subprocess.DEVNULL)


@contextmanager
def running(*command: str | Path, **options: Any) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


def plan(picture: Path, folder: Path) -> None:
    mission = EXAMPLES / "chargers_shared.yaml"
    run(*MRTA, "plan", mission, "--traffic", "--generations", "100", "--plot", picture)


def survey(picture: Path, folder: Path) -> None:
    run(*MRTA, "survey", EXAMPLES / "survey_rows.yaml", "-o", folder / "r.yaml", "--plot", picture)


def convergence(picture: Path, folder: Path) -> None:
    """Needs ortools."""
    run(sys.executable, "-m", "benchmarks.convergence", EXAMPLES / "mixed_fleet.yaml", picture)


def console(picture: Path, folder: Path) -> None:
    """Needs Chromium."""
    from playwright.sync_api import sync_playwright

    run(*MRTA, "survey", STARTER / "site.yaml", "-o", folder / "round.yaml", "--generations", "20")
    options = "--leak", LEAK, "--wind", WIND, "--console", "--rate", "4"
    with (
        running(*MRTA, "rehearse", folder / "round.yaml", *options, stdout=subprocess.PIPE) as it,
        sync_playwright() as playwright,
    ):
        address = next(line for line in it.stdout or () if line.startswith("The console"))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 960})
        page.goto(address.split()[-1])
        page.get_by_text("kg/h").first.wait_for(timeout=1000 * TIMEOUT)
        page.screenshot(path=picture)


def gazebo(picture: Path, folder: Path) -> None:
    """Needs gz and Xvfb."""
    if "MRTA_APART" not in os.environ:
        run(*APART, "env", "MRTA_APART=1", sys.executable, __file__, "gazebo")
        return
    mission = load_mission(STARTER / "mission.yaml")
    leaks = parse_leaks("leaks", [LEAK], mission.map)
    world, _ = export_world(mission, folder, "harmonic", leaks=leaks)
    screen = "Xvfb", "-displayfd", "1", "-screen", "0", "1200x1000x24", "-nolisten", "tcp"
    with ExitStack() as stack:
        server = stack.enter_context(running(*screen, stdout=subprocess.PIPE))
        display = f":{next(iter(server.stdout or ())).strip()}"
        own = os.environ | {"DISPLAY": display, "GZ_IP": "127.0.0.1", "HOME": str(folder)}
        stack.enter_context(running("gz", "sim", "-s", "-r", world, env=own))
        stack.enter_context(running("gz", "sim", "-g", env=own))
        time.sleep(WINDOW_TIME)
        shot = ImageGrab.grab(xdisplay=display)
        shot.crop(shot.getbbox()).save(picture)


def main() -> None:
    painters = {each.__name__: each for each in (plan, survey, convergence, console, gazebo)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(painters)}; by default all")
    names = parser.parse_args().names or list(painters)
    if unknown := set(names) - painters.keys():
        parser.error(f"there is no picture {min(unknown)!r}")
    for name in names:
        picture = ROOT / "docs" / "images" / f"{name}.png"
        with tempfile.TemporaryDirectory() as folder:
            painters[name](picture, Path(folder))
        Image.open(picture).convert("RGB").quantize(256).save(picture, optimize=True)


if __name__ == "__main__":
    main()
