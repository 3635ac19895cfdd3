"""Day after day, on real nodes."""

import csv
import json
import signal
from dataclasses import replace

from helpers.browser import needs_a_browser, opened
from helpers.control_room import ControlRoom, has_ended
from helpers.missions import task
from helpers.ros import TIMEOUT

from mrta_planner import Charger, Mission, Readings, Robot, load_mission
from mrta_planner.formats.run_file import read_entries
from mrta_planner.model.record import RunRecord
from mrta_planner.ros.extras import extras_of
from mrta_planner.ros.mission_messages import fleet_to_message, tasks_to_message
from mrta_planner.ros.planner.inputs import Inputs
from mrta_planner.ros.planner.sent_work import SentWork
from mrta_planner.srv import ChangeMission, DescribeMission

LIMIT = {"readings": {"limit": 100}}


def test_five_rounds_with_a_restart_an_added_task_and_a_leak_that_is_mended(bench):
    room, folder = ControlRoom(bench, rate=15.0, **LIMIT), bench.folder
    saved = ["--folder", folder / "records"]
    assert "3 of 3 tasks measured" in room.mrta("run")
    assert "nothing is left to do in run" in room.mrta("start", status=2)

    room.leaks["far"] = 900
    assert "far is new" in room.mrta("run", status=4)
    file = folder / "mission.yaml"
    file.write_text(file.read_text().replace("limit: 100", "limit: 90"))
    (folder / "more.csv").write_text("id,x,y,after,Area\nsmell,3,3,near,=North")
    assert "added 'smell'" in room.mrta("add", folder / "more.csv")
    room.planner.kill_and_restart()
    assert room.wait(lambda it: it["plan_id"])["total"] == 4
    assert "'smell' was added since, and is kept" in room.planner.log
    assert "has not started, so this is the last saved run" in room.mrta("results", status=4)

    assert "far is persisting" in room.mrta("run", "-o", folder / "third.csv", status=4)
    rows = csv.DictReader((folder / "third.csv").read_text("utf-8-sig").splitlines())
    assert {row["task"]: row["Area"] for row in rows}["smell"] == "'=North"

    room.leaks.clear()
    room.mrta("robot", "out", "mirror")
    fourth = room.mrta("run", status=3)
    assert "mirror is not ready" in fourth and "far is NOT JUDGED" in fourth
    room.mrta("robot", "in", "mirror")
    assert "far is gone" in room.mrta("run", "--report", folder / "fifth.html")

    asked = DescribeMission.Request(extras=extras_of(ask="history", tasks=["far"]))
    rows = json.loads(bench.call(asked, DescribeMission, "describe_runs").overview)["history"]
    assert [row["verdict"] for row in rows] == ["clear", "alarm", "alarm", "not_inspected", "clear"]
    room.planner.stop()
    runs = json.loads(room.mrta("runs", "--json", *saved))
    assert [sum(it["verdicts"].values()) for it in runs] == [4, 4, 4, 3, 3]

    file.write_text(file.read_text().replace("limit: 90", "limit: 50"))
    room.planner.kill_and_restart()
    assert room.wait(lambda it: it["plan_id"])["total"] == 3
    assert "has changed, so it holds" in room.planner.log and "drops 'smell'" in room.planner.log


def test_ctrl_c_pauses_a_daily_run_and_a_lost_robot_does_not_keep_it_for_ever(bench):
    room = ControlRoom(bench, rate=5.0, **LIMIT)
    process = room.begin("run")
    assert room.has_measured.wait(TIMEOUT)
    process.send_signal(signal.SIGINT)
    assert "the robots are paused" in process.communicate(timeout=TIMEOUT)[0]
    assert (process.returncode, room.wait(bool)["phase"]) == (130, "paused")
    assert "is paused; let it end" in room.mrta("run", status=2)

    (bench.folder / "more.yaml").write_text("[{id: photo, at: [1, 1], needs: camera}]")
    assert "photo is left out: It needs" in room.mrta("add", bench.folder / "more.yaml", status=3)
    assert "drive home" in room.mrta("home")
    ended = room.wait(lambda it: it["outcome"])
    assert ended["phase"] == "cancelled" and "far" not in room.shots
    assert all(abs(robot["pose"][0]) < 0.4 for robot in ended["robots"])

    room.executors["mirror"].stop()
    room.wait(lambda it: it["robots"][1]["state"] == "silent")
    said = room.mrta("run", "--patience", "2", status=3)
    assert "mirror is not ready" in said and "in which nothing could go on" in said


def status_of(bench):
    """A killed planner seems to serve for a while, so a question may be lost."""
    client = bench.client(DescribeMission, "describe_mission")
    call = client.call_async(DescribeMission.Request(with_record=True))
    bench.executor.spin_until_future_complete(call, timeout_sec=1.0)
    if (answer := call.result()) is None:
        return None
    overview, record = json.loads(answer.overview), RunRecord("")
    read_entries(record, answer.entries, "")
    return overview["plan_id"] and record.mission


def change(bench, mission, **extras):
    work = {"fleet": fleet_to_message(mission.robots), "tasks": tasks_to_message(mission)}
    request = ChangeMission.Request(extras=extras_of(**extras), **work)
    answer = bench.call(request, ChangeMission, "change_mission")
    assert answer.success, answer.message


def test_a_file_that_is_edited_and_sent_holds_with_later_additions(bench):
    file, robots = bench.folder / "mission.json", [{"name": "r", "home": [0, 0]}]
    file.write_text(json.dumps({"robots": robots, "tasks": []}))
    planner = bench.launch("planner", mission_file=str(file), results_folder=str(bench.folder))
    bench.wait(lambda: status_of(bench))
    file.write_text(json.dumps({"robots": robots, "tasks": [{"id": "a", "at": [1, 0]}]}))
    change(bench, load_mission(file))
    change(
        bench, Mission((), [task("b", (2, 0), between=("0:00", "23:59"), urgent=True)]), add=True
    )
    planner.kill_and_restart()
    bench.wait(lambda: "from `mrta send` and `mrta add` hold" in planner.log)
    a, b = bench.wait(lambda: status_of(bench)).tasks
    assert (a.id, b.between, b.urgent) == ("a", ("0:00", "23:59"), True)


def test_topics_that_are_only_repeated_undo_nothing_that_was_sent(bench):
    robots = [Robot("r", (0, 0)), Robot("broken", (0, 2))]
    mission = Mission(robots, [task("a", (1, 0))], readings=Readings(limit=1000))
    planner = bench.launch(
        "planner", use_map=False, generations=1, results_folder=str(bench.folder)
    )
    bench.publish("fleet", fleet_to_message(mission.robots))
    bench.publish("tasks", tasks_to_message(mission))
    bench.wait(lambda: status_of(bench))
    change(bench, Mission(robots[:1], [task("b", (2, 0))], readings=Readings(limit=50)))
    planner.kill_and_restart()
    bench.wait(lambda: "still hold" in planner.log)
    held = bench.wait(lambda: status_of(bench))
    assert (held.tasks[0].id, len(held.robots), held.readings.limit) == ("b", 1, 50)
    assert "waiting for" in planner.log.partition("`mrta add` hold")[2], "not before the topics"
    bench.publish("tasks", tasks_to_message(replace(mission, tasks=[task("c", (3, 0))])))
    bench.wait(lambda: "drops 'b'" in planner.log)
    assert bench.wait(lambda: status_of(bench)).tasks[0].id == "c"


@needs_a_browser
def test_the_console_adds_a_task_at_a_click_and_opens_an_earlier_run(bench):
    from playwright.sync_api import expect

    expect.set_options(timeout=1000 * TIMEOUT)
    room = ControlRoom(bench, rate=15.0, **LIMIT)
    room.leaks["smell"] = 900
    with opened(room.console()[1], viewport={"width": 768, "height": 1024}) as page:
        expect(page.locator("#date")).to_have_text("Not started:")
        home = page.locator("#site polygon").last.bounding_box()
        page.mouse.click(home["x"] + home["width"] / 2, home["y"] + home["height"] / 2)
        x, y = map(float, page.inner_text("#place").split(","))
        assert (round(x), round(y)) == (0, 2)
        page.fill("[name=task]", "near")
        page.get_by_role("button", name="Add").click()
        expect(page.locator("#answer")).to_contain_text("another task called 'near'")
        page.fill("[name=task]", "smell")
        page.fill("[name=duration]", "0")
        page.get_by_role("button", name="Add").click()
        expect(page.locator("#adding")).to_be_hidden()
        page.click("#start")
        room.wait(has_ended)
        assert room.shots[0] == "smell"
        expect(page.locator("#date")).to_contain_text("min ago")
        room.leaks.clear()
        room.mrta("run")
        expect(page.locator("#former")).to_contain_text("The alarm at smell is gone")
        page.click("#past summary")
        expect(page.locator("#runs")).to_contain_text("1 ALARM, 3 clear")
        with page.expect_popup() as popup:
            page.locator("#runs a").last.click()
        expect(popup.value.locator("#alarms")).to_contain_text("It is new")


def test_the_chargers_of_a_fleet_that_was_sent_outlast_a_restart(bench):
    listed = Inputs(tasks=(task("t", (1, 0)),))
    fleet = (Robot("r", (0, 0), endurance=600, charge_time=60),)
    sent = replace(listed, fleet=fleet, chargers=(Charger("dock", (2, 2)),))
    before = SentWork(bench.node, bench.folder, "", Inputs())
    before.after_a_task_list(listed, None)
    before.note_a_send(sent)
    restored = SentWork(bench.node, bench.folder, "", Inputs()).restore(None)
    assert (len(restored.fleet), [each.name for each in restored.chargers]) == (1, ["dock"])
