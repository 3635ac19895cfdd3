"""From what a sensor says to the verdict, in the status and in the results alike."""

import csv
import json
import math
import os
import shutil
import time
from dataclasses import replace

import pytest
from helpers.browser import MARKUP, needs_a_browser, opened
from helpers.fleet import PLANNER, Fleet
from helpers.hardware import Floor, Stacks
from helpers.missions import ROOT, task
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_planner import Mission, NotInspected, Readings, Robot, Station, Task, TravelSettings
from mrta_planner.cli.main import main
from mrta_planner.model.execution import Activity, Command, Measurement, Phase, Receipt
from mrta_planner.model.record import RunRecord
from mrta_planner.results.inspection import Inspection
from mrta_planner.results.values import value_of
from mrta_planner.views.results import verdict_lines
from mrta_planner.views.status import status_text

SAMPLES = ROOT / "test" / "formats"
EYE = Robot("eye", (0, 0), radius=0.3, capabilities="tdlas")
MIRROR = Robot("mirror", (0, 2), radius=0.3, capabilities="reflector")
VALVE = task("valve", (2, 0), duration=4, info={"area": "North"})
LIMITED = Readings(limit=100)


class Round(Fleet):
    def __init__(
        self, folder, tasks=(VALVE,), readings=LIMITED, robots=(EYE,), hardware=Stacks, **fields
    ):
        mission = Mission(robots, tasks, readings=readings, **fields)
        super().__init__(mission, folder=folder, hardware=hardware)
        self.sensor = self.hardware.instruments["eye"] if hardware is Stacks else None

    def until_it_has_answered(self, count=1):
        return self.run(until=lambda: len(self.sensor.answers) >= count)

    def results(self, status, *options):
        """The first row of each task, which must agree with the status."""
        out = self.folder / "out.csv"
        command = ["results", self.folder / "records", "-o", out, *options]
        assert main(list(map(str, command))) == status
        rows = list(csv.DictReader(out.read_text("utf-8-sig").splitlines()))
        rows = {row["task"]: row for row in reversed(rows)}
        counts = self.overview["verdicts"]
        verdicts = [row["verdict"] for row in rows.values()]
        assert "--limit" in options or counts == {it: verdicts.count(it) for it in counts}
        return rows


@pytest.mark.parametrize(
    ("text", "highest", "is_over_range", "is_good"),
    [
        ("12", 12, False, True), (" -3.5 ", -3.5, False, True), ("1e3", 1000, False, True),
        (">9999", 9999, True, True), (">= 50000 ppm", 50_000, True, True),
        ("9999+", 9999, True, True), ("inf", math.inf, True, True), ("1e999", math.inf, True, True),
        ("Infinity", math.inf, True, True), ("OVER RANGE", math.inf, True, True),
        ("nan", None, False, False), ("", None, False, False), ("-inf", None, False, False),
        ("-9999", None, False, False), ("<5", None, False, False), ("n/a", None, False, False),
        pytest.param("9" * 400, math.inf, True, True, id="400 digits"),
        ("4200 ppm m", 4200, False, False), ("4,200", 4200, False, False),
    ],
)  # fmt: skip
def test_how_a_value_is_read(text, highest, is_over_range, is_good):
    value = value_of([("temperature", "inf"), ("ppm_m", text)], "ppm_m")
    assert (value.highest, value.is_over_range, not value.flaw) == (highest, is_over_range, is_good)


@settings(derandomize=True, max_examples=200)
@given(
    st.lists(st.one_of(st.text(max_size=8), st.floats().map(str))), st.floats(101, 1e9), st.data()
)
def test_nothing_else_that_a_sensor_says_hides_a_high_value(others, high, data):
    texts = data.draw(st.permutations([*others, str(high)]))
    assert value_of([("ppm_m", text) for text in texts], "ppm_m").exceeds(100)


@pytest.mark.parametrize(
    ("quirk", "level", "verdict", "peak", "status"),
    [
        ("", 12, "clear", "12.0", 0), ("", 100, "clear", "100.0", 0),
        ("", 101, "alarm", "101.0", 4),
        ("repeated", 3900, "alarm", "3900.0", 4), ("above its scale", 0, "alarm", "9999.0", 4),
        ("infinite", 0, "alarm", "inf", 4), ("flagged", 0, "alarm", "3.0", 4),
        ("saturated", 0, "alarm", "50000.0", 4), ("nan", 0, "no_reading", "", 3),
        ("no value", 0, "no_reading", "", 3), ("no return", 0, "no_reading", "0.0", 3),
        ("early", 0, "no_reading", "12.0", 3), ("fails", 0, "no_reading", "12.0", 3),
    ],
)  # fmt: skip
def test_what_a_sensor_says_gets_its_verdict(tmp_path, quirk, level, verdict, peak, status):
    fleet = Round(tmp_path)
    fleet.sensor.quirk, fleet.sensor.leaks = quirk, {"valve": level}
    row = fleet.start().run().results(status)["valve"]
    assert (row["verdict"], row["peak"], row["limit"], row["area"]) == (
        verdict, peak, "100.0", "North",
    )  # fmt: skip
    assert (len(fleet.sensor.answers) >= 3) == (verdict == "no_reading" or quirk == "saturated")
    assert (fleet.overview["outcome"] == "incomplete") == (row["measured"] == "no")
    assert json.loads(json.dumps(fleet.overview, allow_nan=False))["started"].startswith("1970")
    if quirk == "repeated":
        assert row["ppm_m"] == "3900" and "ppm_m 5, ppm_m 3900, ppm_m 8" in row["all_readings"]
    if quirk == "saturated":
        assert "; saturated (void: the sensor failed: saturated)" in row["all_readings"]


def test_over_range_needs_no_limit_and_anything_else_is_only_read(tmp_path):
    fleet = Round(tmp_path, [VALVE, task("pump", (4, 0), duration=1, after="valve")], None)
    fleet.sensor.quirk, fleet.sensor.leaks = "above its scale", {"pump": 4200}
    fleet.start().until_it_has_answered().sensor.quirk = ""
    rows = fleet.run().results(4)
    assert [(it["verdict"], it["limit"]) for it in rows.values()] == [("read", ""), ("alarm", "")]
    assert len(fleet.sensor.answers) == 2
    assert fleet.results(4, "--limit", 1000)["pump"]["verdict"] == "alarm"


def test_a_failed_reading_is_retried_and_costs_the_robot_nothing(tmp_path):
    fleet = Round(tmp_path, [task(f"t{n}", (2 + n, 0), duration=1) for n in range(4)])
    fleet.sensor.quirk, states = "no return", set()
    fleet.start().run(
        until=lambda: states.add(fleet.statuses["eye"].activity) or len(fleet.sensor.answers) > 12
    )
    fleet.sensor.quirk = ""
    assert Activity.FAILED not in states
    assert {row["verdict"] for row in fleet.run().results(0).values()} == {"clear"}


def test_without_readings_an_early_answer_is_not_retried_but_is_no_reading(tmp_path):
    tasks = [task(f"t{n}", (4 * n, 0), duration=4) for n in (1, 2, 3)]
    fleet, steady = Round(tmp_path / "a", tasks, None), Round(tmp_path / "b", tasks, None)
    fleet.sensor.quirk = "early"
    row = fleet.start().run().results(3)["t1"]
    assert (row["verdict"], len(fleet.sensor.answers)) == ("no_reading", 3)
    assert "ended after 0.3 s of 4" in row["reason"] and fleet.overview["outcome"] == "incomplete"
    learnt, expected = (it.overview["robots"][0]["learnt"] for it in (fleet, steady.start().run()))
    assert learnt == pytest.approx(expected, abs=0.15)


def test_a_later_low_reading_takes_no_alarm_back(tmp_path):
    fleet = Round(tmp_path, readings=Readings(limit=100, follow_up=0))
    fleet.sensor.leaks = {"valve": 4200}
    assert fleet.start().run().overview["alarms"][0]["confirmed"] is None
    fleet.sensor.leaks = {}
    fleet.coordinator.reopen(["valve"])
    fleet.command(Command.START)
    row = fleet.run().results(4)["valve"]
    assert (row["ppm_m"], row["peak"], row["alarm_confirmed"]) == ("12", "4200.0", "no")
    fleet.give(replace(fleet.mission, readings=Readings(limit=9000)))
    assert fleet.results(4)["valve"]["limit"] == "100.0"
    assert fleet.results(0, "--limit", 9000)["valve"]["verdict"] == "clear"


def test_the_background_is_taken_off_by_the_beams_length_and_a_task_has_its_own_limit(tmp_path):
    far = Task("far", [Station((2, 0), look_at=(32, 0))], 1)
    beam = task("beam", (4, 0), (4, 20), duration=1, limit=50)
    fleet = Round(tmp_path, [far, beam], Readings(limit=100, background=2), [EYE, MIRROR])
    fleet.sensor.leaks = {"far": 150, "beam": 95}
    rows = fleet.start().run().results(4)
    assert (rows["far"]["verdict"], float(rows["far"]["peak"])) == (
        "clear",
        pytest.approx(90, abs=1),
    )
    assert (rows["beam"]["verdict"], float(rows["beam"]["peak"])) == (
        "alarm",
        pytest.approx(55, abs=2),
    )


@pytest.mark.parametrize("traffic", [False, True])
@pytest.mark.parametrize("stays", [True, False])
def test_an_alarm_is_measured_again_soon_and_twice_as_long(tmp_path, traffic, stays):
    """The shortest round would leave it for the way home."""
    tasks = [VALVE, *(task(f"t{n}", (10 * n, 0), duration=3, after="valve") for n in (1, 2, 3, 4))]
    fleet = Round(tmp_path, tasks, travel=TravelSettings(traffic=traffic))
    fleet.sensor.leaks = {"valve": 4200}
    fleet.start().until_it_has_answered().run_for(0.3)
    (alarm,) = fleet.overview["alarms"]
    assert (alarm["task"], alarm["peak"], alarm["confirmed"]) == ("valve", 4200, None)
    assert fleet.overview["done"] == 1 and fleet.overview["problems"] == ["ALARM at 'valve'"]
    fleet.sensor.leaks = fleet.sensor.leaks if stays else {}
    first, second, *rest = fleet.run().sensor.answers
    assert (second.task, second.seconds, len(rest)) == ("valve", pytest.approx(8), 4)
    assert second.time - first.time < 20
    assert (fleet.overview["alarms"][0]["confirmed"], fleet.overview["outcome"]) == (
        stays,
        "complete",
    )
    assert "valve (area: North): ALARM. ppm_m 4200, limit 100; " in status_text(fleet.overview)
    assert fleet.results(4)["valve"]["alarm_confirmed"] == ("yes" if stays else "no")


def test_a_follow_up_outlasts_a_restart_and_is_done_as_often_as_asked(tmp_path):
    fleet = Round(tmp_path, readings=Readings(limit=100, follow_up=2))
    fleet.sensor.leaks = {"valve": 4200}
    fleet.start().until_it_has_answered().run_for(0.5)
    fleet.kill(PLANNER)
    fleet.restart_planner()
    assert [round(each.seconds) for each in fleet.run().sensor.answers] == [4, 8, 8]


def test_a_start_takes_up_the_follow_up_that_a_cancel_has_left(tmp_path):
    fleet = Round(tmp_path)
    fleet.sensor.leaks = {"valve": 4200}
    fleet.start().run(until=lambda: fleet.coordinator.run.following_up)
    fleet.command(Command.CANCEL)
    fleet.run_for(1)
    fleet.command(Command.HOME)
    fleet.run(until=lambda: fleet.phase is Phase.CANCELLED)
    assert round(fleet.start().run().sensor.answers[-1].seconds) == 8


def test_a_follow_up_keeps_to_the_window_and_leaves_the_task_measured(tmp_path):
    fleet = Round(tmp_path, [replace(VALVE, latest=5)])
    fleet.sensor.leaks = {"valve": 4200}
    row = fleet.start().run().results(4)["valve"]
    assert (row["measured"], fleet.overview["outcome"], fleet.overview["undone"]) == (
        "yes",
        "complete",
        [],
    )
    assert row["reason"].endswith("not measured again")


def test_an_alarm_stays_until_the_next_run_starts_even_over_a_restart(tmp_path):
    fleet = Round(tmp_path)
    fleet.sensor.leaks = {"valve": 4200}
    run = fleet.start().run().coordinator.run.id
    for change in (fleet.coordinator.begin_a_new_run, fleet.restart_planner):
        change()
        fleet.run_for(1)
        assert [(it["run_id"], it["task"]) for it in fleet.overview["earlier_alarms"]] == [
            (run, "valve")
        ]
        assert not fleet.overview["alarms"] and fleet.overview["started"] is None
    assert fleet.start().overview["earlier_alarms"] == []


def test_an_alarm_that_comes_after_another_run_has_begun_is_shown(tmp_path, capsys):
    fleet = Round(tmp_path).start()
    fleet.run_for(1)
    fleet.sensor.leaks, fleet.cut_off = {"valve": 4200}, {"eye"}
    fleet.until_it_has_answered().command(Command.CANCEL)
    fleet.coordinator.begin_a_new_run()
    fleet.start().sensor.leaks, fleet.cut_off = {}, set()
    assert fleet.run().overview["problems"] == ["ALARM in an earlier run at 'valve'"]
    for is_over in (False, True):
        if is_over:
            fleet.coordinator.begin_a_new_run()
            fleet.run_for(1)
        fleet.restart_planner()
        fleet.run_for(1)
        assert [it["task"] for it in fleet.overview["earlier_alarms"]] == ["valve"]
    assert main(["results", str(tmp_path / "records")]) == 4
    assert "ALARM at 'valve' came in late for run" in capsys.readouterr().out
    main(["locate", str(tmp_path / "records")])
    assert "ALARM at 'valve' came in late for run" in capsys.readouterr().err
    assert fleet.start().overview["earlier_alarms"] == []


def test_what_a_cancelled_sensor_had_seen_counts(tmp_path):
    fleet = Round(tmp_path)
    fleet.sensor.leaks = {"valve": 4200}
    fleet.start().run(until=lambda: fleet.sensor.goal).run_for(1)
    fleet.command(Command.CANCEL)
    fleet.run_for(1)
    row = fleet.results(4)["valve"]
    assert (row["measured"], row["peak"]) == ("no", "4200.0") and row["reason"].startswith(
        "cancelled:"
    )


def test_an_alarm_gets_out_of_a_robot_whose_disk_is_gone(tmp_path):
    fleet = Round(tmp_path)
    fleet.sensor.leaks = {"valve": 4200}
    fleet.start().run(until=lambda: fleet.sensor.goal)
    (tmp_path / "eye").rename(tmp_path / "away")
    (tmp_path / "eye").touch()
    fleet.until_it_has_answered().run_for(0.5)
    assert [it["task"] for it in fleet.overview["alarms"]] == ["valve"] and not fleet.done


def test_a_robot_that_calls_no_sensor_is_a_problem_only_with_readings(tmp_path, capsys):
    fleet = Round(tmp_path / "a", robots=[EYE, MIRROR], hardware=Floor)
    fleet.run_for(1)
    (problem,) = fleet.overview["problems"]
    assert fleet.phase is Phase.READY and problem.startswith("eye: it calls no sensor")
    assert fleet.start().run().results(3)["valve"]["verdict"] == "no_reading"

    fleet = Round(tmp_path / "b", readings=None, hardware=Floor).start().run()
    assert (fleet.overview["problems"], fleet.overview["outcome"]) == ([], "complete")
    assert fleet.results(0)["valve"]["verdict"] == "no_reading"
    assert "no robot had a sensor" in capsys.readouterr().out


def test_what_was_not_inspected_is_named_everywhere(tmp_path, capsys):
    tasks = [VALVE, task("old", (3, 0)), task("dropped", (30, 0))]
    fleet = Round(tmp_path, tasks, completed=["old"]).start()
    fleet.give(replace(fleet.mission, tasks=tasks[:2]))
    rows = fleet.run().results(0)
    assert {rows[it]["verdict"] for it in ("old", "dropped")} == {"not_inspected"}
    assert fleet.overview["outcome"] == "complete"

    unseen = NotInspected("vent-9", (4, 2), "no robot can see it")
    fleet.give(replace(fleet.mission, not_inspected=[unseen]))
    fleet.coordinator.reopen(["valve"])
    assert fleet.start().run().results(3)["vent-9"]["reason"] == "no robot can see it"
    assert "1 of 2 tasks measured" in (printed := capsys.readouterr().out)
    for name in ("old", "dropped", "vent-9"):
        assert f"{name}: not inspected" in printed and f"{name}: not" in status_text(fleet.overview)
    assert fleet.overview["outcome"] == "incomplete"


@pytest.mark.parametrize(
    ("file", "options", "verdicts", "status"),
    [
        ("format1/measurements.json", "", "read", 3),
        ("format1/measurements.json", "--limit 10", "alarm", 4),
        ("release-0.2.0/record.run.jsonl", "", "no_reading not_inspected", 3),
        ("release-0.2.0/record.run.jsonl", "--limit 1e9 --value ended", "clear not_inspected", 3),
        ("release-0.3.0/record.run.jsonl", "", "alarm clear no_reading not_inspected", 4),
        ("release-0.3.0/measurements.json", "--limit 100", "alarm clear no_reading", 4),
    ],
)  # fmt: skip
def test_the_runs_of_every_release_get_verdicts(tmp_path, file, options, verdicts, status):
    command = ["results", str(SAMPLES / file), "-o", str(tmp_path / "o.csv"), *options.split()]
    assert main(command) == status
    rows = csv.DictReader((tmp_path / "o.csv").read_text("utf-8-sig").splitlines())
    assert {row["verdict"] for row in rows} == set(verdicts.split())


def test_a_limit_that_is_none_is_refused(capsys):
    assert main(["results", str(SAMPLES / "format1" / "measurements.json"), "--limit", "nan"]) == 2
    assert "--limit: must be a finite number" in capsys.readouterr().err


@needs_a_browser
def test_the_report_opens_with_the_alarm_and_only_what_is_clear_is_green(tmp_path):
    tasks = [
        task(MARKUP, (2, 0), duration=1, info={"area": MARKUP}),
        task("fine", (6, 3), duration=1, after=MARKUP),
        task("blind", (9, 0), duration=1, after="fine"),
    ]
    fleet = Round(tmp_path, tasks, not_inspected=[NotInspected("vent-9", (4, 5))])
    fleet.sensor.leaks = {MARKUP: 123456.75}
    fleet.start().run(until=lambda: "fine" in fleet.done).sensor.quirk = "nan"
    fleet.run().results(4, "--report", tmp_path / "out.html")
    with opened((tmp_path / "out.html").as_uri(), viewport={"width": 600, "height": 900}) as page:
        opening = page.inner_text("body").split("tasks measured")[0]
        for words in ("1970-01-01", "1 ALARM", "1 no reading", f"at {MARKUP}", f"area: {MARKUP}"):
            assert words in opening
        assert page.locator("#site .label").all_text_contents()[1:] == ["blind", "vent-9"]
        assert page.locator("#peaks td").first.inner_text() == MARKUP
        looks = page.eval_on_selector_all(
            "#site .task .body",
            "all => all.map(it => [getComputedStyle(it).fill, it.getAttribute('d')])",
        )
        assert len({fill for fill, _ in looks}) == len({shape for _, shape in looks}) == 4
        colours = [[int(part) for part in fill[4:-1].split(",")] for fill, _ in looks]
        assert [green > max(red, blue) for red, green, blue in colours] == [
            True,
            False,
            False,
            False,
        ]
        page.select_option("#value", "ended")
        assert (
            page.locator("#site .alarm .body").evaluate("it => getComputedStyle(it).fill")
            == looks[-1][0]
        )
        lines = "it => (r = new Range(), r.selectNodeContents(it), r.getClientRects().length)"
        assert page.locator("#peaks td", has_text="123456.75").evaluate(lines) == 1
        assert page.evaluate("document.documentElement.scrollWidth") <= 600
        assert page.locator("rect.measuring").count() == 2


def damage(file, words, end):
    lines = file.read_text().split("\n")
    file.write_text("\n".join(it[:40] + end if words in it else it for it in lines))


def test_an_alarm_outlasts_the_loss_of_its_reading(tmp_path):
    fleet = Round(tmp_path)
    fleet.sensor.quirk = "saturated"
    fleet.start().until_it_has_answered().run_for(0.5)
    fleet.sensor.quirk = ""
    fleet.run()
    damage(*(tmp_path / "records").iterdir(), '"50000"', "")
    assert "reading is missing from the record" in fleet.results(4)["valve"]["reason"]
    assert fleet.results(4, "--limit", 200)["valve"]["verdict"] == "alarm"


@pytest.mark.parametrize("lost", ["an entry", "a robot's file"])
def test_a_run_with_damaged_files_is_no_success(tmp_path, capsys, lost):
    fleet = Round(tmp_path, readings=None)
    fleet.sensor.quirk = "saturated"
    fleet.start().until_it_has_answered().run_for(0.5)
    fleet.sensor.quirk = ""
    fleet.run().results(4, "--limit", 100)
    (record,) = (tmp_path / "records").glob("*.jsonl")
    damage(record, '"50000"', "???}" if lost == "an entry" else "")
    if lost != "an entry":
        record.with_name(f"{fleet.overview['run_id']}-eye.json").write_text("???")
    fleet.results(3, "--limit", 100)
    assert "may have held an alarm" in capsys.readouterr().out


def test_copying_files_makes_no_old_run_the_latest(tmp_path):
    fleet = Round(tmp_path).start().run()
    old = fleet.overview["run_id"]
    fleet.sensor.leaks = {"valve": 4200}
    fleet.coordinator.begin_a_new_run()
    fleet.start().run()
    assert fleet.overview["run_id"] != old
    copy = shutil.copy(tmp_path / "eye" / f"{old}-eye.json", tmp_path / "records")
    for file in (copy, tmp_path / "records" / f"{old}.run.jsonl"):
        os.utime(file, (time.time() + 5,) * 2)
        assert fleet.results(4)["valve"]["verdict"] == "alarm"


@pytest.mark.parametrize("flag", ["OVER_RANGE", "overrange", "Over range", "NoReturn", "no-return"])
def test_a_flag_counts_in_any_spelling(flag):
    value = value_of([("ppm_m", "0"), (flag, "true")], "ppm_m")
    assert value.is_over_range if "range" in flag.lower() else value.flaw


def judged(stations, *said, readings=LIMITED, info=None, **fields):
    """Each of `said` is the values of one station, in one attempt."""
    record = RunRecord("run")
    record.take_mission(Mission((), [Task("t", stations, info=info or {})], readings=readings))
    for slot, (station, values) in enumerate(zip(stations, said, strict=True)):
        receipt = Receipt("t", 1 + slot * bool(fields.get("void")), slot, len(stations), 0)
        about = receipt, f"r{slot}", station.needs or "tdlas", 0.0, 1.0, (*station.at, 0.0)
        record.add(Measurement(*about, values=tuple(values.items()), **fields))
    return Inspection(record)


@pytest.mark.parametrize(("other", "verdict"), [("sniffer", "no_reading"), ("camera", "clear")])
def test_a_station_owes_the_value_that_another_of_its_kind_gives(other, verdict):
    stations = [Station((0, 0), needs="sniffer"), Station((5, 0), needs=other)]
    assert judged(stations, {"ppm_m": "7"}, {}).counts[verdict] == 1


def test_one_attempt_of_two_sensors_does_not_confirm_itself():
    stations = [Station((0, 0), needs="tdlas"), Station((5, 0), needs="tdlas")]
    (alarm,) = judged(stations, {"ppm_m": "900"}, {"ppm_m": "800"}, void="broken off").alarms
    assert alarm.confirmed is None


@pytest.mark.parametrize(
    ("text", "background", "is_noted"), [("1500", 200, True), ("-500", 0, True), ("-3", 2, False)]
)
def test_a_reading_far_below_the_background_is_noted(text, background, is_noted):
    rules = Readings(limit=100, background=background)
    notes = judged([Station((0, 0), look_at=(10, 0))], {"ppm_m": text}, readings=rules).notes
    assert ("could hide a leak" in "".join(notes)) == is_noted


def test_nobodys_text_breaks_a_line_or_steers_the_terminal():
    text, station = "x\n\x1b[2Jverdicts: 1 clear", [Station((0, 0))]
    for inspection in (
        judged(station, {"ppm_m": "7", text: text}, message=text),
        judged(station, {}, void=text, has_failed=True, info={text: text}),
    ):
        assert all(line.isprintable() for line in verdict_lines(inspection, with_all=True))


def test_a_mission_that_is_not_used_is_named(capsys):
    folder = SAMPLES / "release-0.2.0"
    main(["results", str(folder / "record.run.jsonl"), "--mission", str(folder / "mission.yaml")])
    assert "mission.yaml is not used" in capsys.readouterr().err


def test_spaces_around_the_name_of_the_value_do_not_count():
    assert value_of([("ppm_m", "4200")], " ppm_m ").exceeds(100)


def test_again_during_a_follow_up_asks_for_a_reading_that_begins_afterwards(tmp_path):
    fleet = Round(tmp_path).start()
    fleet.hardware.instruments["eye"].leaks["valve"] = 900
    fleet.run(
        until=lambda: (
            fleet.coordinator.run.following_up
            and fleet.statuses["eye"].revision
            and fleet.statuses["eye"].attempt
        )
    )
    fleet.run_for(0.5)
    asked_at = fleet.now
    fleet.coordinator.reopen(["valve"])
    assert float(dict(fleet.run().measurements[-1].values)["began"]) > asked_at
