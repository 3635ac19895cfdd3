"""A run's measurements as beams, and the estimate for a run."""

import json
import logging
import math
from bisect import bisect_left, bisect_right
from collections import Counter
from dataclasses import replace
from statistics import median
from typing import Any

from ..formats.fields import as_number
from ..model.errors import listed, quoted
from ..model.execution import Measurement
from ..model.leaks import STABILITIES, Beam, Estimate, flaw_of
from ..model.mission import REFLECTOR, Point
from ..model.record import RunRecord, WindSample
from ..results.findings import Finding
from ..results.inspection import Inspection
from ..results.values import value_of
from .estimator import estimate

SENSOR_HEIGHT = 0.8  # metres; a run does not record it
_WIND_REACH = 10.0  # seconds around a reading in which the wind counts
_OLDEST_WIND = 60.0
_LEAST_RANGE = 1_000.0  # ppm·m that any sensor can show
_AIR = (
    "wind_speed",
    "wind_from",
    "wind_sigma",
    "wind_sigma_vertical",
    "temperature_k",
    "pressure_pa",
)


def locate_in_run(
    inspection: Inspection, height: float | None = None, wind: tuple[float, float] | None = None
) -> Estimate:
    """`wind` replaces the run's own. By default the leak is as high as the beams' far ends."""
    beams, notes = beams_of_run(inspection, wind)
    if not beams:
        return Estimate(None, "the run has no gas reading along a known beam", notes=tuple(notes))
    height = leak_height_of(beams) if height is None else height
    answer = estimate(beams, height, equipment_of(inspection))
    if answer.found is False and inspection.alarms:
        answer = replace(answer, found=None, reason="no steady source explains the run's alarms")
    return replace(answer, notes=(*notes, *answer.notes))


def equipment_of(inspection: Inspection) -> dict[str, Point]:
    """The places of all that can be a suspect."""
    findings = (each.finding for each in inspection if not each.finding.is_locating)
    return {each.id: place for each in findings if (place := each.place)}


def leak_height_of(beams: list[Beam]) -> float:
    return median(each.z2 for each in beams)


def estimate_beside_alarms(inspection: Inspection) -> Estimate | None:
    """For the pages, which must show their alarms whatever happens here. None with no alarm."""
    if not inspection.alarms:
        return None
    try:
        answer = locate_in_run(inspection)
        json.dumps(answer.to_json(), allow_nan=False)  # a NaN would leave the whole page blank
    except Exception as error:
        logging.getLogger(__name__).warning("the leak could not be located: %r", error)
        return Estimate(None, f"the estimate failed with {error!r}")
    return answer


def beams_of_run(
    inspection: Inspection, wind: tuple[float, float] | None
) -> tuple[list[Beam], list[str]]:
    """With notes on the readings that are left out or doubtful."""
    beams, causes, over_range = [], Counter[str](), dict[str, None]()
    winds = sorted(inspection.record.winds)
    for judgement in inspection:
        for each in (it for it in judgement.finding.measurements if it.role != REFLECTOR):
            beam, cause = _beam_of(
                each, judgement.finding, inspection.record, judgement.rules.value
            )
            causes[cause] += 1
            if beam is not None:
                beams.append(_in_wind(beam, wind, _winds_during(each, winds)))
            if value_of(each.values, judgement.rules.value).is_over_range:
                over_range[quoted(judgement.finding.id)] = None
    notes = [f"{cause}: {count} of {causes.total()}" for cause, count in causes.items() if cause]
    if over_range:
        notes.append(f"over range at {listed(over_range)}; a leak there may be far larger")
    stand_in = max([_LEAST_RANGE, *(2 * it.ppm_m for it in beams if it.ppm_m < math.inf)])
    return [it._replace(ppm_m=min(it.ppm_m, stand_in)) for it in beams], notes


def _beam_of(
    reading: Measurement, finding: Finding, record: RunRecord, key: str
) -> tuple[Beam | None, str]:
    """And what to note of it. A plume is a mean, so a sensor's mean goes before its peak.

    It is infinite if it is over range and has no number.
    """
    value, mean = value_of(reading.values, key), value_of(reading.values, f"{key}_mean")
    number = value.highest if mean.flaw or mean.highest is None else mean.highest
    if value.is_over_range and (number is None or flaw_of("ppm_m", number)):
        number = math.inf
    elif value.flaw or number is None or flaw_of("ppm_m", number):
        return None, "readings left out for want of a good number"
    if (end := _far_end(reading, finding, record)) is None:
        return None, "readings left out, since their task has no look_at and no reflector"
    said = {name.strip(): text.strip() for name, text in reading.values}
    air: dict[str, Any] = {
        name: given
        for name in _AIR
        if (given := as_number(said.get(name, ""))) is not None and not flaw_of(name, given)
    }
    if (stability := said.get("stability", "").upper()) in tuple(STABILITIES):
        air["stability"] = stability
    is_flawed = any(name in said and name not in air for name in (*_AIR, "stability"))
    note = "readings with a value of the wind or the air that cannot be used" if is_flawed else ""
    x, y, z = reading.pose[0], reading.pose[1], (*end, 0.0)[2] or SENSOR_HEIGHT
    return Beam(x, y, SENSOR_HEIGHT, end[0], end[1], z, number, sensor=reading.robot, **air), note


def _far_end(reading: Measurement, finding: Finding, record: RunRecord) -> Point | None:
    """A measurement keeps no height, so that comes from its task."""
    stations, slot = finding.task.stations if finding.task else (), reading.receipt.station
    if slot >= len(stations) or not record.is_current(reading):
        return reading.target
    look_at, partners = stations[slot].look_at, [it.at[:2] for it in stations]
    del partners[slot]
    if reading.target is not None:
        return (*reading.target[:2], *(look_at or ())[2:])
    return look_at or (partners[0] if len(partners) == 1 else None)


def _winds_during(reading: Measurement, winds: list[WindSample]) -> list[WindSample]:
    for reach in (_WIND_REACH, _OLDEST_WIND):
        first = bisect_left(winds, reading.start - reach, key=lambda it: it.time)
        last = bisect_right(winds, reading.end + reach, key=lambda it: it.time)
        if first < last:
            break
    return winds[first:last]


def _in_wind(beam: Beam, given: tuple[float, float] | None, heard: list[WindSample]) -> Beam:
    if given is not None:
        return beam._replace(wind_speed=given[0], wind_from=given[1])
    if not heard or None not in (beam.wind_speed, beam.wind_from):
        return beam
    x, y = sum(it.x for it in heard) / len(heard), sum(it.y for it in heard) / len(heard)
    return beam._replace(wind_speed=math.hypot(x, y), wind_from=math.degrees(math.atan2(-x, -y)))
