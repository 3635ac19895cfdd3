"""Readings of simulated puffs, which the estimator's steady plume knows nothing of."""

import math
from functools import cache

import numpy as np

from mrta_planner import Beam, Mission, Readings, Robot, Station, Task
from mrta_planner.formats.measurement_file import measurement_to_json
from mrta_planner.formats.mission_writer import work_to_json
from mrta_planner.formats.run_file import FORMAT, entry_of, file_of
from mrta_planner.model.execution import Measurement, Receipt
from mrta_planner.simulation.gas import Gas, Leak, Wind

LEAK = Leak(12.0, 17.0, 0.8, 1.0)
FENCES = [(0, at, 1, 30, at, 1) for at in range(0, 31, 6)]
FENCES += [(at, 0, 1, at, 30, 1) for at in range(0, 31, 6)]


@cache
def readings(*leaks, paths=tuple(FENCES), winds=(200, 250, 290, 340, 80)):
    """Each beam once in each wind, with a background, an offset of its own and noise."""
    rng, beams = np.random.default_rng(1), []
    offsets = rng.normal(0, 0.05, len(paths))
    for degrees in winds:
        gas, seen = Gas(leaks, Wind(2.0, degrees), None, rng), []
        for _ in range(10):
            gas.step(1.5)
            seen.append([gas.along(it[:3], it[3:]) for it in paths])
        for path, offset, value in zip(paths, offsets, np.mean(seen, axis=0), strict=True):
            clean = (2 + offset + rng.normal(0, 0.02)) * math.dist(path[:3], path[3:])
            beams.append(Beam(*path, round(float(value + clean), 2), 2.0, degrees))
    return tuple(beams)


def save_round(folder, leaking="leaking", wind="topic", more=()):
    """Twelve targets in a wind of 2@250, which the "topic" or the "sensor" tells, or nobody."""
    places = [(x, y) for x in (8, 12, 16, 20) for y in (13, 17, 21)]
    paths = tuple((x + 1, y - 4, 0.8, x, y, 0.8) for x, y in places)
    tasks = [
        Task(leaking if it[3:5] == LEAK[:2] else f"t{n}", [Station(it[:2], look_at=it[3:5])])
        for n, it in enumerate(paths)
    ]
    mission = Mission([Robot("eye", (0, 0))], tasks, readings=Readings(limit=100))
    entries = [
        entry_of("run", format=FORMAT, run_id="abc", epoch=1.8e9, offset=0.0),
        entry_of("mission", **work_to_json(mission)),
    ]
    for n, beam in enumerate(readings(LEAK, paths=paths, winds=(250,))):
        start, said = 1.8e9 + 10 * n, [("ppm_m", f"{beam.ppm_m + 30 + 7 * (n % 6)}")]
        said += [("wind_speed", "2"), ("wind_from", "250")] if wind == "sensor" else []
        said += more if n == 0 else ()
        receipt, pose = Receipt(tasks[n].id, n + 1, 0, 1), (beam.x, beam.y, 0.0)
        reading = Measurement(receipt, "eye", "tdlas", start, start + 3, pose, tuple(said), True)
        entries += [entry_of("wind", time=start, x=1.879, y=0.684)] if wind == "topic" else []
        entries.append(entry_of("measurement", **measurement_to_json(reading)))
        entries.append(entry_of("done", rounds={tasks[n].id: n + 1}))
    entries.append(entry_of("state", phase="finished", makespan=120))
    file_of(folder, "abc").write_text("\n".join(entries))
    return file_of(folder, "abc")
