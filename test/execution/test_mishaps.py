"""One thing goes wrong in each story. `Truth` watches that nothing is reported which is not so."""

from dataclasses import replace

import pytest
from helpers.fleet import PLANNER, Fleet
from helpers.hardware import Stacks
from helpers.missions import task
from helpers.truth import Truth

from mrta_planner import Mission, Robot
from mrta_planner.execution.adapters.goals import GoalState
from mrta_planner.execution.adapters.interfaces import Reading
from mrta_planner.execution.fleet.reporting import Level, mission_health, robot_health
from mrta_planner.model.execution import Activity, Command, Phase

ROBOTS = [
    Robot("eye", (0, 0), capabilities="tdlas"),
    Robot("mirror", (0, 2), speed=1.5, capabilities="reflector"),
]
BEAM = task("beam", (5, 0), (5, 2), duration=4)
SPOTS = [task(f"s{n}", (5 + 3 * n, 0), duration=2) for n in (1, 2, 3)]


class Story(Fleet):
    def __init__(self, folder, tasks=(BEAM, *SPOTS), robots=ROBOTS, **fields):
        super().__init__(Mission(robots, tasks, **fields), folder=folder, hardware=Stacks)
        self.truth = Truth(self)
        self.truth.permit(True)

    def step(self):
        super().step()
        self.truth.check()

    def until(self, robot, activity, name=None):
        def has_come():
            status = self.statuses[robot]
            return status.activity is activity and name in (None, status.task)

        return self.run(until=has_come)

    def health(self, robot=None):
        if robot:
            return robot_health(self.coordinator.snapshot(self.now), robot)
        return mission_health(self.coordinator, self.shortfall, self.now)

    def assert_success(self):
        self.run(limit=2_000)
        assert self.done >= {each.id for each in self.mission.tasks}
        assert not self.shortfall and self.health().level is Level.OK


@pytest.mark.parametrize("shift", [(1.5, 0, 0), (0, 0, 1.0)], ids=["pushed", "turned"])
def test_a_robot_that_is_moved_during_a_pause_goes_back_to_its_station(tmp_path, shift):
    story = Story(tmp_path, [BEAM]).start().until("mirror", Activity.WAITING)
    story.command(Command.PAUSE)
    story.run_for(2)
    story.truth.push("mirror", *shift)
    story.command(Command.RESUME)
    story.assert_success()


def test_a_measurement_is_void_if_a_robot_leaves_its_station(tmp_path):
    story = Story(tmp_path, [BEAM]).start().until("mirror", Activity.MEASURING)
    story.run_for(3)
    story.truth.push("mirror", 0, 1.5)
    story.assert_success()
    assert "the measurement of 'beam' does not count: it left its station" in story.warnings


def test_a_measurement_records_how_far_off_the_robots_stood(tmp_path):
    story = Story(tmp_path, [BEAM]).start().run()
    errors = [each.accuracy for each in story.measurements]
    assert [each.position_error for each in errors] == pytest.approx([0.23, 0.23], abs=0.03)
    assert all(0.1 < abs(each.aim_error) < 0.35 for each in errors)


def test_a_robot_whose_pose_goes_stale_stops(tmp_path):
    story = Story(tmp_path).start().until("eye", Activity.DRIVING)
    story.hardware.blind.add("eye")
    story.run_for(3)
    assert story.hardware.navigation["eye"].goal is None
    assert "stale" in story.health("eye").text


@pytest.mark.parametrize("was_measured", [False, True])
def test_a_task_that_is_taken_off_completed_is_measured(tmp_path, was_measured):
    story = Story(tmp_path, SPOTS, completed=() if was_measured else "s1").start()
    story.run(until=lambda: {"s1", "s2"} <= story.done)
    story.give(replace(story.mission, completed="s1"))
    story.truth.ask_anew("s1")
    story.give(replace(story.mission, completed=()))
    story.assert_success()


def test_a_finished_task_is_open_again_if_its_station_moves_but_not_its_priority(tmp_path):
    story = Story(tmp_path, SPOTS).start().run()
    tasks = [task("s1", (8, 3), duration=2), replace(SPOTS[1], priority=9), SPOTS[2]]
    story.give(replace(story.mission, tasks=tasks))
    assert (story.done, story.health().level) == ({"s2", "s3"}, Level.ERROR)
    story.start().assert_success()
    assert len(story.measurements) == 4


def test_a_silent_robot_is_waited_for(tmp_path):
    tasks = [BEAM, *(replace(each, after="beam") for each in SPOTS)]
    story = Story(tmp_path, tasks).start().until("mirror", Activity.HOME)
    story.kill("eye")
    story.run_for(60)
    assert "running; waiting for eye, which is silent" in story.health().text
    assert "eye is silent" in story.shortfall.undone[0].detail
    story.restart_executor("eye")
    story.assert_success()


def test_the_operator_ends_the_wait_and_the_run_says_what_it_lacks(tmp_path):
    story = Story(tmp_path, SPOTS[:1]).start().until("eye", Activity.MEASURING)
    story.kill("eye")
    story.run_for(10)
    story.command(Command.ROBOT_OUT, "eye")
    health = story.run().health()
    assert health.level is Level.ERROR
    assert health.text == "finished, but incomplete; 1 undone: 's1'; not at home: eye"


def test_the_only_robot_can_be_taken_out_for_a_while(tmp_path):
    story = Story(tmp_path, SPOTS, ROBOTS[:1]).start().until("eye", Activity.MEASURING)
    story.command(Command.ROBOT_OUT, "eye")
    story.run_for(20)
    story.command(Command.ROBOT_IN, "eye")
    story.assert_success()


@pytest.mark.parametrize("is_switched_on", [True, False])
def test_an_unused_robot_that_comes_on_shift_later_keeps_no_run_open(tmp_path, is_switched_on):
    story = Story(tmp_path, SPOTS, [ROBOTS[0], Robot("late", (0, 2), available_at=3_600)])
    if not is_switched_on:
        story.kill("late")
    assert not story.start().run(limit=60).shortfall


def test_a_robot_that_cannot_get_home_is_not_reported_home(tmp_path):
    story = Story(tmp_path, SPOTS[:1]).start().until("eye", Activity.MEASURING)
    story.hardware.navigation["eye"].blocked.append((0, 0))
    story.truth.check = lambda: None
    story.until("eye", Activity.STRANDED).run()
    assert story.health().text == "finished, but incomplete; not at home: eye"


@pytest.mark.parametrize("seconds", [20, 300])
@pytest.mark.parametrize("outage", ["gone", "inactive", "failing"])
@pytest.mark.parametrize("device", ["navigation", "instruments"])
def test_an_outage_does_not_use_up_the_tasks(tmp_path, device, outage, seconds):
    story = Story(tmp_path).start()
    getattr(story.hardware, device)["eye"].outage = outage
    story.run_for(seconds)
    getattr(story.hardware, device)["eye"].outage = ""
    story.assert_success()


def test_a_task_on_which_one_sensor_fails_goes_to_another_robot(tmp_path):
    story = Story(tmp_path, SPOTS[:1], [ROBOTS[0], Robot("spare", (-3, 0))])
    story.hardware.instruments["eye"].outage = "failing"
    story.start().assert_success()
    assert [each.robot for each in story.measurements] == ["spare"]


def test_a_sensors_message_reaches_the_reason_and_its_attempts_are_spaced(tmp_path):
    story = Story(tmp_path, SPOTS[:1])
    story.hardware.instruments["eye"].outage, story.truth.may_give_up = "failing", {"s1"}
    story.start().until("eye", Activity.MEASURING).run_for(9)
    assert len(story.hardware.instruments["eye"].requests) == 2
    (left,) = story.run().shortfall.undone
    assert "eye gave it up: the sensor failed: the laser is too cold" in left.detail


@pytest.mark.parametrize("command", [Command.PAUSE, Command.CANCEL])
def test_the_planner_stops_a_robot_whose_executor_is_dead(tmp_path, command):
    story = Story(tmp_path, SPOTS[2:]).start().until("eye", Activity.DRIVING)
    story.run_for(2)
    story.kill("eye")
    story.command(command)
    story.run_for(10)
    assert story.hardware.pose_of("eye")[0] < 4.5


def test_a_restarted_executor_frees_its_sensor(tmp_path):
    story = Story(tmp_path, [task("long", (1, 0), duration=100)]).start()
    story.until("eye", Activity.MEASURING).restart_executor("eye")
    story.run(limit=110)
    assert (story.done, story.warnings) == ({"long"}, [])


@pytest.mark.parametrize("error", [5, -5])
def test_partners_whose_clocks_differ_still_measure_together_and_it_is_reported(tmp_path, error):
    story = Story(tmp_path, [BEAM])
    story.clock_errors["mirror"] = error
    story.start().assert_success()
    assert ("5.1 s behind" if error < 0 else "4.9 s ahead of") in story.health("mirror").text


@pytest.mark.parametrize("step", [-1_000, 3])
@pytest.mark.parametrize("whose", ["eye", PLANNER])
def test_a_clock_that_is_set_neither_silences_a_robot_nor_cuts_a_measurement(tmp_path, whose, step):
    story = Story(tmp_path, [BEAM]).start().until("eye", Activity.MEASURING)
    story.clock_errors[whose] = step
    assert story.run(limit=30).done == {"beam"}
    assert story.plans == 1


def test_a_robot_whose_clock_is_ahead_still_keeps_a_window(tmp_path):
    story = Story(tmp_path, [replace(SPOTS[0], earliest=30)])
    story.clock_errors["eye"] = 100
    story.start().until("eye", Activity.MEASURING)
    assert story.now >= 30.5


def test_a_robot_that_cannot_save_does_not_set_out(tmp_path):
    (tmp_path / "eye").touch()
    story = Story(tmp_path, SPOTS).start()
    story.run_for(30)
    assert (story.done, story.hardware.pose_of("eye"), story.phase) == (
        set(),
        (0, 0, 0),
        Phase.RUNNING,
    )
    assert "its measurements cannot be saved" in story.health("eye").text
    (tmp_path / "eye").unlink()
    story.assert_success()


def test_a_task_is_done_only_once_its_values_are_saved(tmp_path):
    story = Story(tmp_path, SPOTS[:1]).start().until("eye", Activity.MEASURING)
    (tmp_path / "eye").rmdir()
    (tmp_path / "eye").touch()
    story.run_for(30)
    assert (story.done, story.measurements, story.health("eye").level) == (set(), [], Level.ERROR)
    (tmp_path / "eye").unlink()
    story.assert_success()
    assert len(story.hardware.instruments["eye"].requests) == 1


def test_a_hold_lapses_when_the_planner_dies(tmp_path):
    story = Story(tmp_path).start()
    story.run_for(1)
    story.search_time = 5.0
    story.give(replace(story.mission, completed="other"))
    story.run(
        until=lambda: all(
            each.barrier_confirmed == story.coordinator.replanner.barrier.id
            for each in story.statuses.values()
        )
    )
    story.kill(PLANNER)
    story.run(until=lambda: len(story.measurements) == 5, limit=90)


def test_a_new_mission_waits_for_a_robot_that_the_last_one_left_away(tmp_path):
    story = Story(tmp_path).start().until("mirror", Activity.MEASURING)
    story.hardware.blind.add("mirror")
    story.run_for(3)
    story.give(Mission(ROBOTS, SPOTS[:1]), "another")
    story.start().run_for(40)
    assert (story.done, story.phase) == ({"s1"}, Phase.RUNNING)
    assert list(story.shortfall.waiting_for) == ["mirror"]


def fail_at(story, tasks, reading):
    instrument = story.hardware.instruments["eye"]
    work = instrument.work

    def fail_or_work(seconds, now):
        if instrument.goal.request[0].task in tasks:
            return instrument.end(GoalState.ABORTED, reading)
        return work(seconds, now)

    instrument.work, story.truth.may_give_up = fail_or_work, set(tasks)


@pytest.mark.parametrize(
    ("tasks", "values"), [({"s1", "s2"}, ()), ({"s1", "s2", "s3"}, (("no_return", "true"),))]
)
def test_targets_with_no_return_do_not_make_a_sound_robot_fail(tmp_path, tasks, values):
    story, seen = Story(tmp_path, SPOTS), set()
    fail_at(story, tasks, Reading(False, values, "no return"))
    story.start().run(
        until=lambda: seen.add(story.statuses["eye"].activity) or story.phase is Phase.FINISHED
    )
    assert (Activity.FAILED in seen, {left.task for left in story.shortfall.undone}) == (
        False,
        tasks,
    )


@pytest.mark.parametrize("kind", ["state", "route"])
def test_a_robot_stands_and_says_why_while_the_planners_word_cannot_be_read(tmp_path, kind):
    story = Story(tmp_path, SPOTS).start().until("eye", Activity.DRIVING)
    story.cuts.add((PLANNER, "eye"))
    story.executors["eye"].hear_nonsense(kind, "it is garbled")
    story.run_for(10)
    assert story.hardware.pose_of("eye")[0] < 0.5
    assert f"the planner's {kind} cannot be read: it is garbled" in story.health("eye").text
    story.cuts.clear()
    story.assert_success()
