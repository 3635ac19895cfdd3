import math

import numpy as np
import pytest

from mrta_planner import GridMap, InputError
from mrta_planner.simulation.gas import Gas, Leak, Wind, parse_leaks, parse_wind
from mrta_planner.simulation.physics import Body
from mrta_planner.simulation.tdlas import Shot, Tdlas

LEAK = Leak(5.0, 5.0, 0.8, 1.0)


def walled(*columns):
    cells = np.zeros((100, 200))
    for left, right in columns:
        cells[:, round(10 * left) : round(10 * right)] = 100
    return GridMap(cells, 0.1)


def reading_of(target, leaks=(), grid=None, others=(), seed=0):
    rng, places = np.random.default_rng(seed), [(1, 5), *others]
    bodies = {f"r{n}": Body((*at, 0.0), 0.2, 1.0) for n, at in enumerate(places)}
    gas = Gas(leaks, Wind(1.0, 180), grid, rng)
    tdlas, shot = Tdlas(gas, grid, bodies, rng), Shot("r0", "tdlas", target, 2.0)
    while not shot.is_over:
        gas.step(0.1)
        tdlas.sample(shot, 0.1)
    return shot.reading, dict(shot.reading.values)


def test_all_the_gas_that_leaks_passes_a_curtain_downwind():
    """1 kg/h is 416 ppm·m³ a second, which a wind of 2 m/s spreads over 208 ppm·m²."""
    gas, heights = (
        Gas([LEAK], Wind(2.0, 270), None, np.random.default_rng(0)),
        np.arange(0.1, 4, 0.2),
    )
    curtains = []
    for _ in range(100):
        gas.step(2.0)
        curtains.append(0.2 * sum(gas.along((8, -40, z), (8, 50, z)) for z in heights))
    assert np.mean(curtains) == pytest.approx(1.1 * 208, rel=0.15)  # it does not blow straight


@pytest.mark.parametrize(("degrees", "towards"), [(0, (0, -1)), (90, (-1, 0)), (180, (0, 1))])
def test_wind_is_named_for_where_it_comes_from(degrees, towards):
    gas, (east, north) = Gas([LEAK], Wind(2.0, degrees), None, np.random.default_rng(1)), towards

    def across(metres):
        x, y = 5 + metres * east, 5 + metres * north
        return gas.along((x - 9 * north, y - 9 * east, 0.8), (x + 9 * north, y + 9 * east, 0.8))

    assert across(2) > 50 and across(-2) < 1


def test_clean_air_reads_its_own_methane_and_a_surface():
    means = [float(reading_of((11, 5), seed=seed)[1]["ppm_m_mean"]) - 20 for seed in range(40)]
    assert 26 < min(means) < 35 and 64 < max(means) < 73
    reading, values = reading_of((11, 5), others=[(11, 5)])
    assert float(values["ppm_m_mean"]) == pytest.approx(20, abs=2)
    assert reading.success and values["simulated"] == "true"


def test_a_beam_reads_a_leak_in_its_way_and_one_inside_its_target():
    assert float(reading_of((9, 5), [LEAK])[1]["ppm_m"]) > 200
    assert float(reading_of((5, 5), [LEAK], walled((4.8, 7)))[1]["ppm_m"]) > 200
    assert float(reading_of((1, 0), [LEAK])[1]["ppm_m"]) < 100


@pytest.mark.parametrize(
    ("obstacle", "cause"),
    [({"grid": walled((3, 3.2))}, "a wall"), ({"others": [(3, 5.1)]}, "r1")],
)
def test_a_wall_or_a_robot_in_the_beam_gives_no_return(obstacle, cause):
    reading, values = reading_of((9, 5), [LEAK], **obstacle)
    assert (reading.success, reading.message) == (False, f"{cause} is in the beam")
    assert values == {"simulated": "true", "no_return": "true"}


def test_leaks_and_wind_are_spelt_alike_everywhere():
    leaks = parse_leaks("leak", ["-1.5, 2@0.1", "3,4,2@1; 5,6@2"])
    assert leaks == [(-1.5, 2, 0.8, 0.1), (3, 4, 2, 1), (5, 6, 0.8, 2)]
    assert parse_wind("wind", "2.5@-45") == (2.5, -45) and math.isfinite(parse_wind("", "").speed)
    for text in ("1,2", "1@1", "1,2@0", "1,2@nan", "1,2,-1@1", "1,2,3,4@1", "50,2@1"):
        with pytest.raises(InputError, match=f"leak: '{text}' (must be|is outside)"):
            parse_leaks("leak", [text], walled())
    for text in ("2", "-1@0", "2@north", "1@2@3"):
        with pytest.raises(InputError, match=r"wind: .* M_PER_S@DEGREES"):
            parse_wind("wind", text)
