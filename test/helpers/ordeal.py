"""A random mission, a storm of random faults and commands, and then a calm in which it must end."""

import heapq
import itertools
import math
import random
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from helpers.fleet import PLANNER, Fleet
from helpers.hardware import Cell, Stacks
from helpers.plant import Plant
from helpers.stack import QUIRKS, Controller
from helpers.truth import Truth
from mrta_planner import InputError, Mission
from mrta_planner.execution.adapters.goals import GoalState
from mrta_planner.execution.fleet.additions import merged
from mrta_planner.formats.measurement_file import load_measurements
from mrta_planner.model.execution import Command, Phase

STORM, LONGEST_CALM = 40.0, 1_800.0
_SENSOR_PATIENCE = 15.0  # seconds of failing after which a task may fairly be given up
_ROOM_FOR_A_PUSH = 2.5  # metres from every other robot


class Ordeal:
    """Each of `MISHAPS` is a generator that yields how long it lasts, and then undoes itself."""

    def __init__(self, seed, folder):
        self.rng = rng = random.Random(seed)
        self.plant, self.story = Plant(rng), []
        self._share_chargers(sharing := random.Random(f"chargers {seed}"))
        self.names = [robot.name for robot in self.plant.robots]
        self.fleet = fleet = Fleet(self.plant.mission, 0, seed, folder=folder, hardware=Stacks)
        fleet.search_time = rng.choice([0.0, 0.5, 1.0, 1.0, 3.0, rng.uniform(3, 10)])
        fleet.clock_errors |= {name: rng.choice([0, 0, 0, 5, -40]) for name in self.names}
        self._vary(fleet.hardware)
        self.truth, self._sensor_outages, self._blocked = Truth(fleet), 0.0, set()
        self._agenda, self._order, self._permitted = [], itertools.count(), set()
        mishaps = rng.sample(self.MISHAPS, rng.randint(1, 7))
        for _ in range(rng.randint(2, 10)):
            self._schedule(rng.uniform(0, STORM), rng.choice(mishaps)(self))
        for _ in range(rng.choice([0, 1, 1, 2])):
            self._schedule(rng.uniform(0, STORM / 2), self.leak())
        self._schedule(rng.uniform(0.5, 2), self._command(Command.START))
        self._vary_the_routine(random.Random(f"operator {seed}"))
        if len(fleet.mission.chargers) > 1 and sharing.random() < 0.3:
            self._schedule(sharing.uniform(0, STORM / 2), self.charger_dies())

    def _share_chargers(self, rng):
        self.plant.add_chargers(rng)

    def _vary_the_routine(self, rng):
        """With chances of its own, so that a test may leave it out and keep the rest of a story."""
        for name, navigation in self.fleet.hardware.navigation.items():
            if rng.random() < 0.6:
                self.fleet.hardware.controllers[name] = Controller(name, navigation)
                self.fleet.restart_executor(name)
        for order in self.sent_home, self.urgent_task_added, self.permit_added:
            if rng.random() < 0.25:
                self._schedule(rng.uniform(0, STORM), order())

    def _vary(self, hardware):
        """Robots are not quite what the mission says."""
        rng = self.rng
        hardware.noise = rng.choice([0.0, 0.02, 0.05, rng.uniform(0, 0.05)])
        hardware.sparse = {name for name in self.names if rng.random() < 0.1}
        for navigation in hardware.navigation.values():
            navigation.speed *= rng.choice([1, 1, rng.uniform(0.7, 1)])
        for name, cell in hardware.cells.items():
            kinds = [(1.0, False), (1.0, True), (rng.uniform(0.8, 1), True)]
            hardware.cells[name] = Cell(cell.robot, *rng.choice(kinds))

    def run(self):
        fleet = self.fleet
        while self._agenda:
            self._step()
        fleet.coordinator.replanner.settings = replace(fleet.settings, generations=1)
        for name in self.names:
            self._obey(Command.ROBOT_IN, name)
        if fleet.coordinator.run.homing is not None:
            self._go_on_to_the_end(Command.RESUME)
        while not fleet.coordinator.current:
            self._step()
        self._go_on_to_the_end(Command.RESUME if fleet.phase is Phase.PAUSED else Command.START)
        undone = {each.id for each in fleet.mission.tasks} - fleet.done
        self.truth.may_give_up = self._blocked | self._permitted
        assert undone <= self.truth.may_be_undone(), f"a feasible task is undone: {fleet.shortfall}"
        assert not fleet.shortfall.away, f"a robot is left away: {fleet.overview}"
        self._check_the_records()
        self.truth.gas.check_the_records(self.truth.may_be_undone())

    def _go_on_to_the_end(self, command):
        fleet, deadline = self.fleet, self.fleet.now + LONGEST_CALM
        self._obey(command)
        while fleet.phase.is_under_way:
            assert fleet.now < deadline, f"it never ends: {fleet.overview}"
            self._step()

    def _check_the_records(self):
        """Whatever a robot has saved must reach the record of its own run."""
        fleet = self.fleet
        fleet.run(
            until=lambda: not any(it.context.outbox.unsent for it in fleet.executors.values()),
            limit=30,
        )
        for file in fleet.folder.glob("r?/*-*.json"):
            record = fleet.coordinator.recorder.saved_record(file.name.partition("-")[0])
            saved = {each.receipt.key for each in load_measurements(file)[1]}
            assert saved <= record.measurements.keys(), f"a reading of {file.name} is not recorded"

    def _step(self):
        while self._agenda and self._agenda[0][0] <= self.fleet.now:
            *_, mishap = heapq.heappop(self._agenda)
            lasts = next(mishap, None)
            self.story.append((self.fleet.now, mishap.__name__, lasts))
            self._note_what_is_blocked()
            if lasts is not None:
                self._schedule(self.fleet.now + lasts, mishap)
        self.fleet.step()
        self.truth.check()

    def _note_what_is_blocked(self):
        tasks, places = self.fleet.mission.tasks, self.fleet.hardware.navigation["r0"].blocked
        self._blocked = {
            each.id
            for each in tasks
            if any(math.dist(s.at[:2], at) < 0.1 for s in each.stations for at in places)
        }
        self._blocked |= {each.id for each in tasks if self._blocked.intersection(each.after)}
        self.truth.may_give_up |= self._blocked

    def _schedule(self, time, mishap):
        heapq.heappush(self._agenda, (time, next(self._order), mishap))

    def _robot(self):
        return self.rng.choice(self.names)

    def _a_while(self):
        return self.rng.choice([0.3, 1, 3, 7, 20, 20, 45]) * self.rng.uniform(0.7, 1.3)

    def _obey(self, command, robot=""):
        if self.fleet.coordinator is not None:
            with suppress(InputError):
                self.fleet.command(command, robot)
                if robot:
                    self.truth.take_out(robot, command is not Command.ROBOT_IN)
                elif command is not Command.HOME or self.fleet.phase is Phase.RUNNING:
                    self.truth.permit(command in (Command.START, Command.RESUME, Command.HOME))
                if command is Command.START:
                    self.fleet.hardware.begin_to_drain()

    def _command(self, command):
        self._obey(command)
        yield from ()

    def _change(self, name, **fields):
        tasks = [replace(t, **fields) if t.id == name else t for t in self.fleet.mission.tasks]
        self.fleet.give(replace(self.fleet.mission, tasks=tasks))

    def pause(self):
        self._obey(Command.PAUSE)
        yield self._a_while()
        self._obey(Command.RESUME)

    def cancel(self):
        self._obey(Command.CANCEL)
        yield self._a_while()
        self._obey(Command.START)

    def sent_home(self):
        if self.rng.random() < 0.5:
            self._obey(Command.CANCEL)
            yield self.rng.uniform(0, 5)
        self._obey(Command.HOME)
        yield self._a_while()
        self._obey(Command.START)

    def urgent_task_added(self):
        self._add(urgent=True)
        yield from ()

    def permit_added(self):
        """It is lifted after its span, or a new run would wait for the next day's."""
        begins = self.fleet.reading_of(PLANNER) + self.rng.uniform(0, 50)
        span = begins, begins + self.rng.uniform(15, 40)
        name = self._add(between=[f"{datetime.fromtimestamp(it):%H:%M:%S}" for it in span])
        self.truth.permits[name] = int(span[0]), int(span[1]), self.fleet.clock_errors[PLANNER]
        self._permitted.add(name)
        self.truth.may_give_up = self.truth.may_give_up | {name}
        yield span[1] - self.fleet.reading_of(PLANNER) + 2
        del self.truth.permits[name]
        self._change(name, between=())
        self._after_a_change()

    def _add(self, **rules):
        fleet = self.fleet
        task = replace(self.plant.random_task(f"t{len(fleet.mission.tasks)}"), **rules)
        fleet.give(merged(fleet.mission, Mission((), [task])))
        self._after_a_change()
        return task.id

    def robot_out(self):
        yield from self._out_for_a_while(self._robot())

    def _out_for_a_while(self, robot):
        self._obey(Command.ROBOT_OUT, robot)
        yield self._a_while()
        self._obey(Command.ROBOT_IN, robot)

    def executor_killed(self):
        self.fleet.kill(robot := self._robot())
        yield self._a_while()
        self.fleet.restart_executor(robot)

    def executor_killed_and_cancel(self):
        self.fleet.kill(robot := self._robot())
        yield from self.cancel()
        self.fleet.restart_executor(robot)

    def planner_killed(self):
        is_orderly = self.fleet.coordinator is not None and self.rng.random() < 0.3
        self.fleet.kill(PLANNER, is_orderly)
        if is_orderly:
            self.truth.permit(False)
        yield self._a_while()
        self.fleet.restart_planner()
        if is_orderly:
            yield self._a_while()
            self._obey(Command.RESUME)

    def planner_relaunched_after_a_cancel(self):
        """With `autostart`, and perhaps a robot that is out of service."""
        if self.fleet.coordinator is None or not self.fleet.phase.is_under_way:
            return
        self._obey(Command.ROBOT_OUT, robot := self._robot())
        self._obey(Command.CANCEL)
        self.fleet.kill(PLANNER, is_orderly=True)
        self.fleet.restart_planner()
        self.truth.ask_anew(*(each.id for each in self.fleet.mission.tasks))
        replanner = self.fleet.coordinator.replanner
        replanner.policy = replace(replanner.policy, autostart=True)
        yield self._a_while()
        replanner.policy = replace(replanner.policy, autostart=False)
        self._obey(Command.START)
        yield self._a_while()
        self._obey(Command.ROBOT_IN, robot)

    def started_during_a_search(self):
        """A long one, for the task that the old plan has first has moved."""
        fleet = self.fleet
        self._obey(Command.CANCEL)
        if fleet.coordinator is not None:
            fleet.coordinator.begin_a_new_run()
            self.truth.ask_anew(*(each.id for each in fleet.mission.tasks))
            fleet.give(fleet.mission)
            yield fleet.search_time + 0.5
            if fleet.coordinator is not None and (plan := fleet.coordinator.current.plan).teams():
                fleet.search_time = max(fleet.search_time, 8.0)
                first = min(plan.teams().values(), key=lambda team: team[0][1].end)[0][1].task
                self.truth.ask_anew(first)
                self._change(first, stations=self.plant.random_task("").stations)
            yield 0.1
            self._obey(Command.START)

    def search_fails(self):
        self.fleet.search_fault = "out of memory"
        yield from self.asked_for_again()
        yield self._a_while()
        self.fleet.search_fault = ""

    def no_plan_for_a_new_keepout(self):
        """So the robots cannot go on with the old plan either."""
        self.fleet.search_fault = "out of memory"
        self._schedule(self.fleet.now, self.keepout_added())
        yield 2 * self._a_while()
        self.fleet.search_fault = ""

    def keepout_added(self):
        fleet = self.fleet
        for mask in (self.plant.random_keepout(), None) if fleet.mission.map else ():
            fleet.give(replace(fleet.mission, travel=replace(fleet.mission.travel, keepout=mask)))
            yield self._a_while() + 10 if mask else 0.0

    def silent_robot_taken_out(self):
        """As the status advises. It has not been carried off."""
        self.fleet.kill(robot := self._robot())
        yield 7
        yield from self._out_for_a_while(robot)
        self.fleet.restart_executor(robot)

    def another_mission_launched(self):
        """It has the same ids, and may even share stations."""
        self.fleet.kill(PLANNER)
        old = self.fleet.mission
        tasks = [
            replace(
                self.rng.choice([each, self.plant.random_task(each.id)]), priority=self.rng.random()
            )
            for each in old.tasks
        ]
        self.fleet.give(replace(old, tasks=tasks, completed=()))
        self.fleet.restart_planner()
        self.truth.permit(False)
        self.truth.ask_anew(*(each.id for each in tasks))
        yield 1 + self._a_while()
        self._obey(Command.START)

    def tasks_changed(self):
        fleet, chosen = self.fleet, self.rng.choice(self.fleet.mission.tasks)
        if self.rng.random() < 0.3:
            tasks = [*fleet.mission.tasks, self.plant.random_task(f"t{len(fleet.mission.tasks)}")]
            fleet.give(replace(fleet.mission, tasks=tasks))
        else:
            self.truth.ask_anew(chosen.id)
            self._change(chosen.id, stations=self.plant.random_task("").stations)
        self._after_a_change()
        yield from ()

    def asked_for_again(self):
        fleet, name = self.fleet, self.rng.choice(self.fleet.mission.tasks).id
        if fleet.coordinator is not None and name in fleet.done - set(fleet.mission.completed):
            self.truth.ask_anew(name)
            fleet.coordinator.reopen([name])
            fleet.give(fleet.mission)
        yield from ()

    def listed_as_completed(self):
        fleet, name = self.fleet, self.rng.choice(self.fleet.mission.tasks).id
        if fleet.coordinator is not None:
            fleet.give(replace(fleet.mission, completed=[*fleet.mission.completed, name]))
            yield self._a_while()
        if name in fleet.mission.completed:
            self.truth.ask_anew(name)
            fleet.give(replace(fleet.mission, completed=set(fleet.mission.completed) - {name}))

    def _after_a_change(self):
        """Tasks that change while the planner is down make another mission."""
        if self.fleet.coordinator is None:
            self.truth.permit(False)

    def link_cut(self):
        self.fleet.cut_off.add(name := self.rng.choice([PLANNER, *self.names]))
        yield self._a_while()
        self.fleet.cut_off.discard(name)

    def link_cut_one_way(self):
        """A robot is deaf, or is not heard: by the planner alone, or by everybody."""
        robot, is_deaf = self._robot(), self.rng.random() < 0.5
        others = self.rng.choice([[PLANNER], [PLANNER, *self.names]])
        cuts = {(it, robot) if is_deaf else (robot, it) for it in others if it != robot}
        self.fleet.cuts |= cuts
        yield self._a_while()
        self.fleet.cuts -= cuts

    def messages_lost_and_late(self):
        fleet, rng = self.fleet, self.rng
        fleet.loss, fleet.delay, fleet.repeats = rng.uniform(0, 0.6), rng.uniform(0, 1), 0.3
        yield 5 + self._a_while()
        fleet.loss = fleet.delay = fleet.repeats = 0.0

    def navigation_out(self):
        server = self.fleet.hardware.navigation[self._robot()]
        server.outage = self.rng.choice(["gone", "inactive", "failing"])
        yield self._a_while()
        server.outage = ""

    def goal_aborted(self):
        self.fleet.hardware.navigation[self._robot()].end(GoalState.ABORTED)
        yield from ()

    def station_blocked(self):
        """For good, so that this task and those after it may be given up."""
        chosen = self.rng.choice(self.fleet.mission.tasks)
        for server in self.fleet.hardware.navigation.values():
            server.blocked.append(chosen.stations[0].at[:2])
        yield from ()

    def sensor_out(self):
        server = self.fleet.hardware.instruments[self._robot()]
        server.outage = self.rng.choice(["gone", "inactive", "failing"])
        yield self._a_while_without_a_sensor()
        server.outage = ""

    def sensors_misbehave(self):
        servers = self.fleet.hardware.instruments
        for robot in self.rng.choice([self.names, [self._robot()]]):
            servers[robot].quirk = quirk = self.rng.choice(list(QUIRKS))
            self.truth.has_early_sensors |= quirk == "early"
        yield self._a_while_without_a_sensor()
        for server in servers.values():
            server.quirk = ""

    def _a_while_without_a_sensor(self):
        self._sensor_outages += (lasts := self._a_while()) + 2
        if self._sensor_outages > _SENSOR_PATIENCE:
            self.truth.may_give_up |= {f"t{number}" for number in range(20)}
        return lasts

    def leak(self):
        """A puff, or one that stays. The lower level is above some limits and not others."""
        task, level = self.rng.choice(self.fleet.mission.tasks).id, self.rng.choice([300, 4200])
        for server in self.fleet.hardware.instruments.values():
            server.leaks[task] = level
        if self.rng.random() < 0.5:
            yield self._a_while()
            for server in self.fleet.hardware.instruments.values():
                server.leaks.pop(task, None)

    def charger_dies(self):
        """For good. The other one serves every robot."""
        self.fleet.hardware.dead_chargers.add("dock1")
        yield from ()

    def pose_lost(self):
        self.fleet.hardware.blind.add(robot := self._robot())
        yield self._a_while()
        self.fleet.hardware.blind.discard(robot)

    def robot_moved(self):
        robot, hardware = self._robot(), self.fleet.hardware
        shift = self.rng.choice([(1.5, 0, 0), (-1.5, 0, 0), (0, -1.5, 0), (0, 1.5, 0), (0, 0, 1.5)])
        place = tuple(np.add(hardware.pose_of(robot), shift)[:2])
        gaps = (math.dist(place, hardware.pose_of(it)[:2]) for it in self.names if it != robot)
        if self.plant.has_room_at(place) and min(gaps) > _ROOM_FOR_A_PUSH:
            self.truth.push(robot, *shift)
        yield from ()

    def clock_set(self):
        name = self.rng.choice([PLANNER, *self.names])
        self.fleet.clock_errors[name] += self.rng.choice([-1, 1]) * self.rng.choice([0.4, 5, 100])
        yield from ()

    def disk_lost(self):
        """Nothing can be written below a plain file, whoever runs the tests."""
        folder = self.fleet.folder / self._robot()
        if folder.is_dir():
            away = folder.rename(folder.with_suffix(".away"))
            folder.touch()
            yield self._a_while()
            folder.unlink()
            away.rename(folder)

    MISHAPS = (
        pause, cancel, robot_out, executor_killed, planner_killed, another_mission_launched,
        tasks_changed, listed_as_completed, link_cut, messages_lost_and_late, navigation_out,
        goal_aborted, station_blocked, sensor_out, pose_lost, robot_moved, clock_set, disk_lost,
        executor_killed_and_cancel, asked_for_again, planner_relaunched_after_a_cancel,
        started_during_a_search, search_fails, keepout_added, silent_robot_taken_out,
        link_cut_one_way, link_cut, link_cut_one_way, sensors_misbehave, sensors_misbehave,
        sensors_misbehave, no_plan_for_a_new_keepout,
    )  # fmt: skip
