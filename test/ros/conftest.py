import os

import pytest
import rclpy
from helpers.ros import Bench
from rclpy.signals import SignalHandlerOptions

from mrta_planner.ros.processes import isolate


@pytest.fixture(scope="session", autouse=True)
def ros(tmp_path_factory):
    isolate()
    os.environ["ROS_HOME"] = str(tmp_path_factory.mktemp("ros_home"))
    os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    yield
    rclpy.try_shutdown()


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    bench.close()
