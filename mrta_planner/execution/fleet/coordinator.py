"""The planner's whole pass, without ROS. The node and the tests both call it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...model.errors import InputError, date_text, listed, quoted, suggestion
from ...model.execution import (
    Command,
    Heartbeat,
    Identity,
    Measurement,
    MissionState,
    Phase,
    RobotState,
    RouteAssignment,
    SavedRun,
    Shortfall,
)
from ...model.grid import GridMap
from ...model.mission import Mission, Robot
from ...model.plan import Plan
from ...model.record import LocatingBeam
from ...travel.cache import TravelCache
from ..clock import Clock
from .alarms import AlarmWatch
from .current_plan import CurrentPlan
from .fingerprints import identity_of
from .jobs import Job
from .locating_beams import BeamChoice, LocatingBeams
from .monitor import Monitor
from .persistence import STILL_CURRENT, ProgressStore, resumable, stopped
from .reach import Reach
from .recorder import Recorder
from .replanning import Replanner, State
from .run import Run
from .snapshot import RunSnapshot

_AUTOSTART_PATIENCE = 30.0
_STATE_PERIOD = 2.0
_ANEW = "`mrta run` measures a new round; `mrta again` makes one ready, or repeats single tasks"
_ABOUT_ROBOTS = Command.ROBOT_OUT, Command.ROBOT_IN, Command.ROBOT_REMOVED


@dataclass(frozen=True)
class Actions:
    """What a pass leaves to its caller, in this order. All that it must save is saved by then."""

    job: Job | None
    halts: Mapping[str, bool]  # see `Monitor.to_halt`
    assignments: Sequence[RouteAssignment] = ()
    state: MissionState | None = None
    shortfall: Shortfall = Shortfall()
    choice: BeamChoice | None = None  # for another thread, and then `take_beams`


class Coordinator:
    """The planner's side of a run: it takes heartbeats and commands, and says what to send.

    Call `step` after every event, and at least twice a second.
    """

    def __init__(self, clock: Clock, store: ProgressStore, recorder: Recorder) -> None:
        saved = store.restore()
        self.store, self.recorder, self._clock = store, recorder, clock
        self.run, self.monitor = Run(SavedRun()), Monitor(clock, saved)
        self.reach = Reach(self.monitor.statuses, saved.reach)
        self.replanner = Replanner(self.monitor, self.reach)
        self.watch = AlarmWatch(recorder, saved.run_id)
        self.locating = LocatingBeams(recorder)
        self.mission: Mission | None = None
        self._work = Mission(())  # the mission, with this run's locating beams
        self._saved = saved
        self.unclaimed = saved if saved.phase.is_under_way else None
        self.is_autostart_off = False  # since this mission was cancelled before a restart
        self._cancelled = saved.autostart_off
        if saved.phase is Phase.CANCELLED and saved.identity and not self._cancelled:
            self._cancelled = saved.mission_id, saved.identity
        self._identity: Identity | None = None
        self._given_epoch: float | None = None
        self._began_at = self._first_report = math.inf
        self._assigned: object = None
        self._told: tuple[MissionState, Shortfall] | None = None
        self._told_at = -math.inf
        self._date_offset, self._set_going_at = 0.0, -math.inf
        self._last_try: tuple[str, int] | None = None

    @property
    def current(self) -> CurrentPlan:
        return self.replanner.current

    @property
    def epoch(self) -> float | None:
        return self._given_epoch if self.run.epoch is None else self.run.epoch

    @property
    def expected_finish(self) -> float | None:
        """In seconds since the epoch. Before the start it is the plan's makespan."""
        if self.run.phase is Phase.READY:
            return self.current.plan.makespan if self.current else None
        forecast = self.replanner.triggers.forecast
        return forecast.finish if forecast and self.run.phase.is_under_way else None

    @property
    def robots_to_hear(self) -> list[str]:
        if self.mission is None:
            return sorted(self.monitor.away)
        return [robot.name for robot in self._with_all_on_the_floor().robots]

    @property
    def _awaits_its_mission(self) -> bool:
        """Then the robots of a saved run may be carrying on with it."""
        return self.unclaimed is not None and self.mission is None

    def snapshot(self, now: float) -> RunSnapshot:
        time, record = self._clock.reading_at(now), self.recorder.record
        elapsed = 0.0 if self.run.epoch is None else time - self.run.epoch
        epoch = time if self.epoch is None else self.epoch
        dates = time + self._date_offset, epoch + self._date_offset
        if record.run_id == self.run.id and record.epoch is not None:
            dates = epoch + record.clock_offset + record.began, epoch + record.clock_offset
        mission = self._with_all_on_the_floor()
        return RunSnapshot(mission, self.run, self.monitor, self.current, now, elapsed, dates)

    def set_mission(
        self, mission: Mission, mission_id: str, epoch: float | None, site: GridMap | None = None
    ) -> None:
        """A saved run waits for its mission, since a mission file may come before its tasks."""
        self._identity = identity = identity_of(mission, site)
        earlier = self.mission.robots if self.mission else self._saved_robots(mission, identity)
        was_stopped_early = self.mission is None and self.is_autostart_off
        self.mission, self._given_epoch = mission, epoch
        self.monitor.follow_the_fleet(mission, earlier)
        if self.unclaimed and (saved := resumable(self.unclaimed, mission_id, mission, identity)):
            self.unclaimed, self.run = None, Run(saved)
            self.replanner.begin_a_run()
        elif mission_id != self.run.mission_id:
            self._begin_a_run(mission_id)
        self._follow_the_mission()
        if was_stopped_early and self.run.phase is Phase.READY:
            self._turn_autostart_off()
        old = self._cancelled and self._cancelled[0] == mission_id and self._cancelled[1]
        self.is_autostart_off = bool(
            old and (old.tasks == identity.tasks or old.fleet == identity.fleet)
        )

    def adopt(self, plan: Plan, cache: TravelCache, now: float) -> None:
        self.replanner.adopt(plan, self.snapshot(now), cache)

    def conclude(self, job: Job, result: CurrentPlan | str | None, now: float) -> bool:
        return self.replanner.conclude(job, result, self.snapshot(now))

    def take_beams(self, choice: BeamChoice, result: list[LocatingBeam] | str) -> None:
        if self.locating.conclude(choice, result, self.run.phase_of_the_work):
            self._follow_the_mission()

    def hear(self, heartbeat: Heartbeat, now: float) -> bool:
        """Returns whether it is news, so that a pass is due."""
        known, barrier = self.monitor.statuses.latest(heartbeat.robot), self.replanner.barrier
        self.run.hear(heartbeat, self.current.id)
        if not self.monitor.hear(heartbeat, now):
            return False
        barrier.hear(heartbeat)
        self.reach.hear(heartbeat, barrier.id, barrier.is_up)
        return heartbeat != known

    def record(self, run_id: str, measurement: Measurement, now: float) -> None:
        if run_id != self.recorder.record.run_id:
            self.watch.hear_of_another_run(run_id, measurement)
        self.recorder.hear(run_id, measurement, now)
        if run_id == self.run.id and not measurement.void:
            self.run.take(measurement.robot, [measurement.receipt])

    def follow_the_clock(self, step: float) -> None:
        """The planner's clock was set, which must not change the time since the start."""
        if self.run.epoch is not None and self._given_epoch is None:
            self.run.epoch += step
        if self.mission and any(task.between for task in self.mission.tasks):
            self.replanner.triggers.add("the clock was set")

    def obey(self, command: Command, robot: str, now: float) -> None:
        if command in _ABOUT_ROBOTS:
            self._change_the_service(command, robot)
            return
        is_about_to_start = self.run.phase is Phase.READY and self.replanner.policy.autostart
        if command in (Command.PAUSE, Command.CANCEL) and (self.unclaimed or is_about_to_start):
            self._stop_the_saved_run(command)
            if is_about_to_start:
                self._turn_autostart_off()
            return
        if command is Command.CANCEL and self.run.homing is not None:
            self._end_the_run()
            return
        if command is Command.START:
            self._refuse_an_empty_start(now)
        if command is Command.START and self.run.is_unproven:
            self._begin_a_run(self.run.mission_id)
        before, time = self.run.phase, self._clock.reading_at(now)
        epoch = time if self._given_epoch is None else self._given_epoch
        if command is not Command.HOME:
            self.run.obey(command, epoch)
        elif self.mission is None:
            raise InputError("cannot send the robots home: the planner has no mission yet")
        elif before.is_under_way or self.snapshot(now).robots_away():
            self.run.send_home(epoch)
        if self.run.phase is Phase.RUNNING and before is not Phase.RUNNING:
            self._set_going(before, now)

    def reopen(self, tasks: Sequence[str]) -> None:
        """Have them measured again. Those that have not been measured stay as they are."""
        mission = self.mission or Mission(())
        known = [task.id for task in mission.tasks]
        for task in tasks:
            if task not in known:
                raise InputError(f"the mission has no task {quoted(task)}{suggestion(task, known)}")
            if task in mission.completed:
                raise InputError(f"{quoted(task)} is listed as completed; send the mission without")
        measured = self.run.following_up.union(self.run.ledger.done)
        self.run.ledger.reopen([task for task in tasks if task in measured])
        self.run.exclusions.lift(lambda task, _: task in tasks)

    def begin_a_new_run(self) -> None:
        if self.run.phase.is_under_way:
            raise InputError("a run is under way; cancel it first, or name the tasks to repeat")
        if self.run.phase is not Phase.READY:
            self._begin_a_run(self.run.mission_id)

    def shut_down(self, now: float) -> None:
        """Robots must not drive on with nobody to pause them. Step on while `still_moving`.

        A robot that stands may only be measuring. The new barrier shows that it has heard.
        """
        self.replanner.policy = replace(self.replanner.policy, autostart=False)
        if (before := self.run.phase) is Phase.RUNNING or self.unclaimed:
            self.obey(Command.PAUSE, "", now)
        if not self.replanner.barrier.is_up or self.run.phase is not before:
            self.replanner.barrier.raise_anew(now)

    def still_moving(self, now: float) -> list[str]:
        """Or about to, for all that the planner knows."""
        if self.run.phase in (Phase.READY, Phase.FINISHED) and not self._awaits_its_mission:
            return []
        on_the_floor = set(self.robots_to_hear) - self.monitor.removed
        moving = self.monitor.still_moving(self.replanner.barrier.id, now)
        return [robot for robot in moving if robot in on_the_floor]

    def step(self, now: float, offset_to_the_date: float = 0.0) -> Actions:
        """Supervise, plan, save, and say what has changed."""
        self._date_offset = offset_to_the_date
        self._supervise(now)
        self._judge(now)
        job = self.replanner.step(self.snapshot(now)) if self.mission else None
        choice = self._next_choice(now)
        if self.mission and self.replanner.state is State.SETTLED and self._starts_or_ends(now):
            self._judge(now)
            job = self.replanner.step(self.snapshot(now))
        self._save()
        halts = self.monitor.to_halt(self.run, now)
        if self.mission is None:
            return Actions(job, halts, state=self._word_of_a_stop(now))
        snapshot = self.snapshot(now)
        shortfall = snapshot.shortfall()
        self.recorder.follow_the_run(snapshot, shortfall)
        self.watch.follow(self.run, now)
        state = self.mission_state(now)
        is_due = (state, shortfall) != self._told or now - self._told_at >= _STATE_PERIOD
        self._told, self._told_at = (state, shortfall), now if is_due else self._told_at
        assignments = self._new_assignments()
        return Actions(job, halts, assignments, state if is_due else None, shortfall, choice)

    def mission_state(self, now: float) -> MissionState:
        run, monitor, mission = self.run, self.monitor, self._with_all_on_the_floor()
        return MissionState(
            mission_id=run.mission_id,
            run_id=run.id,
            plan_id=self.current.id,
            epoch=self.epoch or 0.0,
            phase=run.phase,
            barrier=self.replanner.barrier.id,
            is_holding=self.replanner.barrier.is_up,
            is_plan_revoked=self.replanner.is_plan_revoked(mission),
            has_map=mission.map is not None,
            has_keepout=mission.travel.keepout is not None,
            has_traffic=mission.travel.traffic,
            readings=mission.strictest_readings,
            robots=tuple(mission.robots),
            out_of_service=tuple(sorted(monitor.out_of_service)),
            removed=tuple(sorted(monitor.removed)),
            away=tuple(sorted(monitor.away)),
            completed=run.ledger.done,
            recorded=self.recorder.acknowledged(now),
            charges=monitor.charges(mission.robots, now + _STATE_PERIOD),
            expected_finish=self.expected_finish,
            learnt={
                it.name: values for it in mission.robots if (values := monitor.learnt(it.name))
            },
            stamp=self._clock.reading_at(now),
        )

    def _with_all_on_the_floor(self) -> Mission:
        """Those left behind count as robots of the fleet that are out of service."""
        mission, others = self._work, self.monitor.left_behind.values()
        if self.run.homing is Phase.READY:  # no shift counts from this epoch
            robots = [replace(each, available_at=0.0) for each in mission.robots]
            mission = replace(mission, robots=robots)
        return replace(mission, robots=[*mission.robots, *others]) if others else mission

    def _saved_robots(self, mission: Mission, identity: Identity) -> list[Robot]:
        """Only their places on this site are known, so each is taken to be of the largest kind."""
        saved = self._saved
        if saved.identity is None or saved.identity.site != identity.site:
            return []
        radius = max((robot.radius for robot in mission.robots), default=0.0)
        return [
            Robot(name, at[0][0], radius=radius) for name, at in saved.reach.items() if at and at[0]
        ]

    def _set_going(self, before: Phase, now: float) -> None:
        self._set_going_at = now
        self.unclaimed, self._cancelled, self.is_autostart_off = None, None, False
        if before is Phase.READY:  # a robot that sits the whole run out is not missed
            self.monitor.away -= self.monitor.taken_out.difference(self.monitor.left_behind)
        else:
            self.replanner.triggers.add("time has passed, or robots have moved")
        if self.run.homing is Phase.READY:
            self._turn_autostart_off()

    def _stop_the_saved_run(self, command: Command) -> None:
        if self.unclaimed and (saved := stopped(self.unclaimed, command)) != self.unclaimed:
            self.unclaimed, self._told_at = saved, -math.inf
        if self.unclaimed:
            self.store.stop(command)

    def _turn_autostart_off(self) -> None:
        self._cancelled = self._identity and (self.run.mission_id, self._identity)
        self.is_autostart_off = True

    def _word_of_a_stop(self, now: float) -> MissionState | None:
        """All that can be told of a saved run before its mission has come."""
        saved = self.unclaimed
        if saved is None or saved.phase is Phase.RUNNING or now - self._told_at < _STATE_PERIOD:
            return None
        self._told_at = now
        return replace(
            self.mission_state(now),
            mission_id=saved.mission_id,
            run_id=saved.run_id,
            epoch=saved.epoch or 0.0,
            phase=saved.phase,
            completed=saved.completed,
        )

    def _refuse_an_empty_start(self, now: float) -> None:
        """Or an old round would pass for a new one. A start may be repeated for a while."""
        snapshot, phase, started = self.snapshot(now), self.run.phase, self.recorder.record.started
        name = f"run {self.run.id}{f' of {date_text(started)}' if started else ''}"
        age = min(now - self._set_going_at, snapshot.elapsed - self.recorder.record.began)
        if self.run.homing is not None:
            raise InputError("cannot start: the robots are on their way home; wait, or cancel that")
        if not self.current:
            raise InputError("cannot start: there is no plan yet")
        if phase is Phase.RUNNING and age > STILL_CURRENT:
            raise InputError(f"nothing is started: {name} is still under way; see `mrta status`")
        away = set(snapshot.robots_away()) - self.monitor.out_of_service
        owes_follow_ups = phase is Phase.CANCELLED and self.run.following_up
        if phase.is_under_way or phase is Phase.READY or away or owes_follow_ups:
            return
        if not (undone := snapshot.shortfall().undone):
            raise InputError(f"nothing is left to do in {name}; {_ANEW}")
        is_hopeless = all(left.task in self.current.left_out for left in undone)
        if is_hopeless and self.replanner.would_plan_the_same(snapshot):
            tasks = listed(quoted(left.task) for left in undone)
            raise InputError(f"all that is left of {name} cannot be done ({tasks}); {_ANEW}")

    def _change_the_service(self, command: Command, robot: str) -> None:
        names = [each.name for each in self._with_all_on_the_floor().robots]
        if command is Command.ROBOT_IN and robot in self.monitor.left_behind:
            raise InputError(f"{quoted(robot)} has left the fleet; send a mission that has it")
        if robot not in names:
            raise InputError(f"the fleet has no robot {quoted(robot)}{suggestion(robot, names)}")
        self.monitor.obey(command, robot)
        if command is Command.ROBOT_IN:
            self.run.exclusions.lift(lambda _, excluded: excluded == robot)
        elif command is Command.ROBOT_REMOVED:
            self.reach.forget(robot)

    def _begin_a_run(self, mission_id: str) -> None:
        """A new run brings no robot home, and puts none back in service."""
        self.run = Run(SavedRun(mission_id))
        self._follow_the_mission()
        self.replanner.begin_a_run()

    def _follow_the_mission(self) -> None:
        assert self.mission is not None and self._identity is not None
        self._work = self.locating.added_to(self.mission, self.run.id)
        self.run.follow(self._work, self._identity)

    def _next_choice(self, now: float) -> BeamChoice | None:
        is_calm = self.replanner.state is State.SETTLED and not self.watch.awaits_readings(now)
        if self.mission is None or not is_calm:
            return None
        return self.locating.next_choice(self.snapshot(now), self.mission, self.watch.inspection)

    def _supervise(self, now: float) -> None:
        self.monitor.silence_timeout = self.replanner.policy.silence_timeout
        self._began_at = min(self._began_at, now)
        if self.unclaimed and now - self._began_at > STILL_CURRENT:
            self.unclaimed = stopped(self.unclaimed, Command.PAUSE)
        if self.run.phase.is_under_way:
            self.monitor.away = self.snapshot(now).away()
        if self.mission and self.monitor.left_behind:
            self.monitor.follow_the_fleet(self.mission)
        self.monitor.watch(self.run, now)

    def _judge(self, now: float) -> None:
        if self.mission is not None:
            time = self._clock.reading_at(now)
            self.recorder.follow_the_work(self.run, self.mission, time, self._date_offset)
            self.watch.follow(self.run, now)

    def _starts_or_ends(self, now: float) -> bool:
        """Returns whether that has changed what a plan must answer."""
        run, snapshot = self.run, self.snapshot(now)
        if (
            run.phase is Phase.READY
            and self.replanner.policy.autostart
            and not self.is_autostart_off
        ):
            heard = (snapshot.heartbeat_of(robot.name) for robot in snapshot.drivers)
            fit = [bool(it and it.state is not RobotState.FAULT and not it.unfit) for it in heard]
            self._first_report = min(self._first_report, now) if any(fit) else math.inf
            if any(fit) and (all(fit) or now > self._first_report + _AUTOSTART_PATIENCE):
                self.obey(Command.START, "", now)
                return True
        if run.phase is not Phase.RUNNING:
            return False
        excluded, left_out = len(run.exclusions.causes), self.current.left_out
        run.exclusions.retry(lambda task, robot: task in left_out and not snapshot.has_work(robot))
        if len(run.exclusions.causes) < excluded:
            return True
        if not snapshot.is_over() or self.watch.awaits_readings(now) or self.locating.choice:
            return False
        # From home, rested and out of each other's way, robots may manage what they could not.
        tries = run.id, len(run.ledger.measured) if run.homing is None else -1
        if self.current.is_a_replan and self.current.may_lack_room and tries != self._last_try:
            self._last_try = tries
            self.replanner.triggers.add("the robots have come to rest, and something is left")
        else:
            self._end_the_run()
        return True

    def _end_the_run(self) -> None:
        """One that only brought the robots home stays ready."""
        self.run.finish()
        if self.run.phase is Phase.READY:
            self._begin_a_run(self.run.mission_id)

    def _save(self) -> None:
        monitor, mission = self.monitor, self.mission
        if mission is not None:
            robots = self._with_all_on_the_floor().robots if mission.travel.traffic else ()
            in_the_way = (it for it in robots if it.name not in monitor.removed)
            reach = self.reach.to_save(in_the_way, monitor.away | monitor.out_of_service)
            saved = replace(self.run.saved, out_of_service=monitor.taken_out, reach=reach)
            saved = replace(saved, removed=monitor.removed, away=monitor.away)
            self.store.save(replace(saved, autostart_off=self._cancelled))

    def _new_assignments(self) -> list[RouteAssignment]:
        current, before = self.current, self._assigned
        self._assigned = current.id, current.barrier
        assignments = current.assignments.values() if self._assigned != before else ()
        return [replace(each, run_id=self.run.id, barrier=current.barrier) for each in assignments]
