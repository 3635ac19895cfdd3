import fcntl
import json
import multiprocessing
import os
import pty
import signal
import struct
import subprocess
import sys
import termios
from pathlib import Path

import pytest
from helpers.missions import EXAMPLES
from PIL import Image

import mrta_planner
from mrta_planner import load_mission, load_plan, plan_mission
from mrta_planner.cli.main import main

MRTA = [sys.executable, "-m", "mrta_planner"]
IMPORTS = "import sys; from mrta_planner.cli.main import main"


@pytest.fixture
def mrta(tmp_path, monkeypatch, capsys):
    def run(command):
        return main(command.split()), *capsys.readouterr()

    monkeypatch.setenv(
        "PYTHONPATH", str(Path(mrta_planner.__file__).parents[1]), prepend=os.pathsep
    )
    monkeypatch.chdir(tmp_path)
    assert run("example .")[0] == 0
    return run


def test_the_starter_mission_is_planned_saved_drawn_and_checked(mrta):
    status, out, err = mrta(
        "plan mission.yaml --generations 2 -o plan.json --csv plan.csv "
        "--plot plan.png --report plan.html"
    )
    assert (status, err) == (0, "")
    assert (
        "15 tasks planned, 0 unassigned" in out
        and "mirror1: 3 stops, finish" in out
        and "waiting" in out
    )
    assert load_plan("plan.json") == plan_mission(load_mission("mission.yaml"), generations=2)
    assert len(Path("plan.csv").read_text("utf-8").splitlines()) == 1 + 18 + 3
    assert Image.open("plan.png").width > 1_000 and "flange-1" in Path("plan.html").read_text(
        "utf-8"
    )
    assert mrta("check mission.yaml plan.json")[:2] == (0, f"valid: {out.splitlines()[0]}\n")
    assert mrta("plan mission.yaml --generations 0 --from plan.json -o plan.json")[1] == out


def test_check_exits_with_1_on_a_fault(mrta):
    mrta(
        "plan mission.yaml --solver classical --generations 2 --tournament-size 3 "
        "--mutation swap,insertion -o plan.json"
    )
    Path("plan.json").write_text(
        json.dumps(json.loads(Path("plan.json").read_text()) | {"makespan": 500})
    )
    status, out, _ = mrta("check mission.yaml plan.json")
    assert (status, out.startswith("the makespan is 500.000 s")) == (1, True)


def test_an_unassigned_task_gives_3_with_warnings_on_standard_error(mrta):
    with open("mission.yaml", "a") as file:
        file.write("  - {id: in-the-tank, at: [8, 9]}\n  - {id: on-its-wall, at: [6.0, 9]}\n")
    status, out, err = mrta("plan mission.yaml --generations 1")
    assert (status, "in-the-tank (unreachable)" in out) == (3, True)
    assert err.startswith("warning: the station of 'on-its-wall'")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("plan gone.yaml", "gone.yaml: cannot be read"),
        ("plan tank_farm.yaml", "this is a map"),
        (
            "plan mission.yaml --time-limit 9999 -o gone/plan.json",
            "gone/plan.json: cannot be written",
        ),
        ("plan mission.yaml --time-limit 9999 -o .", "it is a folder"),
        ("plan mission.yaml --time-limit 9999 --plot tank_farm.png", "it is one of the inputs"),
        ("plan mission.yaml --time-limit 9999 --plot plan.doc", "must end in one of png"),
        ("plan mission.yaml --time-limit -1", "time_limit: must be a number from 0"),
        ("plan mission.yaml --mutation swop", "'swop' is not one of swap"),
        ("check mission.yaml mission.yaml", "mission.yaml:1: not valid JSON"),
        ("rehearse mission.yaml --fail sensor9@5", "'sensor9' is not one of sensor1"),
        ("rehearse mission.yaml --slow sensor1", "must be a name, '@' and a factor"),
    ],
)
def test_bad_input_gives_2_and_one_line(mrta, command, cause):
    status, out, err = mrta(command)
    assert (status, out, err.count("\n"), cause in err) == (2, "", 1, True)


def test_example_does_not_overwrite_an_edited_mission(mrta):
    Path("mission.yaml").write_text("mine")
    assert (mrta("example .")[0], Path("mission.yaml").read_text()) == (2, "mine")


def test_world_writes_its_two_files(mrta):
    assert mrta("world mission.yaml -o sim --stamped-cmd-vel")[0] == 0
    assert (
        "TwistStamped" in Path("sim/bridge.yaml").read_text()
        and "gz-sim" in Path("sim/world.sdf").read_text()
    )


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(mrta):
    terminal, its_end = pty.openpty()
    fcntl.ioctl(its_end, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    command = [*MRTA, "plan", EXAMPLES / "triples.yaml", "--time-limit", "100", "-o", "plan.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=its_end) as process:
        os.close(its_end)
        shown = b""
        while b"makespan" not in shown:
            shown += os.read(terminal, 1_000)
        process.send_signal(signal.SIGINT)
        try:
            assert process.wait(30) == 0
        finally:
            process.kill()
    os.close(terminal)
    assert len(load_plan("plan.json").teams()) == 64


def test_help_and_version_load_no_heavy_library(mrta):
    probe = f"{IMPORTS}\ntry: main(['--version'])\nfinally: print('numpy' in sys.modules)"
    shown = subprocess.run(
        [sys.executable, "-c", probe], capture_output=True, text=True, timeout=60
    ).stdout
    assert shown == f"mrta {mrta_planner.__version__}\nFalse\n"


def test_rehearse_says_that_it_needs_ros(mrta):
    probe = f"{IMPORTS}; sys.modules['rclpy'] = None; sys.exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", probe, "rehearse", "mission.yaml"],
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert (done.returncode, "rehearse needs ROS 2" in done.stderr) == (2, True)


def test_a_study_writes_its_tables_and_figures_and_resumes(mrta):
    command = "study mission.yaml --runs 2 --generations 25 --population-size 20 --threads 1"
    status, out, _ = mrta(command)
    assert status == 0
    assert (
        all(f"## Table {number}" in out for number in (2, 3, 4, 6)) and "| GA5 | memetic |" in out
    )
    assert len(list(Path("study").glob("*.png"))) == 4
    (lost,), kept = Path("study").rglob("GA1-0.json"), sorted(Path("study").rglob("*-1.json"))
    assert len(kept) == 19
    curve, written = (
        json.loads(lost.read_text())["curve"],
        [file.stat().st_mtime_ns for file in kept],
    )
    lost.write_text("{")

    assert mrta(command)[0] == 0

    assert json.loads(lost.read_text())["curve"] == curve == sorted(curve, reverse=True)
    assert [file.stat().st_mtime_ns for file in kept] == written


def test_a_study_whose_worker_is_killed_says_how_to_go_on(mrta, monkeypatch):
    def kill_a_worker(*_, **__):
        for worker in multiprocessing.active_children():
            worker.kill()

    monkeypatch.setattr("mrta_planner.study.runs.write_file", kill_a_worker)
    status, _, err = mrta("study mission.yaml --runs 2 --generations 200 --threads 1")
    assert (status, "the same command resumes" in err) == (1, True)
