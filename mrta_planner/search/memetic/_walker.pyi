import numpy as np
from numpy.typing import NDArray

from .._instance import Instance
from ..problem import Floats, Ints, Mask, WarmStart
from .cooling import WalkSettings
from .individual import Individual, Score, Walk
from .layout import Layout

def is_better(one: Score, other: Score) -> bool: ...

class Walker:
    def __init__(
        self,
        problem: Instance,
        layout: Layout,
        usual_robot: Ints,
        loyalty: float,
        halt: NDArray[np.uint8],
    ) -> None: ...
    def build(
        self, warm_start: WarmStart, order: Ints, seed: int, seconds: float, target: float = 0.0
    ) -> Individual: ...
    def walk(
        self,
        parent: Individual,
        record: Score,
        settings: WalkSettings,
        rates: Floats,
        steps: int,
        seconds: float,
        seed: int,
        territory: Mask | None = None,
    ) -> Walk: ...
    def judge(
        self, successors: Ints, settings: WalkSettings
    ) -> tuple[Individual, float] | None: ...
