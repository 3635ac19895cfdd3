"""The dispatcher, the executors and the simulator's world in one process, over a faulty network."""

import heapq
import itertools
import random

from mrta_planner import TravelCache
from mrta_planner.execution.fleet.dispatcher import Dispatcher
from mrta_planner.execution.robot.devices import TimedSensor
from mrta_planner.execution.robot.executor import Executor
from mrta_planner.model.execution import Command, Phase, RunProgress, Status
from mrta_planner.model.plan import Route
from mrta_planner.model.settings import SearchSettings
from mrta_planner.simulation.chassis import Chassis
from mrta_planner.simulation.driving.driver import VelocityDriver
from mrta_planner.simulation.driving.track import CONTROL_PERIOD
from mrta_planner.simulation.physics import World
from mrta_planner.simulation.walls import Walls, floor_plan


class Fleet:
    """Each status is lost, delayed and repeated at random, separately for each listener."""

    def __init__(
        self, mission, generations=3, seed=0, loss=0.0, delay=0.0, repeats=0.0, folder=None
    ):
        self.mission, self.folder = mission, folder
        self.rng, self.loss, self.delay, self.repeats = random.Random(seed), loss, delay, repeats
        self.world = World.of(mission, Chassis())
        self.settings = SearchSettings(generations=generations, seed=seed, threads=1)
        self.measurements, self.warnings, self.plans = [], [], 0
        self.sensors = {robot.name: TimedSensor() for robot in mission.robots}
        self.executors, self.drivers, self.statuses = {}, {}, {}
        self._walls, self._cache = Walls(floor_plan(mission)), TravelCache()
        self._in_flight, self._order = [], itertools.count()
        self.restart_planner(RunProgress())
        for robot in mission.robots:
            self.restart_executor(robot.name)

    @property
    def progress(self):
        return self.dispatcher.supervisor.progress

    @property
    def done(self):
        return set(self.progress.completed)

    @property
    def elapsed(self):
        return self.world.time - self.progress.epoch

    def restart_planner(self, progress):
        self.dispatcher = Dispatcher(progress)
        self.dispatcher.settings = self.settings
        self.dispatcher.set_mission(self.mission, "", None)

    def restart_executor(self, name):
        self.drivers[name] = VelocityDriver(Chassis())
        self.drivers[name].walls = self._walls
        self.executors[name] = Executor(
            name, self.drivers[name], self.sensors[name], self.measurements.append,
            self.warnings.append, self.folder, self.rng,
        )  # fmt: skip
        self.statuses[name] = Status(name)

    def lose(self, name):
        """The robot vanishes without a word."""
        del self.executors[name], self.world.bodies[name]

    def command(self, command, robot=""):
        self.dispatcher.obey(command, robot, self.world.time)

    def start(self):
        self.run_for(0.5)
        self.command(Command.START)
        return self

    def run(self, until=None, limit=600.0):
        deadline = self.world.time + limit
        while not (until() if until else self.progress.phase is Phase.FINISHED):
            assert self.world.time < deadline, f"still running: {self.statuses}"
            self.step()
        return self

    def run_for(self, seconds):
        for _ in range(round(seconds / CONTROL_PERIOD)):
            self.step()

    def step(self):
        self.world.step(CONTROL_PERIOD)
        now, dispatcher = self.world.time, self.dispatcher
        while self._in_flight and self._in_flight[0][0] <= now:
            *_, listener, status = heapq.heappop(self._in_flight)
            if listener is None:
                dispatcher.supervisor.hear(status, dispatcher.plan_id, now)
            elif listener in self.executors:
                self.executors[listener].hear(status, now)
        while job := dispatcher.next_job(now):
            self.plans += dispatcher.conclude(job, job.run(self._cache))
        routes = {route.robot: route for route in dispatcher.plan.routes} if dispatcher.plan else {}
        for name, executor in self.executors.items():
            if self.rng.random() >= self.loss:
                executor.brief(dispatcher.briefing())
            if self.rng.random() >= self.loss and dispatcher.plan:
                executor.follow(
                    dispatcher.plan_id, routes.get(name, Route(name, (0, 0, 0), (0, 0, 0), 0))
                )
            body = self.world.bodies[name]
            self.drivers[name].locate(body.pose, (body.speed, body.turn_rate), now)
            self._broadcast(executor.tick(now), now)
            self.world.command(name, *self.drivers[name].velocity)

    def _broadcast(self, status, now):
        sent = self.statuses[status.robot]
        if status == sent and now - sent.stamp < 1.5 * CONTROL_PERIOD:
            return
        self.statuses[status.robot] = status
        for listener in (None, *(name for name in self.executors if name != status.robot)):
            for _ in range(1 + (self.rng.random() < self.repeats)):
                if self.rng.random() >= self.loss:
                    due = now + self.rng.random() * self.delay
                    heapq.heappush(self._in_flight, (due, next(self._order), listener, status))
