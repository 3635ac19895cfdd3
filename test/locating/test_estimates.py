import math

import pytest
from helpers.releases import FENCES, LEAK, readings

from mrta_planner import Beam, InputError, locate_leak


def miss(answer, leak=LEAK):
    return math.dist((answer.x, answer.y), leak[:2])


@pytest.mark.parametrize("leak", [LEAK, LEAK._replace(x=21.0, y=8.0, rate=0.2)])
def test_a_simulated_leak_is_in_the_circle_and_its_rate_in_the_range(leak):
    answer = locate_leak(readings(leak), height=leak.z)
    assert answer.found and not answer.may_be_more
    assert miss(answer, leak) < answer.radius < 6
    low, high = answer.rate_range
    assert low < leak.rate < high < 6 * low


def test_beams_that_always_read_a_little_high_are_no_leak():
    answer = locate_leak(readings() * 8)
    assert answer.found is False and answer.x is None


def test_each_sensor_has_a_background_of_its_own():
    other = [it._replace(ppm_m=0.8 * it.ppm_m, sensor="b") for it in readings() if it.y2 < 15]
    assert locate_leak([it for it in readings() if it.y2 >= 15] + other).found is False


def test_two_leaks_are_not_passed_off_as_one():
    answer = locate_leak(readings(LEAK._replace(x=7, y=25), LEAK._replace(x=21, y=4)), height=0.8)
    assert answer.may_be_more and "may be more" in answer.reason


def test_a_wind_that_was_misjudged_is_not_taken_for_a_second_leak():
    beams = readings(LEAK._replace(x=13, y=13, z=0.3), winds=(20, 80, 140, 200, 250, 290, 340))
    steady = {"wind_sigma": 4, "wind_sigma_vertical": 3}
    askew = [it._replace(wind_from=it.wind_from + 12, **steady) for it in beams * 6]
    answer = locate_leak(askew, height=0.8)
    assert answer.found and not answer.may_be_more


def test_a_leak_that_is_too_faint_to_place_is_not_denied():
    answer = locate_leak(readings(LEAK._replace(rate=0.01)) * 4, height=0.8)
    assert answer.found is None and "measure for longer" in answer.reason


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"wind_speed": 0.2}, "calm"),
        ({"wind_from": None}, "no wind data"),
        ({"wind_speed": math.nan}, "no wind data"),
        ({"x": 0, "y": 0, "x2": 5, "y2": 5}, "beams cannot tell"),
    ],
)
def test_what_cannot_be_told_gets_a_reason(change, reason):
    answer = locate_leak(it._replace(**change) for it in readings(LEAK))
    assert answer.found is None and reason in answer.reason and answer.x is None


def length_of(beam):
    return math.dist(beam[:3], beam[3:6])


LONG = tuple(tuple(3 * at if n % 3 < 2 else at for n, at in enumerate(it)) for it in FENCES)


@pytest.mark.parametrize("paths", [tuple(FENCES), LONG])
@pytest.mark.parametrize(
    "reads",
    [lambda it: 0, lambda it: it.ppm_m / length_of(it), lambda it: it.ppm_m - 2 * length_of(it)],
    ids=["a dead sensor", "ppm", "no background"],
)
def test_readings_far_below_clean_air_never_rule_a_leak_out(paths, reads):
    beams = readings(LEAK._replace(rate=0.05), paths=paths)
    answer = locate_leak(it._replace(ppm_m=reads(it)) for it in beams)
    assert answer.found is None and "far below clean air" in answer.reason


def test_a_loggers_code_among_the_readings_hides_no_leak():
    beams = readings(LEAK._replace(rate=0.2))
    coded = [it._replace(ppm_m=-99) for it in beams[::6]]
    answer = locate_leak([*beams, *coded])
    assert answer.rate_kg_h == locate_leak(beams).rate_kg_h and "far below" in answer.notes[0]


@pytest.mark.parametrize("change", [{"wind_speed": 0.3}, {"wind_from": None}])
def test_a_raised_reading_that_is_left_out_leaves_the_question_open(change):
    aside = readings()[0]._replace(**change)
    assert locate_leak([*readings(), aside]).found is False
    answer = locate_leak([*readings(), aside._replace(ppm_m=500)])
    assert answer.found is None and "left out are raised" in answer.reason


@pytest.mark.parametrize(
    ("level", "found", "words"), [(60, False, "51 ppm·m"), (125, None, "alike")]
)
def test_what_all_short_beams_read_is_not_silently_put_down_to_surfaces(level, found, words):
    answer = locate_leak(Beam(x, 0, 1, x, 4, 1, level, 2, 200) for x in range(8))
    assert answer.found is found and words in answer.reason


def test_beams_that_lie_together_cannot_tell():
    paths = tuple((30 + gap, -20, 1, 30 + gap, 60, 1) for gap in (0, 0.6, 1.2))
    answer = locate_leak(readings(LEAK, paths=paths, winds=(270,)))
    assert answer.found is None and "cannot tell" in answer.reason


def test_readings_that_are_left_out_are_counted():
    beams = readings(LEAK)
    answer = locate_leak([*beams, beams[0]._replace(wind_speed=0.1)])
    assert answer.readings == len(beams) and answer.notes[0].startswith(f"1 of {len(beams) + 1}")


def test_the_answer_moves_with_a_surveyors_coordinates():
    east, north = 512_345.0, 5_712_345.0
    moved = [
        it._replace(x=it.x + east, x2=it.x2 + east, y=it.y + north, y2=it.y2 + north)
        for it in readings(LEAK)
    ]
    near, far = locate_leak(readings(LEAK)), locate_leak(moved)
    assert (far.x - east, far.y - north) == pytest.approx((near.x, near.y), abs=0.3)


def test_thousands_of_readings_are_pooled():
    answer = locate_leak(readings(LEAK) * 40, height=0.8)
    assert answer.readings == 200 * len(FENCES) and miss(answer) < answer.radius < 6


def test_of_very_many_beams_those_around_the_highest_are_used():
    far = [readings()[0]._replace(y=500 + n, y2=500 + n) for n in range(900)]
    answer = locate_leak([*far, *readings(LEAK)], height=0.8)
    assert miss(answer) < answer.radius < 6 and "of 960 readings are used" in answer.notes[0]


def test_clean_beams_far_away_do_not_widen_the_circle():
    far = [readings()[0]._replace(y=500 + n, y2=500 + n) for n in range(600)]
    alone, among = (locate_leak([*more, *readings(LEAK)], height=0.8) for more in ([], far))
    assert among.radius < 1.25 * alone.radius


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match=r"beams\[0\].x: must be"):
        locate_leak([readings()[0]._replace(x=math.nan)])
    with pytest.raises(InputError, match="height: must be"):
        locate_leak(readings(), height=-1)
