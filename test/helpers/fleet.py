"""The planner and the executors in one process, each with its own clock, over a faulty network."""

import heapq
import itertools
import random
from collections import defaultdict
from dataclasses import replace
from functools import partial

from helpers.hardware import Floor
from mrta_planner import TravelCache
from mrta_planner.execution.adapters.interfaces import CONTROL_PERIOD
from mrta_planner.execution.clock import Clock
from mrta_planner.execution.fleet.dispatcher import Dispatcher
from mrta_planner.execution.fleet.progress_store import ProgressStore
from mrta_planner.execution.fleet.recorder import Recorder
from mrta_planner.execution.robot.broadcast import Broadcast
from mrta_planner.execution.robot.executor import Executor
from mrta_planner.model.execution import Command, Heartbeat, Phase, RouteAssignment
from mrta_planner.model.plan import Route
from mrta_planner.model.settings import SearchSettings
from mrta_planner.views.report import picture_of

PLANNER = "planner"
_CLOCK_AT_ZERO = 1_000.0


class Fleet:
    """Each status is lost, delayed and repeated at random, separately for each listener.

    The planner's topics are latched, so they are only delayed, and each keeps its order. Those in
    `cut_off` hear nobody, and nobody hears them. `clock_errors` sets the processes' clocks.
    """

    def __init__(
        self, mission, generations=3, seed=0, loss=0.0, delay=0.0, repeats=0.0, folder=None,
        hardware=Floor,
    ):  # fmt: skip
        self.mission, self.mission_id, self.site, self.folder = mission, "", None, folder
        self.rng, self.loss, self.delay, self.repeats = random.Random(seed), loss, delay, repeats
        self.hardware, self.now, self.search_time = hardware(mission), 0.0, 0.0
        self.settings = SearchSettings(generations=generations, seed=seed, threads=1)
        self.measurements, self.warnings, self.plans = [], [], 0
        self.executors, self.statuses, self.cut_off = {}, {}, set()
        self.clock_errors, self._clocks, self._broadcasts = defaultdict(float), {}, {}
        self._in_flight, self._order, self._cache = [], itertools.count(), TravelCache()
        self._latched, self._delivered = {}, {}
        self.restart_planner()
        for robot in mission.robots:
            self.restart_executor(robot.name)

    @property
    def world(self):
        return self.hardware.world

    @property
    def phase(self):
        return self.dispatcher.run.phase

    @property
    def done(self):
        return set(self.dispatcher.run.ledger.done)

    @property
    def shortfall(self):
        return self.dispatcher.shortfall(self.now)

    def kill(self, name, is_orderly=False):
        if name != PLANNER:
            self.executors.pop(name, None)
        elif self.dispatcher is not None:
            if is_orderly:
                self._store.save_for_later(self.dispatcher.run.progress)
            self.dispatcher, self._latched = None, {}

    def restart_planner(self):
        path = str(self.folder / "progress.json") if self.folder else ""
        self._store, self._search, self._latched = (
            ProgressStore(path, self.warnings.append),
            None,
            {},
        )
        self.dispatcher = Dispatcher(self._new_clock(PLANNER), self._store.restore())
        self.dispatcher.settings = self.settings
        self._recorder = self.folder and Recorder(self.folder / "records", picture_of)
        self.give(self.mission)

    def restart_executor(self, name):
        driver, sensor = self.hardware.devices_for(name)
        self.executors[name] = Executor(
            name, driver, sensor, self._new_clock(name), partial(self._announce, name),
            self.warnings.append, self.folder and self.folder / name, self.rng,
        )  # fmt: skip
        self._broadcasts[name], self.statuses[name] = (
            Broadcast(driver.watches_peers),
            Heartbeat(name),
        )
        self._delivered = {key: each for key, each in self._delivered.items() if key[0] != name}

    def give(self, mission, mission_id=None):
        self.mission = mission
        self.mission_id = self.mission_id if mission_id is None else mission_id
        if self.dispatcher is not None:
            self.dispatcher.set_mission(mission, self.mission_id, None, self.site)
            self._advance()

    def command(self, command, robot=""):
        self.dispatcher.obey(command, robot, self.now)
        self._advance()

    def start(self):
        self.run_for(0.5)
        self.command(Command.START)
        if isinstance(self.hardware, Floor):
            self.world.epoch = self.world.time
        return self

    def run(self, until=None, limit=600.0):
        deadline = self.now + limit
        while not (until() if until else self.phase is Phase.FINISHED):
            assert self.now < deadline, f"still running: {self.statuses}"
            self.step()
        return self

    def run_for(self, seconds):
        for _ in range(round(seconds / CONTROL_PERIOD)):
            self.step()

    def step(self):
        self.now = now = round(self.now + CONTROL_PERIOD, 9)
        self.hardware.step(now)
        for name, clock in self._clocks.items():
            step = clock.observe(now, self._reading_of(name))
            if step and name == PLANNER and self.dispatcher is not None:
                self.dispatcher.follow_the_clock(step)
        is_news = self._deliver_statuses()
        if self.dispatcher is not None and (is_news or self._search or round(10 * now) % 5 == 0):
            self._advance()
        for name, executor in self.executors.items():
            self._deliver_instructions(name, executor)
            self.hardware.before_tick(name, now)
            if (charge := self.hardware.charge_of(name)) is not None and round(10 * now) % 10 == 0:
                executor.battery.report(charge, now)
            self._broadcast(executor.tick(now))
            self.hardware.after_tick(name)

    def steady_time_of(self, reading):
        return reading - _CLOCK_AT_ZERO

    def _reading_of(self, name):
        return _CLOCK_AT_ZERO + self.now + self.clock_errors[name]

    def _new_clock(self, name):
        self._clocks[name] = Clock(self.rng)
        self._clocks[name].observe(self.now, self._reading_of(name))
        return self._clocks[name]

    def _advance(self):
        """As the node does: plan, save, stop silent robots, and publish."""
        dispatcher, now = self.dispatcher, self.now
        while True:
            if job := dispatcher.next_job(now):
                self._search = job, job.run(self._cache), now + self.search_time
            if not self._search or now < self._search[2]:
                break
            (job, plan, _), self._search = self._search, None
            self.plans += dispatcher.conclude(job, plan)
        self._store.save(dispatcher.run.progress)
        for robot in dispatcher.supervisor.to_halt(dispatcher.run, now):
            if not {PLANNER, robot} & self.cut_off:
                self.hardware.halt(robot)
        briefing, current = dispatcher.briefing(now), dispatcher.current
        if self._recorder:
            self._recorder.follow(dispatcher, dispatcher.shortfall(now), now, 0.0)
            briefing = replace(briefing, unrecorded=self._recorder.unrecorded())
        known = self._latched.get("briefing")
        if known is None or briefing != known[0] or now - known[1] >= 2:
            self._latched["briefing"] = briefing, now
        if current is not None and self._latched.get("plan", [None])[0] is not current:
            self._latched["plan"] = current, now, briefing.run_id

    def _announce(self, robot, measurement):
        is_a_repeat = measurement.receipt.round in self.executors[robot].briefing.unrecorded
        self.measurements += (
            [] if is_a_repeat and measurement in self.measurements else [measurement]
        )
        if self._recorder and self.dispatcher and not {PLANNER, robot} & self.cut_off:
            self._recorder.hear(self.executors[robot].briefing.run_id, measurement)

    def _deliver_instructions(self, name, executor):
        if {PLANNER, name} & self.cut_off:
            return
        for topic, latched in self._latched.items():
            is_due = self.rng.random() * self.delay <= CONTROL_PERIOD
            if self._delivered.get((name, topic)) is latched or not is_due:
                continue
            self._delivered[name, topic] = latched
            if topic == "briefing":
                executor.brief(latched[0], self.now)
            else:
                current, _, run_id = latched
                route = current.routes.get(name, Route(name, (0, 0, 0), (0, 0, 0), 0))
                gates, ways = current.gates.get(name, ()), current.ways_home.get(name, {})
                executor.follow(
                    RouteAssignment(run_id, current.id, route, current.editions, gates, ways)
                )

    def _deliver_statuses(self):
        is_news = False
        while self._in_flight and self._in_flight[0][0] <= self.now:
            *_, listener, status = heapq.heappop(self._in_flight)
            if listener in self.executors:
                self.executors[listener].hear(status, self.now)
            elif listener == PLANNER and self.dispatcher is not None:
                is_news |= status != self.dispatcher.supervisor.statuses.latest(status.robot)
                self.dispatcher.hear(status, self.now)
        return is_news

    def _broadcast(self, status):
        if not self._broadcasts[status.robot].is_due(status, self.now):
            return
        self.statuses[status.robot] = status
        for listener in (PLANNER, *self.executors):
            if listener == status.robot or {listener, status.robot} & self.cut_off:
                continue
            for _ in range(1 + (self.rng.random() < self.repeats)):
                if self.rng.random() >= self.loss:
                    due = self.now + self.rng.random() * self.delay
                    heapq.heappush(self._in_flight, (due, next(self._order), listener, status))
