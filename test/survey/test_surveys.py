import math
import random
from dataclasses import replace

import numpy as np
import pytest
import yaml
from helpers.missions import checked_plan, seeds, task
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_planner import (
    GridMap,
    InputError,
    Mission,
    Robot,
    Sensor,
    Site,
    Target,
    TravelSettings,
    check_plan,
    load_mission,
    load_site,
    survey_site,
)  # fmt: skip
from mrta_planner.cli.main import main
from mrta_planner.survey.reach import reach_for

FLEET = [
    Robot("eye", (1.05, 1.05), radius=0.3, capabilities="tdlas"),
    Robot("mirror", (1.05, 2.55), radius=0.3, capabilities="reflector"),
]


def yard(*boxes):
    cells = np.zeros((150, 200))
    for left, bottom, right, top in np.rint(np.reshape(boxes, (-1, 4)) * 10).astype(int):
        cells[bottom:top, left:right] = 100
    return GridMap(cells, 0.1)


def surveyed(targets, grid, sensor=None, tasks=(), robots=FLEET, generations=4, **travel):
    mission = Mission(robots, tasks, grid, TravelSettings(**travel))
    return survey_site(
        Site(mission, targets, sensor or Sensor()), generations=generations, threads=1
    )


def is_clear(grid, here, there, spared=0.0):
    length = math.dist(here[:2], there[:2])
    shares = np.arange(0, length - spared, 0.01) / length
    return not grid.values_at(
        np.add(here[:2], np.outer(shares, np.subtract(there[:2], here[:2])))
    ).any()


def assert_is_seen(target, stations, grid, sensor):
    places = [station.at for station in stations]
    assert min(math.dist(at, target.at[:2]) for at in places) >= sensor.range[0]
    if target.background:
        assert stations[0].look_at == tuple(target.at)
        assert math.dist(places[0], target.at[:2]) <= sensor.range[1]
        assert is_clear(grid, places[0], target.at, sensor.depth)
    else:
        assert np.hypot(*(np.linspace(*places, 3000) - target.at[:2]).T).min() <= sensor.miss
        assert math.dist(*places) <= sensor.beam_range and is_clear(grid, *places)


@settings(max_examples=8)
@given(seeds)
def test_every_target_is_seen_from_where_robots_can_stand_with_traffic(seed):
    rng, sensor = random.Random(seed), Sensor((1, 9), 14)
    corners = [(x + rng.random(), y + rng.random()) for x in (4, 9, 14) for y in (3, 9)]
    grid = yard(*((x, y, x + 2, y + 2) for x, y in corners))
    targets = [
        Target(f"f{n}", (x + 0.1, y + rng.uniform(0.3, 1.7), 1.2))
        for n, (x, y) in enumerate(corners)
    ]
    targets += [Target(f"v{n}", (x - 0.7, y + 1), 2, False) for n, (x, y) in enumerate(corners[:3])]
    survey = surveyed(targets, grid, sensor, [task("own", (18.05, 14.05))], traffic=True)
    tasks = {each.id: each for each in survey.mission.tasks}
    for target in targets:
        assert_is_seen(target, tasks[target.id].stations, grid, sensor)
    assert (survey.unseen, survey.plan.unassigned, survey.plan.warnings) == ((), (), ())
    assert "own" in tasks and check_plan(survey.mission, survey.plan) == []


def test_the_robot_goes_no_further_than_it_must():
    survey = surveyed([Target("t", (19.05, 1.05))], yard((19, 0, 20, 15)), Sensor((0.5, 10)))
    assert survey.plan.makespan == pytest.approx(2 * (18 - 9.75), abs=0.4)


def test_two_robots_share_a_round_that_one_stop_could_not_see():
    robots = [Robot("a", (9.55, 7.55)), Robot("b", (10.55, 7.55))]
    targets = [Target("west", (0.05, 7.55), 20), Target("east", (19.95, 7.55), 20)]
    plan = surveyed(targets, None, Sensor((0.5, 4)), robots=robots).plan
    assert plan.makespan < 33 and all(route.waypoints for route in plan.routes)


def test_a_safe_line_is_preferred_and_a_narrow_one_gets_a_warning():
    slit = [(10, 0, 10.4, 7.4), (10, 7.6, 10.4, 15)]
    targets = [Target("t", (15.05, 7.5), 4)]
    (warning,) = surveyed(
        targets, yard(*slit, (5, 0, 5.2, 5), (5, 10, 5.2, 15)), Sensor((6, 12))
    ).warnings or [""]
    assert "'t' has no sight line that survives 0.25 m" in warning
    survey = surveyed(targets, yard((10, 0, 10.4, 7.45), (10, 7.55, 10.4, 12)))
    x, y = survey.mission.tasks[0].stations[0].at
    assert not survey.warnings and y > 11
    assert all(is_clear(survey.mission.map, (x + d, y - d), (15.05, 7.5)) for d in (-0.17, 0.17))


def test_standpoints_keep_out_of_the_mask_although_light_crosses_it():
    survey = surveyed(
        [Target("t", (15, 7))],
        yard(),
        Sensor((0.5, 12)),
        keepout=yard((0, 0, 20, 0.5), (4, 0, 20, 15)),
    )
    assert survey.mission.tasks[0].stations[0].at[0] < 4 and not survey.plan.warnings


def test_what_cannot_be_seen_is_named_with_all_that_must_follow_it():
    targets = [
        Target("inside", (7, 7)),
        Target("outside", (70, 7)),
        Target("camera", (3, 3), needs="camera"),
        Target("niche", (7, 5.05), background=False),
        Target("next", (3, 4), after=["inside"]),
        Target("fine", (3, 5)),
    ]
    survey = surveyed(
        targets, yard((5, 5, 9, 9)), Sensor(miss=0), [task("own", (2, 9), after="next")]
    )
    causes = {
        "inside": "No place", "outside": "outside the map", "camera": "a robot with camera",
        "niche": "No clear beam", "next": "follow 'inside'", "own": "follow 'next'",
    }  # fmt: skip
    assert {u.target: causes[u.target] in u.reason for u in survey.unseen} == dict.fromkeys(
        causes, True
    )
    assert [each.id for each in survey.mission.tasks] == ["fine"]


def test_one_seed_gives_one_mission_on_any_number_of_threads(tmp_path):
    main(["example", str(tmp_path)])
    site = load_site(tmp_path / "site.yaml")
    one, two = (survey_site(site, generations=3, seed=5, threads=n).mission for n in (1, 2))
    assert one == two != survey_site(site, generations=3, seed=6).mission


def test_the_command_writes_a_mission_that_is_planned_from_where_it_lies(tmp_path, capsys):
    main(["example", str(tmp_path / "site")])
    table = tmp_path / "site" / "equipment.csv"
    table.write_text(table.read_text() + "007,500,500,1,2,\nno,7.15,6.25,1,2,\n$a$,600,600,1,2,\n")
    (tmp_path / "week").mkdir()
    mission_file, picture = tmp_path / "week" / "round.yaml", tmp_path / "survey.png"
    arguments = [
        str(tmp_path / "site" / "site.yaml"),
        "-o",
        str(mission_file),
        "--plot",
        str(picture),
    ]
    assert main(["survey", *arguments, "--generations", "3"]) == 3
    assert "007 has no task: (500.00, 500.00) is outside" in capsys.readouterr().out
    assert mission_file.read_text().startswith("# '007' has NO task")
    mission = load_mission(mission_file)
    assert [(each.id, each.at) for each in mission.not_inspected] == [
        ("007", (500, 500)), ("$a$", (600, 600)),
    ]  # fmt: skip
    assert mission.readings.limit == 100
    assert mission.travel.traffic and "no" in {each.id for each in mission.tasks}
    assert not checked_plan(mission).unassigned and picture.stat().st_size > 10_000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"targets": None}, r"site.yaml:\d+: targets: is missing"),
        ({"sensor": {"range": [9, 3]}}, r"sensor.range: must be a least and a larger"),
        ({"sensor": {"height": -1}}, "sensor.height: must not be negative"),
        ({"sensor": {"height": 1, "max_tilt": 45}}, "sensor.max_tilt: is in radians"),
        ({"sensor": {"max_tilt": 1}}, "sensor.height: is missing, although"),
        ({"sensor": {"dept": 1}}, "did you mean 'depth'"),
        (
            {"targets": [{"id": "a", "at": [1, 1], "duration": -1}]},
            r"targets\[0\].duration: must not",
        ),
        ({"targets": [{"id": "a", "at": [1, 1]}] * 2}, r"targets\[1\].id: duplicate id 'a'"),
        ({"targets": [{"id": "a", "at": [1, 1], "after": "b"}]}, "unknown task 'b'"),
        ({"targets": "gone.csv"}, "gone.csv: cannot be read"),
    ],
)
def test_a_bad_site_is_refused_with_its_place(tmp_path, change, message):
    site = {"robots": [{"name": "a", "home": [0, 0]}], "targets": [{"id": "a", "at": [1, 1]}]}
    (tmp_path / "site.yaml").write_text(yaml.safe_dump(site | change))
    with pytest.raises(InputError, match=message):
        load_site(tmp_path / "site.yaml")


def test_a_site_is_not_planned_without_its_targets(tmp_path):
    main(["example", str(tmp_path)])
    with pytest.raises(InputError, match="`mrta survey` makes a mission of it"):
        load_mission(tmp_path / "site.yaml")
    site = load_site(tmp_path / "site.yaml")
    assert not survey_site(replace(site, targets=[]), generations=1).mission.tasks


BUILDING = (10, 5, 16, 5.2), (10, 10.8, 16, 11), (10, 5, 10.2, 11), (15.8, 5, 16, 11)


@pytest.mark.parametrize(
    ("at", "background"),
    [((10.21, 8), True), ((10.2, 8), True), ((15.8, 8), True), ((13, 10.75), False)],
)
def test_a_target_in_a_closed_building_is_not_seen_through_its_wall(at, background):
    sensor = Sensor((0.5, 4), 6, depth=0.5, miss=1)
    survey = surveyed([Target("t", at, 4, background)], yard(*BUILDING), sensor)
    assert [each.target for each in survey.unseen] == ["t"] and not survey.mission.tasks


def test_equipment_behind_a_wall_is_hidden_but_the_walls_own_surface_is_not():
    targets = [Target("pump", (10.35, 8), 4), Target("in", (10.1, 8), 4), Target("on", (16, 8), 4)]
    grid = yard(*BUILDING, (10.3, 7, 12, 9))
    survey = surveyed(targets, grid, Sensor((0.5, 2), depth=0.5), generations=0)
    assert [(each.target, "behind a wall" in each.reason) for each in survey.unseen] == [
        ("pump", True)
    ]


def test_a_target_in_unmapped_space_may_be_indoors_and_gets_a_warning():
    cells = yard(*BUILDING).cells.copy()
    cells[75:85, 102:110] = -1
    targets = [Target("in", (10.25, 8), 4), Target("on", (10.05, 8), 4)]
    survey = surveyed(targets, GridMap(cells, 0.1), Sensor((0.5, 2), depth=0.4), generations=0)
    assert "the map is unknown at 'in', so" in survey.warnings[0] and not survey.unseen


def test_a_target_behind_a_screen_is_seen_from_its_own_side():
    screen = yard((10, 0, 10.2, 12))
    survey = surveyed([Target("t", (10.25, 5), 4)], screen, Sensor((0.5, 2)), generations=1)
    assert survey.mission.tasks[0].stations[0].at[0] > 10.2


@given(st.floats(-12, 12), st.floats(0.1, 12), st.floats(0, 1.6), st.floats(0.1, 4))
def test_the_reach_on_the_floor_is_that_in_three_dimensions(z, distance, tilt, least):
    reach = reach_for(Target("t", (0, 0, z)), Sensor((least, 10), height=0.8, max_tilt=tilt))
    length, steepness = math.hypot(distance, z - 0.8), math.atan2(abs(z - 0.8), distance)
    room = min(length - least, 10 - length, tilt - steepness)
    is_within = not reach.obstacle and reach.nearest <= distance <= reach.farthest
    assert abs(room) < 1e-6 or is_within == (room > 0)


def test_what_no_beam_can_reach_is_unseen_for_its_height():
    targets = [
        Target("high", (14, 7, 40), 4),
        Target("steep", (14, 7, 7.8), 4),
        Target("pit", (14, 7, -6.2), 4),
        Target("vent", (16, 12, 12), 4, False),
        Target("low vent", (16, 12, 0.5), 4, False),
    ]
    survey = surveyed(targets, yard(), Sensor((0.5, 8), height=0.8, max_tilt=1.0))
    causes = [
        "39.2 m above the sensor's height, which is beyond the range of 8 m",
        "a tilt of at least 1.07 rad, but max_tilt is 1",
        "7 m below the sensor's height",
        "11.2 m above the sensor's height, but a beam to a reflector is level",
        "0.3 m below",
    ]
    assert all(cause in each.reason for cause, each in zip(causes, survey.unseen, strict=True))


@pytest.mark.parametrize(
    ("at", "grid", "sensor"),
    [
        ((18, 12, 6.8), yard(), Sensor((0.5, 8), height=0.8)),
        ((3, 3, 6.8), None, Sensor((0.5, 30), height=0.8, max_tilt=0.4)),
        ((10, 8, 7.8), yard(), Sensor((5, 8), height=0.8)),
    ],
    ids=["range", "tilt", "least range"],
)
def test_a_high_target_is_seen_within_range_and_tilt(at, grid, sensor):
    survey = surveyed([Target("t", at, 4)], grid, sensor, generations=0)
    (station,) = survey.mission.tasks[0].stations
    length = math.dist((*station.at, 0.8), at)
    assert sensor.range[0] <= length <= sensor.range[1] and station.look_at == at
    assert math.asin((at[2] - 0.8) / length) <= (sensor.max_tilt or 2) and not survey.warnings


@pytest.mark.parametrize(("z", "is_seen"), [(0.8, True), (1.29, False)])
def test_height_leaves_a_beam_less_room_to_pass_aside(z, is_seen):
    sensor, target = Sensor((0.5, 2), 3, miss=0.5, height=0.8), Target("t", (10, 7.5, z), 4, False)
    survey = surveyed([target], yard((9.8, 7.3, 10.2, 7.7)), sensor, generations=0)
    assert bool(survey.mission.tasks) == is_seen


def test_without_the_sensors_height_doubtful_targets_get_a_warning():
    targets = [
        Target("flange", (14, 7, 40), 4),
        Target("vent", (6, 6, 1.5), 4, False),
        Target("low", (5, 7, 1.2), 4),
        Target("flat", (6, 7), 4, False),
    ]
    (warning,) = surveyed(targets, yard(), Sensor((0.5, 3), 3), generations=0).warnings
    assert "reach 'flange' at z = 40 m, 'vent' at z = 1.5 m; " in warning
    assert "sensor.height" in warning


def test_a_target_with_no_duration_gets_a_warning():
    targets = [Target("timed", (5, 7), 4), Target("instant", (6, 7))]
    (warning,) = surveyed(targets, None, generations=0).warnings
    assert "no duration is given for 'instant', and a measurement of 0 s" in warning


def test_a_target_in_another_grid_gets_a_warning():
    (warning,) = surveyed([Target("utm", (456_001, 1), 4)], yard()).warnings
    assert warning.startswith("'utm' is 456 km from the nearest robot")


def test_a_tables_other_columns_and_permits_outlast_the_survey(tmp_path):
    table = "id,x,y,duration,Area,From,Until\nvalve,5,1,2,=North,22:00,6:00"
    (tmp_path / "list.csv").write_text(table)
    (tmp_path / "site.yaml").write_text("robots: [{name: r, home: [0, 0]}]\ntargets: list.csv")
    files = [str(tmp_path / "site.yaml"), "-o", str(tmp_path / "round.yaml")]
    assert main(["survey", *files, "--generations", "1"]) == 0
    (valve,) = load_mission(tmp_path / "round.yaml").tasks
    assert (valve.info, valve.between) == ({"Area": "=North"}, ("22:00", "6:00"))
