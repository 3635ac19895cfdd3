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
from mrta_planner.execution.fleet.coordinator import Coordinator
from mrta_planner.execution.fleet.persistence import ProgressStore
from mrta_planner.execution.fleet.recorder import Recorder
from mrta_planner.execution.fleet.reporting import overview_of
from mrta_planner.execution.robot.executor import Executor
from mrta_planner.execution.robot.peers import HeartbeatSchedule
from mrta_planner.model.execution import Command, Heartbeat, Phase
from mrta_planner.model.settings import SearchSettings
from mrta_planner.views.report import picture_of

PLANNER = "planner"
_CLOCK_AT_ZERO = 1_000.0


class Fleet:
    """Each heartbeat is lost, delayed and repeated at random, separately for each listener.

    The planner's topics are latched, so they are only delayed, and each keeps its order. Those in
    `cut_off` hear nobody, and nobody hears them; `cuts` has single senders and listeners.
    `clock_errors` sets the processes' clocks. A search fails while there is a `search_fault`.
    """

    def __init__(
        self, mission, generations=3, seed=0, loss=0.0, delay=0.0, repeats=0.0, folder=None,
        hardware=Floor,
    ):  # fmt: skip
        self.mission, self.mission_id, self.site, self.folder = mission, "", None, folder
        self.rng, self.loss, self.delay, self.repeats = random.Random(seed), loss, delay, repeats
        self.hardware, self.now = hardware(mission), 0.0
        self.search_time, self.search_fault = 0.0, ""
        self.wind, self.choice_time = None, 0.0  # the air's velocity; seconds to choose beams
        self.settings = SearchSettings(generations=generations, seed=seed, threads=1)
        self.measurements, self.warnings, self.plans = [], [], 0
        self.braked_at = {}
        self.missions_planned = {}  # by the plan's id
        self.executors, self.statuses, self.cut_off, self.cuts = {}, {}, set(), set()
        self.clock_errors, self._clocks, self._schedules = defaultdict(float), {}, {}
        self._in_flight, self._order, self._cache = [], itertools.count(), TravelCache()
        self._latched, self._delivered, self._inboxes = {}, {}, defaultdict(dict)
        self.restart_planner()
        for robot in mission.robots:
            self.restart_executor(robot.name)

    @property
    def world(self):
        return self.hardware.world

    @property
    def phase(self):
        return self.coordinator.run.phase

    @property
    def done(self):
        return {*self.coordinator.run.ledger.done, *self.coordinator.run.following_up}

    @property
    def shortfall(self):
        return self.coordinator.snapshot(self.now).shortfall()

    @property
    def overview(self):
        return overview_of(self.coordinator, [], self.now)

    @property
    def told(self):
        """The latest mission state of a planner that runs."""
        return self._latched.get(PLANNER)

    def hears(self, listener, sender):
        is_cut = listener in self.cut_off or sender in self.cut_off
        return not is_cut and (sender, listener) not in self.cuts

    def kill(self, name, is_orderly=False):
        if name != PLANNER:
            self.executors.pop(name, None)
        elif self.coordinator is not None:
            if is_orderly:
                self.coordinator.shut_down(self.now)
                self._advance()
                for robot, executor in self.executors.items():
                    self._deliver_instructions(robot, executor, delay=0.0)
            self.coordinator, self._latched = None, {}

    def restart_planner(self):
        path = str(self.folder / "progress.json") if self.folder else ""
        self._choice = None
        recorder = Recorder(self.folder and self.folder / "records", picture_of)
        store, self._search, self._latched = ProgressStore(path, self.warnings.append), None, {}
        self.coordinator = Coordinator(self._new_clock(PLANNER), store, recorder)
        self.coordinator.replanner.settings, self._braked = self.settings, {}
        self.give(self.mission)

    def restart_executor(self, name):
        driver, sensor = self.hardware.devices_for(name)
        self.executors[name] = Executor(
            name, driver, sensor, self._new_clock(name),
            lambda entry: self.measurements.append(entry.measurement), partial(self._record, name),
            self.warnings.append, self.folder and self.folder / name, self.rng,
        )  # fmt: skip
        self._schedules[name] = HeartbeatSchedule(driver.watches_peers)
        self.statuses[name], self._inboxes[name] = Heartbeat(name), {}
        self._delivered = {key: each for key, each in self._delivered.items() if key[0] != name}

    def give(self, mission, mission_id=None):
        self.mission = mission
        self.mission_id = self.mission_id if mission_id is None else mission_id
        if self.coordinator is not None:
            self.coordinator.set_mission(mission, self.mission_id, None, self.site)
            self._advance()

    def command(self, command, robot=""):
        self.coordinator.obey(command, robot, self.now)
        self._advance()

    def start(self):
        self.run_for(0.5)
        self.command(Command.START)
        self.hardware.begin_to_drain()
        return self

    def run(self, until=None, limit=600.0):
        deadline = self.now + limit
        while not (until() if until else self.phase is Phase.FINISHED):
            assert self.now < deadline, f"still running: {self.coordinator and self.overview}"
            self.step()
        return self

    def run_for(self, seconds):
        for _ in range(round(seconds / CONTROL_PERIOD)):
            self.step()

    def step(self):
        self.now = now = round(self.now + CONTROL_PERIOD, 9)
        self.hardware.step(now)
        for name, clock in self._clocks.items():
            step = clock.observe(now, self.reading_of(name))
            if step and name == PLANNER and self.coordinator is not None:
                self.coordinator.follow_the_clock(step)
        if self.wind and self.coordinator is not None:
            self.coordinator.recorder.hear_the_wind(*self.wind, self.reading_of(PLANNER))
        is_due = self._deliver_heartbeats() or round(10 * now) % 5 == 0
        if self.coordinator is not None and (is_due or (self._search and now >= self._search[2])):
            self._advance()
        for name, executor in self.executors.items():
            self._tick(name, executor)

    def steady_time_of(self, reading):
        return reading - _CLOCK_AT_ZERO

    def reading_of(self, name):
        return _CLOCK_AT_ZERO + self.now + self.clock_errors[name]

    def _new_clock(self, name):
        self._clocks[name] = Clock(self.rng)
        self._clocks[name].observe(self.now, self.reading_of(name))
        return self._clocks[name]

    def _advance(self):
        """The planner's real pass, and then what the node would do with its result."""
        while True:
            if self._choice and self.now >= self._choice[1]:
                (choice, _), self._choice = self._choice, None
                self.coordinator.take_beams(choice, choice.run(self._cache))
            actions = self.coordinator.step(self.now)
            if actions.choice:
                self._choice = actions.choice, self.now + self.choice_time
            if job := actions.job:
                takes = self.search_time if job.reviewed is None else 0.0
                fault = self.search_fault if job.reviewed is None else ""
                # By generations alone, or a busy machine would change the story.
                untimed = replace(job, settings=replace(job.settings, time_limit=None))
                self._search = job, fault or untimed.run(self._cache), self.now + takes
            self._brake(actions.halts)
            self._latched |= {each.route.robot: each for each in actions.assignments}
            self._latched |= {PLANNER: actions.state} if actions.state else {}
            if not self._search or self.now < self._search[2]:
                return
            (job, result, _), self._search = self._search, None
            if getattr(result, "id", ""):
                self.missions_planned.setdefault(result.id, job.inputs.mission)
            self.plans += self.coordinator.conclude(job, result, self.now)

    def _brake(self, halts):
        """As the node does: once for a silence, and once more if a command to stop follows."""
        self._braked = {name: it for name, it in self._braked.items() if name in halts}
        for robot, may_drive in halts.items():
            is_due = robot not in self._braked or (self._braked[robot] and not may_drive)
            if is_due and self.hears(robot, PLANNER):
                self.hardware.halt(robot)
                self._braked[robot], self.braked_at[robot] = may_drive, self.now

    def _tick(self, name, executor):
        self._deliver_instructions(name, executor, self.delay)
        inbox, schedule = self._inboxes[name], self._schedules[name]
        for sender in schedule.whom_to_hear(executor.mission_state, executor.listens_to):
            if heartbeat := inbox.pop(sender, None):
                executor.hear_a_peer(heartbeat, self.now)
        self.hardware.before_tick(name, self.now, executor.mission_state, self.mission)
        if round(10 * self.now) % 10 == 0 and (charge := self.hardware.charge_of(name)) is not None:
            executor.context.battery.report(charge, self.now)
        if schedule.is_due(heartbeat := executor.tick(self.now), self.now):
            self._broadcast(heartbeat)
        self.hardware.after_tick(name)

    def _record(self, robot, entry):
        if self.coordinator is not None and self.hears(PLANNER, robot):
            self.coordinator.record(entry.run_id, entry.measurement, self.now)
            self._advance()

    def _deliver_instructions(self, name, executor, delay):
        for topic in (name, PLANNER) if self.hears(name, PLANNER) else ():
            latched = self._latched.get(topic)
            if latched is None or self._delivered.get((name, topic)) is latched:
                continue
            if self.rng.random() * delay <= CONTROL_PERIOD:
                self._delivered[name, topic] = latched
                if topic == PLANNER:
                    executor.hear_the_planner(latched, self.now)
                else:
                    executor.hear_a_route(latched)

    def _deliver_heartbeats(self):
        is_news = False
        while self._in_flight and self._in_flight[0][0] <= self.now:
            *_, listener, heartbeat = heapq.heappop(self._in_flight)
            if listener != PLANNER:
                self._inboxes[listener][heartbeat.robot] = heartbeat
            elif self.coordinator is not None:
                is_news |= self.coordinator.hear(heartbeat, self.now)
        return is_news

    def _broadcast(self, heartbeat):
        self.statuses[heartbeat.robot] = heartbeat
        for listener in (PLANNER, *self.executors):
            if listener == heartbeat.robot or not self.hears(listener, heartbeat.robot):
                continue
            for _ in range(1 + (self.rng.random() < self.repeats)):
                if self.rng.random() >= self.loss:
                    due = self.now + self.rng.random() * self.delay
                    heapq.heappush(self._in_flight, (due, next(self._order), listener, heartbeat))
