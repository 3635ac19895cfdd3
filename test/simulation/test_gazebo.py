import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from helpers.missions import drawn, seeds
from hypothesis import given

from mrta_planner import Mission, Robot
from mrta_planner.simulation.gazebo.export import export_world, merged_boxes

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
    assert (wall.findtext("pose"), wall.findtext("geometry/box/size")) == ("3 2 0.5 0 0 0", "2 2 1")
    assert models["the-walls"].findtext("pose") == "10 20 0 0 0 1.57079633"


@pytest.mark.skipif(
    not (shutil.which("gz") or shutil.which("ign")), reason="needs gz sdf or ign sdf"
)
@pytest.mark.parametrize("gazebo", ["harmonic", "fortress"])
def test_sdformat_accepts_the_world(tmp_path, gazebo):
    world, _ = export_world(MISSION, tmp_path, gazebo)
    command = [shutil.which("gz") or "ign", "sdf", "--check", str(world)]
    verdict = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert verdict.stdout.strip() == "Valid.", verdict.stderr
    assert "Warning" not in verdict.stderr
