import math
import shutil
import subprocess
import time
from ctypes.util import find_library
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from helpers.gazebo import PATIENCE, needs_gazebo, serving
from helpers.missions import drawn, seeds, task
from hypothesis import given

from mrta_planner import GridMap, InputError, Mission, Robot
from mrta_planner.simulation.chassis import Chassis
from mrta_planner.simulation.gas import Leak
from mrta_planner.simulation.gazebo.export import export_world
from mrta_planner.simulation.gazebo.robot_model import laser_frame
from mrta_planner.simulation.gazebo.twin import Twin
from mrta_planner.simulation.gazebo.wall_mesh import merged_boxes, wall_mesh

MISSION = Mission(
    [
        Robot("eye", (9.5, 20.5, 1.0), radius=0.3, capabilities="tdlas"),
        Robot("mirror", (9.5, 21.5), capabilities="reflector"),
    ],
    map=drawn("..## ..## ....", origin=(10, 20, np.pi / 2)),
)


@given(seeds)
def test_merged_boxes_cover_each_occupied_cell_once(seed):
    occupied = np.random.default_rng(seed).random((9, 12)) < seed % 10 / 9
    covered = np.zeros(occupied.shape, dtype=int)
    for row, column, rows, columns in merged_boxes(occupied):
        covered[row : row + rows, column : column + columns] += 1
    assert (covered == occupied).all()


@given(seeds)
def test_the_mesh_faces_outwards_and_encloses_the_occupied_cells(seed):
    occupied = np.random.default_rng(seed).random((9, 12)) < seed % 10 / 9
    occupied[seed % 9, seed % 12] = True
    grid = GridMap(100 * occupied, 0.5)
    facets = np.frombuffer(wall_mesh(grid)[84:], [("points", "<f4", (4, 3)), ("", "<u2")])["points"]
    normals, (a, b, c) = facets[:, 0], facets[:, 1:].transpose(1, 0, 2)
    centres, is_a_side = (a + b + c) / 3, normals[:, 2] == 0
    assert np.sum(np.cross(a, b) * c) / 6 == pytest.approx(0.25 * occupied.sum(), rel=1e-4)
    assert (grid.values_at((centres - 0.1 * normals)[:, :2]) == 100).all()
    assert (grid.values_at((centres + 0.1 * normals)[is_a_side, :2]) != 100).all()


def test_a_map_with_no_walls_gets_no_mesh(tmp_path):
    world, _ = export_world(replace(MISSION, map=drawn(".... ....")), tmp_path, "harmonic")
    assert "mesh" not in world.read_text()


def test_what_cannot_be_simulated_is_refused_with_the_cause(tmp_path):
    def export(gap, gazebo="harmonic"):
        robots = [Robot("a", (1, 1), radius=0.3), Robot("b", (1, 1 + gap), radius=0.3)]
        return export_world(Mission(robots), tmp_path, gazebo)

    with pytest.raises(InputError, match=r"a and b start at .* inside each other.* 0.42 m apart"):
        export(0.39)
    with pytest.raises(InputError, match="keeps the name 'world'"):
        export_world(Mission([Robot("world", (1, 1))]), tmp_path, "harmonic")
    of_one_home = [Robot(name, (1, 1), (3, y), radius=0.3) for name, y in (("a", 1), ("b", 2))]
    with pytest.raises(InputError, match="a and b park at"):
        export_world(Mission(of_one_home), tmp_path, "harmonic", lasers=True)
    with pytest.raises(InputError, match="gazebo: must be harmonic or fortress, not 'ionic'"):
        export(0.5, "ionic")
    assert not any(tmp_path.iterdir())
    assert export(0.5)[0].exists()


@pytest.mark.parametrize("corner", [(200, 10), (10, 200), (3, 3)])
def test_the_window_shows_the_whole_site_with_its_marks(tmp_path, corner):
    robots = [Robot("a", (0, 0), endurance=60), Robot("b", (0, corner[1]))]
    mission = Mission(robots, [task("t", corner)])
    file, _ = export_world(mission, tmp_path, "harmonic", leaks=[Leak(corner[0], 0, 1, 1)])
    world = ElementTree.parse(file)
    marks = {it.get("name"): it for it in world.iterfind(".//link[@name='marks']/visual")}
    assert set(marks) == {"station-0", "home-of-a", "home-of-b", "charger-of-a", "leak-0"}
    assert len({it.text for it in world.iterfind(".//visual[@name='ball']//diffuse")}) == 2
    *eye, _, pitch, _ = map(float, world.findtext(".//camera_pose").split())
    for mark in marks.values():
        east, north, up = np.array(mark.findtext("pose").split()[:3], dtype=float) - eye
        depth = north * np.cos(pitch) - up * np.sin(pitch)
        assert abs(east) < depth and abs(north * np.sin(pitch) + up * np.cos(pitch)) < 0.58 * depth


def test_the_twin_counts_each_contact_once_and_names_it():
    robots = [Robot("a", (0.5, 0.5), radius=0.3), Robot("b", (1.5, 0.5), radius=0.3)]
    twin, told = Twin.of(Mission(robots, map=drawn("...#")), Chassis()), []
    for step, x in enumerate([2.7, 2.8, 2.79, 2.8, 2.0, 0.9]):
        twin.observe("b", (x, 0.5, 0.0), 0.0)
        told += twin.advance_to(step)
    assert told == ["b has touched a wall at (2.80, 0.50)", "a has touched b at (0.50, 0.50)"]
    assert twin.contacts == 2


@pytest.mark.parametrize(
    ("gazebo", "library", "name", "message"),
    [
        ("harmonic", "gz-sim-diff-drive-system", "gz::sim::systems::DiffDrive", "gz.msgs.Twist"),
        (
            "fortress",
            "ignition-gazebo-diff-drive-system",
            "ignition::gazebo::systems::DiffDrive",
            "ignition.msgs.Twist",
        ),
    ],
)
def test_the_world_and_the_bridge_agree(tmp_path, gazebo, library, name, message):
    world_file, bridge_file = export_world(MISSION, tmp_path, gazebo)
    models = {model.get("name"): model for model in ElementTree.parse(world_file).iter("model")}
    bridges = {each["ros_topic_name"]: each for each in yaml.safe_load(bridge_file.read_text())}
    drive, odometry = models["eye"].iter("plugin")

    assert (drive.get("filename"), drive.get("name"), bridges["eye/cmd_vel"]["gz_type_name"]) == (
        library,
        name,
        message,
    )
    assert bridges["eye/cmd_vel"]["gz_topic_name"] == drive.findtext("topic")
    assert bridges["eye/odom"]["gz_topic_name"] == odometry.findtext("odom_topic")
    assert bridges["/clock"]["direction"] == "GZ_TO_ROS"
    assert models["eye"].findtext("pose") == "9.5 20.5 0 0 0 1"
    assert [models[each].findall("link/visual")[1].get("name") for each in ("eye", "mirror")] == [
        "sensor",
        "reflector",
    ]
    (wall,) = models["the-walls"].iter("collision")
    assert (tmp_path / wall.findtext("geometry/mesh/uri")).read_bytes() == wall_mesh(MISSION.map)
    assert models["the-walls"].findtext("pose") == "10 20 0 0 0 1.57079633"


@pytest.mark.skipif(
    not (shutil.which("gz") or shutil.which("ign")), reason="needs gz sdf or ign sdf"
)
@pytest.mark.parametrize("gazebo", ["harmonic", "fortress"])
def test_sdformat_accepts_the_world(tmp_path, gazebo):
    world, _ = export_world(MISSION, tmp_path, gazebo, leaks=[Leak(9, 21, 1, 1)])
    command = [shutil.which("gz") or "ign", "sdf", "--check", str(world)]
    verdict = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert verdict.stdout.strip() == "Valid.", verdict.stderr
    assert "Warning" not in verdict.stderr


@needs_gazebo
def test_a_moved_world_loads_and_its_wall_stops_a_robot(tmp_path):
    def look():
        odometry = server.next_on("/model/a/true_odometry")
        return int(odometry["header"]["stamp"].get("sec", 0)), odometry["pose"]["position"]["y"]

    # The map is turned, so that the wall is at y = 22.
    grid, robot = drawn("..#.", origin=(10, 20, np.pi / 2)), Robot("a", (9.5, 21.3, np.pi / 2))
    export_world(Mission([replace(robot, radius=0.3)], map=grid), tmp_path / "made", "harmonic")
    with serving((tmp_path / "made").rename(tmp_path / "moved") / "world.sdf") as server:
        (_, start), deadline = look(), time.monotonic() + PATIENCE
        while (seen := look())[1] < start + 0.1:
            assert time.monotonic() < deadline
            server.topic("-t", "/model/a/cmd_vel", "-m", "gz.msgs.Twist", "-p", "linear: {x: 0.5}")
        since = seen[0]
        while (seen := look())[0] < since + 3:
            assert time.monotonic() < deadline
        assert seen[1] == pytest.approx(22 - 0.2, abs=0.02)
        assert "[Err]" not in server.log.read_text()


@needs_gazebo
@pytest.mark.skipif(not find_library("EGL_mesa"), reason="needs Mesa's EGL to render a scan")
def test_a_laser_sees_walls_and_robots_but_no_marks(tmp_path):
    robots = [
        Robot("a", (1.5, 1.5, math.radians(20)), radius=0.3),
        Robot("b", (1.5, 3.5), radius=0.3),
    ]
    mission = Mission(robots, map=drawn("....# ....# ....# ....# #####"))
    leaks = [Leak(2.5, 1.5, 0.1, 1)]
    world, bridge = export_world(mission, tmp_path, "harmonic", leaks=leaks, lasers=True)
    (row,) = (it for it in yaml.safe_load(bridge.read_text()) if it["ros_topic_name"] == "a/scan")
    with serving(world, "--headless-rendering") as server:
        scan = server.next_on(row["gz_topic_name"])
    ranges = np.array(scan["ranges"], dtype=float)
    west, _, east, north = np.roll(ranges, 20)[::90]
    assert (west, east, north) == pytest.approx((np.inf, 2.5, 1.8), abs=0.05)
    angles = math.radians(20) + scan["angleMin"] + scan["angleStep"] * np.arange(len(ranges))
    ends = (1.5 + 1.5j) + np.where(np.isfinite(ranges), ranges, 0) * np.exp(1j * angles)
    gaps = [4 - ends.real, ends.imag - 1, np.abs(ends - (1.5 + 3.5j)) - 0.2]
    assert np.abs(gaps).min(axis=0)[np.isfinite(ranges)].max() < 0.05  # no ray ends in the air
    (frame,) = (it["value"][0] for it in scan["header"]["data"] if it["key"] == "frame_id")
    assert frame.replace("::", "/") == laser_frame("a")  # as the bridge does
