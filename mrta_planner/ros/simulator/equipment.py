"""What both simulators publish from the robots' true poses: gas, wind, batteries and contacts."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3, Vector3Stamped
from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import UInt32

from mrta_planner import msg

from ...model.errors import InputError
from ...model.execution import Phase
from ...simulation.gas import Gas, parse_leaks, parse_wind
from ...simulation.mishaps import parse_mishaps
from ...simulation.physics import Fleet
from ...simulation.tdlas import Tdlas
from ..clocks import header_of, time_from_message
from ..qos import LATCHED, NEWEST
from .scenario import Scenario
from .sensors import Sensors


class Equipment:
    def __init__(self, node: Node, scenario: Scenario, fleet: Fleet) -> None:
        self._fleet = fleet
        names, grid = list(fleet.bodies), fleet.walls.grid
        leaks = parse_leaks("parameter leaks", [scenario.leaks], grid)
        if leaks and not scenario.sensor:
            raise InputError("parameter leaks: nothing would find them without sensor:=true")
        rng = np.random.default_rng(scenario.seed)
        self._gas = Gas(leaks, parse_wind("parameter wind", scenario.wind), grid, rng)
        tdlas = Tdlas(self._gas, grid, fleet.bodies, rng)
        self._sensors = Sensors(node, tdlas, names if scenario.sensor else ())
        self._wind = node.create_publisher(Vector3Stamped, "wind", NEWEST) if leaks else None
        for name, factor in parse_mishaps("slow", scenario.slow.split(","), names):
            fleet.bodies[name].top_speed *= factor
        for name, factor in parse_mishaps("weak", scenario.weak.split(","), names):
            if (battery := fleet.bodies[name].battery) is not None:
                battery.strength = factor
        self._batteries = {
            name: node.create_publisher(BatteryState, f"{name}/battery_state", NEWEST)
            for name, body in fleet.bodies.items()
            if body.battery
        }
        self._contacts = node.create_publisher(UInt32, "contacts", LATCHED)
        self._contacts.publish(UInt32(data=0))
        self._contacts_told = self._second_told = 0
        node.create_subscription(msg.MissionState, "mission_state", self._note_the_epoch, LATCHED)

    def step(self, seconds: float, working: list[str]) -> None:
        """After the robots have moved. The wind and the `working` batteries report each second."""
        fleet = self._fleet
        self._gas.step(seconds)
        self._sensors.step(seconds)
        if (second := math.floor(fleet.time)) != self._second_told:
            self._second_told, header = second, header_of("", fleet.time)
            if self._wind is not None:
                x, y = self._gas.air.tolist()
                self._wind.publish(Vector3Stamped(header=header, vector=Vector3(x=x, y=y)))
            for name in working:
                if (battery := fleet.bodies[name].battery) is not None:
                    state = BatteryState(header=header, capacity=1.0, present=True)
                    state.percentage = state.charge = float(battery.share)  # which shows the scale
                    self._batteries[name].publish(state)
        if fleet.contacts != self._contacts_told:
            self._contacts_told = fleet.contacts
            self._contacts.publish(UInt32(data=fleet.contacts))

    def _note_the_epoch(self, state: Any) -> None:
        if state.phase == Phase.RUNNING:
            self._fleet.epoch = time_from_message(state.epoch)
