from itertools import combinations

from helpers.browser import MARKUP, needs_a_browser, opened
from helpers.missions import checked_plan, drawn, task

from mrta_planner import Charger, Mission, Robot, Site, Survey, Target, Unseen
from mrta_planner.views.plot import plot, save_plot
from mrta_planner.views.report import save_report
from mrta_planner.views.scene import colour_of, dashes_of
from mrta_planner.views.survey_plot import survey_plot

MISSION = Mission(
    [
        Robot("eye", (0.5, 0.5), capabilities="tdlas"),
        Robot("mirror", (0.5, 2.5), capabilities="reflector"),
    ],
    [
        task(MARKUP, (4.5, 0.5), duration=1),
        task("beam", (6.5, 0.5), (6.5, 2.5), duration=2),
        task(f"lost{MARKUP}", (9, 4)),
    ],
    drawn("........ ........ ..#....."),
    warnings=[MARKUP],
    chargers=[Charger(MARKUP, (2.5, 2.5))],
)
PLAN = checked_plan(MISSION)


def test_the_plot_shows_the_real_paths_and_keeps_users_text_as_text(tmp_path):
    site, timeline = plot(MISSION, PLAN).axes
    assert site.lines[0].get_xydata().tolist() == [
        list(at) for leg in PLAN.routes[0].legs for at in leg
    ]
    assert [label.get_text() for label in timeline.get_yticklabels()] == ["eye", "mirror"]
    formula = Mission(MISSION.robots, [task("$\\nosuchsymbol$", (1, 1))])
    save_plot(formula, checked_plan(formula), tmp_path / "plan.svg")
    labels = plot(formula, checked_plan(formula)).axes[0].texts
    assert r"\$\nosuchsymbol\$" in [label.get_text() for label in labels]


def names_on(figure):
    """Those on the map, having checked that each lies inside it and clear of the others."""
    figure.draw_without_rendering()
    axes = figure.axes[0]
    boxes = [label.get_window_extent() for label in axes.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(axes.bbox.count_contains(box.corners()) == 4 for box in boxes)
    return {label.get_text() for label in axes.texts}


def test_tasks_that_share_a_place_are_all_named_apart():
    tasks = [task(f"flange-{n}", (20, 10 + n % 2 / 100)) for n in range(8)]
    mission = Mission([Robot("eye", (0, 0))], [*tasks, task("lost", (20, 10), (20, 10.1))])
    names = names_on(plot(mission, checked_plan(mission, generations=0)))
    assert names == {"eye", *(each.id for each in mission.tasks)}


def test_a_charger_is_drawn_and_named():
    mission = Mission([Robot("eye", (0, 0), endurance=9)], chargers=[Charger("dock", (3, 2))])
    figure = plot(mission, checked_plan(mission))
    assert "dock" in names_on(figure)
    assert [[3, 2]] in [line.get_xydata().tolist() for line in figure.axes[0].lines]


def test_a_survey_names_its_targets_and_says_how_many_found_no_room():
    def drawn_with(count):
        targets = [Target(f"valve-{n}", (6, 2 + n / 1000)) for n in range(count)]
        unseen = (Unseen(targets[-1].id, ""),)
        return survey_plot(Site(MISSION, targets), Survey(MISSION, PLAN, unseen))

    assert names_on(drawn_with(6)) == {f"valve-{n}" for n in range(6)}
    crowded = drawn_with(60)
    names = names_on(crowded)
    assert "valve-59" in names
    assert f"no room to name {60 - len(names)} of the targets" in crowded.axes[0].get_xlabel()


def test_a_target_far_outside_the_map_does_not_shrink_the_survey_to_a_dot():
    site = Site(MISSION, [Target("near", (4, 1)), Target("far", (500_000, 5_400_000))])
    (axes,) = survey_plot(site, Survey(MISSION, PLAN, (Unseen("far", ""),))).axes
    assert axes.get_ylim()[1] < 10 and axes.get_xlabel() == "x, m (not seen, outside the map: far)"


def test_an_empty_plan_can_be_drawn(tmp_path):
    empty = Mission(MISSION.robots[:1])
    save_plot(empty, checked_plan(empty), tmp_path / "plan.png")
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_sixteen_robots_all_look_different():
    assert len({(colour_of(robot), dashes_of(robot)) for robot in range(16)}) == 16


def opened_report(mission, plan, folder):
    save_report(mission, plan, folder / "plan.html")
    return opened((folder / "plan.html").as_uri())


@needs_a_browser
def test_the_report_works_offline_in_a_real_browser(tmp_path):
    from playwright.sync_api import expect

    with opened_report(MISSION, PLAN, tmp_path) as page:
        assert page.get_attribute("#site .charger", "data-details") == f"charger {MARKUP}"
        assert f"lower bound {PLAN.lower_bound:.1f} s" in page.inner_text("#headline")
        assert all(
            MARKUP in page.inner_text(section)
            for section in ("#schedule", "#warnings", "#unassigned")
        )
        assert "unreachable" in page.inner_text("#unassigned")
        assert page.locator("img, b").count() == 0

        number, stop = next(
            each for each in enumerate(PLAN.routes[0].waypoints) if each[1].task == MARKUP
        )
        page.locator(".station").nth(number).hover()
        assert page.inner_text("#details").startswith(f"{MARKUP}\neye as tdlas")

        robot = page.locator(".robot").first
        page.locator("#time").fill(f"{stop.start + 0.5:.1f}")
        assert robot.get_attribute("transform") == "translate(4.5 -0.5)"
        page.click("#play")
        expect(robot).not_to_have_attribute("transform", "translate(4.5 -0.5)", timeout=30_000)
        page.click("#play")
        assert page.inner_text("#play") == "Play"


@needs_a_browser
def test_the_names_of_robots_that_share_a_home_never_cover_each_other(tmp_path):
    robots = [Robot("east", (0, 0)), Robot("north", (0, 0))]
    mission = Mission(
        robots, [task("e", (20, 0), robots="east"), task("n", (0, 20), robots="north")]
    )
    with opened_report(mission, checked_plan(mission), tmp_path) as page:
        for time, shown in (("0", 2), ("20", 2), ("40", 1)):
            page.locator("#time").fill(time)
            assert page.locator(".name:visible").count() == shown
