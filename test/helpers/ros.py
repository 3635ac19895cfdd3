"""A test's own node, and our nodes in other processes."""

import time
import uuid

from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from mrta_planner import msg
from mrta_planner.ros.basics import ARCHIVED, LATCHED
from mrta_planner.ros.mission_messages import (
    fill_request,
    fleet_to_message,
    grid_to_message,
    tasks_to_message,
)
from mrta_planner.ros.processes import NodeProcess
from mrta_planner.srv import PlanMission

TIMEOUT = 60.0
DISCOVERY_LAG = 0.4  # a server drops its answer to a client that it has not yet discovered


def parameters(**values):
    return [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]


def request_for(mission, kind=PlanMission.Request, publish=False, **overrides):
    return fill_request(kind(overrides=parameters(**overrides), publish=publish), mission)


def messages_of(mission):
    return {
        "map": grid_to_message(mission.map),
        "fleet": fleet_to_message(mission.robots),
        "tasks": tasks_to_message(mission),
    }


class Bench:
    """Everything lives in a namespace of its own."""

    def __init__(self, folder):
        self.folder, self.namespace = folder, f"/site_{uuid.uuid4().hex[:8]}"
        self.node, self.executor = (
            Node("tester", namespace=self.namespace),
            SingleThreadedExecutor(),
        )
        self.executor.add_node(self.node)
        self.processes, self._publishers, self._clients = [], {}, {}
        self.timeout, self.cleanups = TIMEOUT, []

    def launch(self, kind, name=None, remaps=(), **values):
        remaps = ["/clock:=clock", *remaps]
        self.processes.append(
            NodeProcess(kind, name or kind, values, self.folder, self.namespace, remaps)
        )
        return self.processes[-1]

    def close(self):
        for process in self.processes:
            process.stop()
        for cleanup in reversed(self.cleanups):
            cleanup()
        self.executor.shutdown()
        self.node.destroy_node()
        assert not any("Traceback" in process.log for process in self.processes), self.logs()

    def logs(self):
        return "\n".join(process.log for process in self.processes)

    def wait(self, condition):
        deadline = time.monotonic() + self.timeout
        while not (result := condition()):
            assert time.monotonic() < deadline, f"timed out\n{self.logs()}"
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def result_of(self, future):
        self.wait(future.done)
        return future.result()

    def listen(self, kind, topic, profile=ARCHIVED):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, profile)
        return heard

    def plans(self):
        return self.listen(msg.Plan, "mission_plan")

    def publish(self, topic, message, profile=LATCHED):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, profile)
            self.wait(self._publishers[topic].get_subscription_count)
        self._publishers[topic].publish(message)

    def client(self, kind, service):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
            self.wait(self._clients[service].service_is_ready)
            known_both_ways = time.monotonic() + DISCOVERY_LAG
            self.wait(lambda: time.monotonic() > known_both_ways)
        return self._clients[service]

    def call(self, request, kind=PlanMission, service="plan_mission"):
        return self.result_of(self.client(kind, service).call_async(request))

    def set(self, **values):
        request = SetParameters.Request(parameters=parameters(**values))
        return self.call(request, SetParameters, "planner/set_parameters").results[0]
