"""The simulator's parameters."""

from dataclasses import dataclass

from ...model.settings import setting


@dataclass(frozen=True)
class Scenario:
    mission_file: str = setting("", str, "the mission whose map and fleet are simulated")
    rate: float = setting(1.0, float, "simulated seconds a second, at most", 0.01, 1000.0)
    frame: str = setting("map", str, "the frame of the odometry, which is the true pose")
    stamped_cmd_vel: bool = setting(False, bool, "expect TwistStamped instead of Twist")
    fail: str = setting("", str, "ROBOT@SECONDS,...: it stops and loses its odometry")
    slow: str = setting("", str, "ROBOT@FACTOR,...: its top speed is scaled")
    weak: str = setting("", str, "ROBOT@FACTOR,...: its battery's endurance is scaled")
    sensor: bool = setting(False, bool, "serve <robot>/measure, with simulated gas")
    leaks: str = setting("", str, "X,Y[,Z]@KG_PER_H ...: for the sensor to find")
    wind: str = setting("", str, "M_PER_S@DEGREES that it comes from; by default 1.5@270")
    seed: int = setting(0, int, "of the wind's and the sensors' random numbers", 0, 2**63 - 1)
    gazebo: bool = setting(False, bool, "Gazebo moves the robots, and this adds only the rest")
    tf: bool = setting(False, bool, "beside Gazebo, publish each robot's TF and description")
