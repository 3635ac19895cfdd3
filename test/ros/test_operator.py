"""The operator's commands and the console, as processes beside real nodes."""

import http.client
import json
import subprocess
from urllib.parse import urlsplit

import pytest
from helpers.browser import MARKUP, needs_a_browser, opened
from helpers.control_room import MRTA, TASKS, ControlRoom, has_ended
from helpers.ros import TIMEOUT


def test_an_operator_runs_a_round_changes_it_repeats_it_and_takes_the_results(bench):
    plant = ControlRoom(bench)
    assert "is ready: 0 of 3 done" in plant.mrta("status")
    assert "cannot pause: the mission is not started" in plant.mrta("pause", status=2)
    assert "no robot 'ear'" in plant.mrta("robot", "out", "ear", status=2)
    assert "did you mean 'near'" in plant.mrta("again", "naer", status=2)

    plant.mrta("robot", "out", "mirror")
    plant.mrta("start")
    first = plant.wait(has_ended)
    assert (first["outcome"], first["done"], len(first["undone"])) == ("incomplete", 1, 2)
    assert plant.readings(status=3) == {"near": "1", MARKUP: "", "far": ""}

    plant.mrta("robot", "in", "mirror")
    plant.mrta(
        "send", plant.write("more.yaml", [*TASKS, {"id": "new", "at": [23, 2], "after": "far"}])
    )
    plant.mrta("start")
    plant.planner.kill_and_restart()
    assert plant.wait(has_ended)["done"] == 4
    assert "`mrta again`" in plant.mrta("start", status=2)

    plant.mrta("again", "near")
    plant.mrta("start")
    assert plant.wait(has_ended)["outcome"] == "complete"
    assert plant.readings() == {"near": "5", MARKUP: "2", "far": "3", "new": "4"}

    plant.mrta("again")
    second = plant.wait(lambda it: it["plan_id"])
    assert (second["phase"], second["done"], second["total"]) == ("ready", 0, 4)
    plant.mrta("start")
    plant.wait(has_ended)
    assert plant.readings()["near"] == "6"
    plant.planner.stop()
    assert plant.readings(first["run_id"], "--folder", bench.folder / "records")["near"] == "5"


@pytest.mark.parametrize("command", ["status", "console"])
def test_with_no_planner_a_command_gives_up_and_says_so(bench, command):
    arguments = [*MRTA, command, "--namespace", bench.namespace]
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=TIMEOUT)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith(
        f"error: no planner answers on {bench.namespace}/describe_mission"
    )


def test_the_console_obeys_only_its_own_page(bench):
    plant = ControlRoom(bench)
    address = urlsplit(plant.console()[1])
    start = json.dumps({"command": "start", "subject": ""})

    def status_of(path, body=None, **headers):
        connection = http.client.HTTPConnection(address.hostname, address.port, timeout=TIMEOUT)
        connection.request("POST" if body else "GET", path, body, headers)
        return connection.getresponse().status

    assert address.hostname == "127.0.0.1"
    for path, body in (("/", None), ("/news", None), ("/command", start)):
        assert status_of(path, body) == status_of(f"{path}?token=%C3%A9", body) == 403
        for header in (
            {"Origin": "http://other.invalid"},
            {"Origin": "null"},
            {"Host": "other.invalid"},
        ):
            assert status_of(f"{path}?{address.query}", body, **header) == 403
    for body in (
        "{",
        "[]",
        '{"command": "fly", "subject": ""}',
        '{"command": "again", "subject": "\\ud800"}',
    ):
        assert status_of(f"/command?{address.query}", body) == 400
    assert plant.wait(bool)["phase"] == "ready"
    assert status_of(f"/command?{address.query}", start, Origin=f"http://{address.netloc}") == 200
    assert plant.wait(bool)["phase"] != "ready"


@needs_a_browser
def test_a_whole_run_is_watched_and_commanded_in_the_console(bench):
    from playwright.sync_api import expect

    expect.set_options(timeout=1000 * TIMEOUT)
    plant = ControlRoom(bench, rate=4.0)
    process, address = plant.console()
    with opened(address, viewport={"width": 768, "height": 1024}) as page:
        eye, stale = page.locator(".robot").first, page.locator("#stale")
        expect(page.locator(".task.pending")).to_have_count(3)
        page.get_by_role("button", name="Take out").last.click()
        expect(page.locator("#problems")).to_contain_text("mirror: is out of service")
        page.get_by_role("button", name="Put in").click()
        page.click("#start")
        expect(page.locator("#readings")).to_contain_text(MARKUP)
        page.click("#pause")
        expect(page.locator("#phase")).to_have_text("paused")
        assert eye.get_attribute("transform") != "translate(0 0)"
        assert page.evaluate("document.documentElement.scrollWidth") <= 768

        plant.planner.process.kill()
        expect(stale).to_contain_text("The planner does not answer. What you see is")
        expect(stale).to_be_visible()
        plant.planner.kill_and_restart()
        expect(stale).to_be_hidden()
        page.get_by_role("row").filter(has_text="near").get_by_role("button").click()
        expect(page.locator("#answer")).to_have_text("open again: 'near'")
        page.click("#resume")
        expect(page.locator("#phase")).to_have_text("finished, complete")
        expect(page.locator(".task.read")).to_have_count(3)
        assert sorted(plant.shots) == sorted(["near", "near", MARKUP, "far"])

        process.terminate()
        assert process.wait(TIMEOUT) == 0
        expect(stale).to_contain_text("The connection to the console is lost")
