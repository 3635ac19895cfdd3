"""pyELQ on one table of readings, with the settings of its basic example.

It imports nothing of ours, so that it can run in an environment of its own. It prints the rate and
the place of the strongest source, as medians over the chain's last fifth, as JSON.
"""

import argparse
import json
import time
from typing import Any

import numpy as np
import pandas as pd
from pyelq.component.background import SpatioTemporalBackground
from pyelq.component.error_model import BySensor
from pyelq.component.offset import PerSensor
from pyelq.component.source_model import Normal
from pyelq.coordinate_system import ENU
from pyelq.dispersion_model.gaussian_plume import GaussianPlume
from pyelq.gas_species import CH4
from pyelq.meteorology.meteorology import Meteorology
from pyelq.model import ELQModel
from pyelq.preprocessing import Preprocessor
from pyelq.sensor.beam import Beam
from pyelq.sensor.sensor import SensorGroup
from pyelq.source_map import SourceMap

ORIGIN = {"ref_latitude": 0, "ref_longitude": 0, "ref_altitude": 0}
ENDS = ["x", "y", "z", "x2", "y2", "z2"]
MARGIN, HIGHEST = 10.0, 3.0  # metres around the beams and above the ground that are searched
SETTINGS: dict[type, dict[str, Any]] = {
    Normal: {
        "emission_rate_mean": np.zeros(1), "initial_precision": np.array([2.5**-2]),
        "reversible_jump": True, "rate_num_sources": 1.0, "coverage_test_source": 3.0,
    },
    SpatioTemporalBackground: {
        "n_time": None, "mean_bg": 2.0, "spatial_dependence": True, "initial_precision": 3e-4**-2,
        "precision_time_0": 0.1**-2, "spatial_correlation_param": 25.0, "update_precision": False,
    },
    PerSensor: {"update_precision": False, "initial_precision": 0.001**-2},
    BySensor: {
        "initial_precision": 0.1**-2, "prior_precision_shape": 0.01, "prior_precision_rate": 0.01,
    },
}  # fmt: skip


def made(kind: type, **more: Any) -> Any:
    instance = kind()
    for name, value in (SETTINGS.get(kind, {}) | more).items():
        setattr(instance, name, value)
    return instance


def dates_of(seconds: Any) -> Any:
    return pd.array(pd.to_datetime(np.asarray(seconds), unit="s"), dtype="datetime64[ns]")


def binned(table: Any, period: float) -> Any:
    sensors = SensorGroup()
    for number, (ends, rows) in enumerate(table.groupby(ENDS)):
        place = ENU(**ORIGIN)
        place.from_array(points := np.reshape(ends, (2, 3)))
        ppm = rows["ppm_m"].to_numpy() / np.linalg.norm(points[1] - points[0])
        fields = {"location": place.to_lla(), "time": dates_of(rows["time"]), "concentration": ppm}
        sensors.add_sensor(made(Beam, label=f"beam {number}", **fields))
    air = table.drop_duplicates("time")
    columns = {
        "wind_speed": air["wind_speed"],
        "wind_direction": air["wind_from"],
        "temperature": air["temperature_k"],
        "pressure": air["pressure_pa"] / 1000,
        "wind_turbulence_horizontal": air["wind_sigma"],
        "wind_turbulence_vertical": air["wind_sigma_vertical"],
    }
    arrays = {name: np.array(column, dtype=float) for name, column in columns.items()}
    weather = made(Meteorology, time=dates_of(air["time"]), **arrays)
    edges = dates_of(np.arange(table["time"].min() - 1, table["time"].max() + period, period))
    data = Preprocessor(edges, sensors, weather, aggregate_function="median")
    data.filter_on_met(["wind_speed"], [0.05], [np.inf])
    return data


def strongest_source(table: Any, iterations: int, period: float) -> dict[str, float]:
    ends, data = table[ENDS].to_numpy().reshape(-1, 3), binned(table, period)
    limits = np.column_stack([ends.min(axis=0) - MARGIN, ends.max(axis=0) + MARGIN])
    limits[2] = 0, HIGHEST
    # The example's chain starts at the true sources. This one starts on a grid that knows nothing.
    first, (east, north) = SourceMap(), np.linspace(limits[:2, 0], limits[:2, 1], 5)[1:-1].T
    first.location = ENU(**ORIGIN)
    first.location.from_array(np.array([(x, y, HIGHEST / 2) for x in east for y in north]))
    source = made(Normal, site_limits=limits, dispersion_model=GaussianPlume(first))
    model = ELQModel(
        data.sensor_object, data.met_object, CH4(), made(SpatioTemporalBackground), source,
        made(BySensor), made(PerSensor),
    )  # fmt: skip
    model.n_iter = iterations
    model.initialise()
    model.to_mcmc()
    model.run_mcmc()
    kept = np.arange(iterations * 4 // 5, iterations)
    rates, places = np.nan_to_num(model.mcmc.store["s"]), model.mcmc.store["z_src"]
    strongest = rates[:, kept].argmax(axis=0)
    x, y = np.nanmedian(places[:2, strongest, kept], axis=1)
    return {"x": x, "y": y, "rate": np.median(rates[strongest, kept])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table")
    parser.add_argument("--iterations", type=int, required=True)
    parser.add_argument("--period", type=float, required=True, help="seconds of each median")
    options = parser.parse_args()
    np.random.seed(0)
    table, began = pd.read_csv(options.table), time.process_time()
    answer = strongest_source(table, options.iterations, options.period)
    print(json.dumps(answer | {"seconds": time.process_time() - began}))


if __name__ == "__main__":
    main()
