"""What the console's page makes of the planner's overview."""

from helpers.browser import needs_a_browser, opened
from helpers.fleet import Fleet
from helpers.hardware import Stacks
from helpers.missions import task

from mrta_planner import Mission, Readings, Robot
from mrta_planner.views.pages import page_of

SERVER = """<script>
const served = {};
fetch = async (address) => {
  const [status, body] = served[address.split("?")[0]] ?? [409, {}];
  return new Response(JSON.stringify(body), { status });
};
</script></head>"""


@needs_a_browser
def test_the_console_is_green_only_once_nothing_is_known_or_feared_to_leak(tmp_path):
    robot = Robot("eye", (0, 0), capabilities="tdlas")
    mission = Mission([robot], [task("t", (1, 0), duration=1)], readings=Readings(limit=100))
    clear = Fleet(mission, hardware=Stacks).start().run().overview
    late = {"task": "u", "run_id": "before", "text": "u: ALARM.", "reason": "", "info": {}}
    file = tmp_path / "console.html"
    file.write_text(
        page_of("console", ["drawing", "verdicts"], None).replace("</head>", SERVER), "utf-8"
    )
    with opened(file.as_uri()) as page:

        def is_green(**changes):
            show = "(it) => { showOverview(it); return byId('phase').className; }"
            return page.evaluate(show, clear | changes) == "good"

        assert not is_green(), "what has become of earlier alarms is not known yet"
        page.wait_for_function("() => byId('former').textContent.includes('not known')")
        assert not is_green()
        page.evaluate("() => { served.fates = [200, { alarms: {}, fates: {} }]; }")
        page.wait_for_function("(it) => (showOverview(it), !byId('former').textContent)", arg=clear)
        assert is_green()
        assert not is_green(notes=["1 tasks read more than their limit below the background"])
        assert not is_green(earlier_alarms=[late])
        assert page.title().startswith("ALARM")
