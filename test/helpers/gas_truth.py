"""What the sensors of a fleet truly said, held against the verdicts that the planner gives."""

import math
from collections import Counter

from helpers.fleet import PLANNER
from helpers.locating_truth import BEAM, check_the_beams
from mrta_planner.execution.adapters.interfaces import CONTROL_PERIOD
from mrta_planner.results.inspection import Inspection

ALARM_TIME = 1.0  # seconds, with every link whole
REPEATED_ALARM_TIME = 6.5  # seconds of whole links, once a word may have been lost


class GasTruth:
    """An answer is *heard* once the executor that asked for it has lived to see it."""

    def __init__(self, fleet, tally):
        self.fleet, self._tally = fleet, tally
        self._askers, self._heard, self._whole_for = {}, [], Counter()
        self._unproven, self._proven, self._counts = [], {}, Counter()
        self._may_be_lost = set()

    def check(self, asked_at):
        """`asked_at` has, for some tasks, the time before which no reading counts."""
        fleet = self.fleet
        for robot, instrument in fleet.hardware.instruments.items():
            self._listen_to(robot, instrument)
        if fleet.coordinator is None:
            return
        run, inspection = fleet.coordinator.run.id, fleet.coordinator.watch.inspection
        for entry in list(self._unproven):
            self._check_an_alarm(entry, run)
        for task, judgement in inspection.judgements.items():
            if self._proven.get(task) is not judgement:
                self._check_a_verdict(task, judgement, run, asked_at.get(task, 0.0))
                self._proven[task] = judgement

    def check_the_records(self, may_be_undone):
        """Once all is calm, each run's file has its alarms, and the last has followed them up."""
        fleet, recorder = self.fleet, self.fleet.coordinator.recorder
        for run, answer in self._alarms():
            record = recorder.saved_record(run)
            if id(answer) not in self._may_be_lost and record.mission:
                verdict = Inspection(record).judgements[answer.task].verdict
                assert verdict == "alarm", f"the file has {answer.task} {verdict.value} over a leak"
        check_the_beams(fleet, self._heard, self._alarms(), self._tally)
        own = [answer for run, answer in self._heard if run == fleet.coordinator.run.id]
        readings = fleet.mission.readings
        for alarm in fleet.coordinator.watch.inspection.alarms if readings else ():
            task, self._tally["alarms"] = alarm.finding.task, self._tally["alarms"] + 1
            is_due = readings.follow_up != 0 and task and not task.id.startswith(BEAM)
            if is_due and task.id not in may_be_undone:
                longest = max(it.seconds for it in own if it.task == task.id)
                is_changed = not all(map(recorder.record.is_current, alarm.finding.measurements))
                assert longest >= 2 * task.duration - 1e-6 or is_changed, (
                    f"{task.id} was not measured again"
                )
                self._tally["confirmed" if alarm.confirmed else "not confirmed"] += 1

    def _listen_to(self, robot, instrument):
        fleet, executor = self.fleet, self.fleet.executors.get(robot)
        is_whole = executor and fleet.coordinator and fleet.hears(PLANNER, robot)
        self._whole_for[robot] = self._whole_for[robot] + CONTROL_PERIOD if is_whole else 0.0
        if instrument.goal is not None and instrument.goal not in self._askers:
            self._askers[instrument.goal] = executor, executor.mission_state.run_id
        for answer in instrument.answers[self._counts[robot] :]:
            asker, run = self._askers.pop(answer.goal)
            if asker is executor:
                self._heard.append((run, answer))
                self._unproven += [(robot, asker, run, answer)] * self._is_an_alarm(answer)
        self._counts[robot] = len(instrument.answers)

    def _check_an_alarm(self, entry, present_run):
        """Only a robot that loses its link, its disk and its executor all at once can lose one."""
        (robot, asker, run, answer), fleet = entry, self.fleet
        overview, age = fleet.overview, fleet.now - answer.time
        shown = overview["alarms"] if run == present_run else overview["earlier_alarms"]
        if answer.task in [each["task"] for each in shown]:
            self._unproven.remove(entry)
        elif fleet.executors.get(robot) is not asker and not self._is_on_disk(robot, answer):
            self._may_be_lost.add(id(answer))
            self._unproven.remove(entry)
        elif run != present_run and self._is_in_the_file(run, answer):
            self._unproven.remove(entry)
        else:
            whole_for = self._whole_for[robot] * (fleet.folder / robot).is_dir()
            is_late = whole_for > REPEATED_ALARM_TIME or whole_for > age + CONTROL_PERIOD / 2
            assert not (is_late and age > ALARM_TIME), f"no alarm shows the leak at {answer.task}"

    def _check_a_verdict(self, task, judgement, run, asked_at):
        own = [it for its_run, it in self._heard if (its_run, it.task) == (run, task)]
        if judgement.verdict == "alarm":
            assert any(map(self._is_an_alarm, own)), f"{task} has an alarm with no cause"
        elif judgement.verdict in ("clear", "read"):
            good = [it for it in own if it.is_good and it.time - it.seconds >= asked_at]
            assert good, f"{task} is {judgement.verdict.value} with no good reading"
            assert (judgement.verdict == "clear") == (self._limit_of(task) < math.inf)
            self._tally["clear"] += 1

    def _alarms(self):
        return [(run, answer) for run, answer in self._heard if self._is_an_alarm(answer)]

    def _is_an_alarm(self, answer):
        return answer.level == math.inf or answer.level > self._limit_of(answer.task)

    def _limit_of(self, name):
        """A task of the plant has the same limit in any of its missions."""
        mission = self.fleet.mission
        own = next((task.limit for task in mission.tasks if task.id == name), None)
        return own or (mission.readings.limit if mission.readings else math.inf)

    def _is_on_disk(self, robot, answer):
        files = self.fleet.folder.glob(f"{robot}*/*.json")
        return any(f'"ended": "{answer.time!r}"' in file.read_text() for file in files)

    def _is_in_the_file(self, run, answer):
        record = self.fleet.coordinator.recorder.saved_record(run)
        heard = record.by_task.get(answer.task, {}).values()
        return any(("ended", repr(answer.time)) in each.values for each in heard)
