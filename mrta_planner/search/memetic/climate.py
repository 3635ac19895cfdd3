"""How bold the search is at each moment. The numbers were tuned over all kinds of missions."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._instance import Instance
from ..problem import Problem
from .individual import Score

from types import SimpleNamespace
DEFAULTS = dict(t0=4.0, t1a=0.06, t1b=0.2, s0=0.08, s1=0.002, tw0=0.33, tw1=0.22, fin=0.12, ra=8, rb=35, ka=0.75, kb=0.5, sl=8, len0=0.7, len1=0.1, urge=1.0, c=330, hold=0.4, sel=0.04, heat=300, floor=0.03, la=8, lb=4, warm=0.5, until=0.7)
P = SimpleNamespace(**DEFAULTS)
_POLISHING_TEMPERATURES = (0.02, 0.1, 0.02, 0.5)


@dataclass(frozen=True)
class Climate:
    """The settings of one walk. All but the weights and `leniency` are in seconds."""

    temperature: float
    softness: float  # robots that finish within about this of the last one count too
    travel_weight: float
    finish_weight: float
    leniency: float  # the temperature for priority left out
    cap: float  # if finite, minimise travel under this makespan
    ramp: float  # see _pricing.pxd
    knee: float  # below the present makespan
    slope: float
    longest_string: int


class Cooling:
    """Temperatures scale with a plan's typical leg, so no setting depends on a mission's units."""

    def __init__(self, problem: Problem, instance: Instance) -> None:
        self.heat = 1.0
        self._stations = problem.station_count
        self._measuring = float(problem.duration[problem.task_of].sum())
        self._priorities = np.asarray(instance.priority, dtype=np.float64)
        # Routes that are tied together by many teams anneal more like a timetable than a tour.
        self._coupling = float(np.mean(np.diff(problem.first_station)[problem.task_of] > 1))

    def climate(self, progress: float, best: Score) -> Climate:
        """For a share of the annealing from 0 to 1."""
        coldest = _between(P.t1a, P.t1b, self._coupling)
        softness = _between(P.s0 * self.heat, P.s1, progress) * best["makespan"] + 1e-9
        ramp = softness * _between(P.ra, P.rb, self._coupling)
        leniency = P.len0 * self._priorities.mean(), P.len1 * self._priorities.min()
        return Climate(
            temperature=_between(P.t0 * self.heat, coldest, progress) * self._leg(best),
            softness=softness,
            travel_weight=_between(P.tw0, P.tw1, progress),
            finish_weight=P.fin * self._coupling,
            leniency=_between(*leniency, progress),
            cap=math.inf,
            ramp=ramp,
            knee=ramp * _between(P.ka, P.kb, self._coupling),
            slope=P.sl,
            longest_string=round(_between(P.la, P.lb, self._coupling)),
        )

    def sharpening(self, best: Score) -> Climate:
        """After the annealing: the makespan itself, no longer a soft one."""
        last = self.climate(1.0, best)
        return replace(last, temperature=last.temperature / 2, softness=last.softness / 10, travel_weight=0.1, finish_weight=0.0)

    def polishing(self, turn: int, best: Score) -> Climate:
        """At the very end: less travel, at the same makespan."""
        temperature = _POLISHING_TEMPERATURES[turn % len(_POLISHING_TEMPERATURES)] * self._leg(best)
        return replace(self.climate(1.0, best), temperature=temperature, leniency=0.0, cap=best["cost"])

    def _leg(self, best: Score) -> float:
        return max(best["travel"] + self._measuring / 4, 1e-9) / self._stations


def _between(first: float, last: float, share: float) -> float:
    """Geometric interpolation."""
    return float(first * (last / first) ** share)
