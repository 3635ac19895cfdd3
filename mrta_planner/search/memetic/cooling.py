"""How bold the search is at each moment. The numbers were tuned over all kinds of missions."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._instance import Instance
from ..problem import Problem
from .individual import Score

# Pairs for missions with no teams and with only teams, which anneal more like a timetable.
_HOTTEST, _COLDEST = (6.0, 1.8), (0.075, 0.33)  # in legs
_RAMP, _KNEE, _SLOPE = (12.0, 35.0), (0.75, 0.5), (7.0, 4.0)
_LONGEST_STRING = (8.0, 3.0)
# Pairs for the beginning and the end of the annealing.
_SOFTNESS = (0.08, 0.0025)  # of the makespan
_TRAVEL_WEIGHT = (0.37, 0.27)
_LENIENCY = (0.6, 0.1)  # of the mean priority, and of the smallest
_OVERBOOKED_LENIENCY = (0.6, 0.05)  # of the mean priority
_OVERBOOKED_SLOPE, _LATE = (0.05, 1.0), 6  # it stays low until late in the annealing

_THRIFT, _IMPATIENCE, _NEARLY_SERVED = 0.25, 0.01, 0.04
_MANY_ANCHORS = 80  # stations; with fewer, retiming costs too little to save on
_FEW_ANCHORS = 40  # stations; with more, they are spared more often
_HURRIED_TRAVEL_WEIGHT = 0.7  # with little heat, which leaves detours in a first plan
_SHARP_TRAVEL_WEIGHT = 0.1
_HELPER_WEIGHT, _FINISH_WEIGHT, _ANCHOR_SPARING = 0.4, 0.25, 0.6
_POLISHING_TEMPERATURES = (0.02, 0.1, 0.02, 0.5)


@dataclass(frozen=True)
class WalkSettings:
    """The settings of one walk. All but the weights and `leniency` are in seconds."""

    temperature: float
    softness: float  # robots that finish within about this of the last one count too
    travel_weight: float
    helper_weight: float  # of the travel of robots that never lead, which seldom end last
    finish_weight: float
    leniency: float  # the temperature for priority left out
    cap: float  # if finite, minimise travel under this makespan
    ramp: float  # see _pricing.pxd
    knee: float  # below the present makespan
    slope: float
    longest_string: int
    anchor_sparing: float  # the chance that a ruin leaves the anchors in place
    is_hasty: bool  # a mutation retimes only before anchors and at its end; see _recreation.pyx
    thrift: float = 0.0  # how much the energy counts in a step that changes the priority left out
    impatience: float = 0.0  # the share of its priority that an absent task gains in each step


class Cooling:
    """Temperatures scale with a plan's typical leg, so no setting depends on a mission's units."""

    def __init__(self, problem: Problem, instance: Instance) -> None:
        self.heat = 1.0
        self._stations = problem.station_count
        self._measuring = float(problem.duration[problem.task_of].sum())
        self._priorities = np.asarray(instance.priority, dtype=np.float64)
        self._anchored = float(np.mean(np.asarray(instance.is_anchor)[problem.task_of]))
        self._coupling = float(np.mean(np.diff(problem.first_station)[problem.task_of] > 1))
        # The more anchors there are, the slower each is to put back, unless routes are separate.
        chance = _ANCHOR_SPARING * max(0.0, 1 - 2 * self._anchored)
        anchors = 0 if instance.is_separable else self._anchored * self._stations
        odds = chance / (1 - chance) * max(1.0, anchors / _FEW_ANCHORS)
        self._anchor_sparing = odds / (1 + odds)

    def walk_at(self, progress: float, best: Score) -> WalkSettings:
        """For a share of the annealing from 0 to 1."""
        hottest, coldest = _between(*_HOTTEST, self._coupling), _between(*_COLDEST, self._coupling)
        softness = (
            _between(_SOFTNESS[0] * self.heat, _SOFTNESS[1], progress) * best["makespan"] + 1e-9
        )
        ramp = softness * _between(*_RAMP, self._coupling)
        leniency = _LENIENCY[0] * self._priorities.mean(), _LENIENCY[1] * self._priorities.min()
        first_weight = _between(_HURRIED_TRAVEL_WEIGHT, _TRAVEL_WEIGHT[0], self.heat)
        usual = WalkSettings(
            temperature=_between(max(hottest * self.heat, coldest), coldest, progress)
            * self._leg(best),
            softness=softness,
            travel_weight=_between(first_weight, _TRAVEL_WEIGHT[1], progress),
            helper_weight=_HELPER_WEIGHT,
            finish_weight=_FINISH_WEIGHT * self._coupling,
            leniency=_between(*leniency, progress),
            cap=math.inf,
            ramp=ramp,
            knee=ramp * _between(*_KNEE, self._coupling),
            slope=_between(*_SLOPE, self._coupling),
            longest_string=round(_between(*_LONGEST_STRING, self._coupling)),
            anchor_sparing=self._anchor_sparing,
            is_hasty=self._anchored * self._stations > _MANY_ANCHORS,
        )
        return self._overbooked(usual, progress, best) if best["lost"] else usual

    def _overbooked(self, usual: WalkSettings, progress: float, best: Score) -> WalkSettings:
        """Until every task is served, time saved anywhere is room for another."""
        is_nearly_served = best["lost"] < _NEARLY_SERVED * self._priorities.sum()
        return replace(
            usual,
            slope=usual.slope * _between(*_OVERBOOKED_SLOPE, progress**_LATE),
            leniency=_between(*_OVERBOOKED_LENIENCY, progress) * self._priorities.mean(),
            thrift=_THRIFT,
            impatience=_IMPATIENCE if is_nearly_served else 0.0,
        )

    def sharpening(self, best: Score) -> WalkSettings:
        """After the annealing: the makespan itself, no longer a soft one."""
        last = self.walk_at(1.0, best)
        return replace(
            last,
            temperature=last.temperature / 2,
            softness=last.softness / 10,
            travel_weight=_SHARP_TRAVEL_WEIGHT,
            finish_weight=0.0,
            leniency=_LENIENCY[1] * self._priorities.min(),
            thrift=0.0,
            impatience=0.0,
        )

    def polishing(self, turn: int, best: Score) -> WalkSettings:
        """At the very end: less travel, at the same makespan."""
        temperature = _POLISHING_TEMPERATURES[turn % len(_POLISHING_TEMPERATURES)] * self._leg(best)
        return replace(
            self.walk_at(1.0, best),
            temperature=temperature,
            helper_weight=1.0,
            leniency=0.0,
            thrift=0.0,
            impatience=0.0,
            cap=best["cost"],
        )

    def _leg(self, best: Score) -> float:
        return max(best["travel"] + self._measuring / 4, 1e-9) / self._stations


def _between(first: float, last: float, share: float) -> float:
    """Geometric interpolation."""
    return float(first * (last / first) ** share)
