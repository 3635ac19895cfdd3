"""What one robot knows to be done, and what it can show for it.

The planner's ledger decides what is done. A robot adds only the complete rounds that the planner
has not listed yet, so that it can carry on without one.
"""

from collections.abc import Callable
from pathlib import Path

from ...model.execution import Measurement, MissionState, Receipt, RouteAssignment
from ..receipts import Receipts
from .journal import Journal

_REPEAT_AFTER = 5.0


class Evidence:
    """For one run."""

    def __init__(
        self, folder: Path | None, robot: str, run: MissionState, warn: Callable[[str], None]
    ) -> None:
        self.journal, self.receipts = Journal(folder, robot, run, warn), Receipts()
        self._listed = run.completed
        self._listed_rounds: set[int] = set()
        self._own, self._missed_since = 0, 0.0
        self._missed_by_the_planner: set[int] = set()
        self._to_repeat: set[int] = set()

    def take_the_planners_word(self, briefing: MissionState) -> None:
        self._listed = briefing.completed
        self._listed_rounds.update(briefing.completed.values())
        # A reading that is only on its way is missed once, so it takes two words to repeat one.
        missed = set(briefing.unrecorded)
        is_later = briefing.stamp - self._missed_since >= _REPEAT_AFTER
        if is_later or briefing.stamp < self._missed_since:
            self._to_repeat |= missed & self._missed_by_the_planner
            self._missed_by_the_planner, self._missed_since = missed, briefing.stamp

    def confirm(self, announce: Callable[[Measurement], None]) -> None:
        """Count what the journal has saved, and announce what is complete."""
        self.receipts.add(each.receipt for each in self.journal.saved[self._own :])
        self._own = len(self.journal.saved)
        self.journal.confirm(self.receipts.complete_rounds, announce)
        self.journal.confirm(self._listed_rounds, announce)
        for each in self.journal.saved if self._to_repeat else ():
            if each.receipt.round in self._to_repeat:
                announce(each)
        self._to_repeat.clear()

    def is_done(self, task: str, orders: RouteAssignment) -> bool:
        return task in self._listed or bool(self._proof_of(task, orders))

    def to_show(self, orders: RouteAssignment | None) -> tuple[Receipt, ...]:
        """Its own receipts that the planner may lack, and those of any stop that it skips.

        Without the latter, the planner could wait for a task whose other robot has fallen silent.
        """
        own = [each.receipt for each in self.journal.saved if each.receipt.task not in self._listed]
        if orders is None:
            return tuple(own)
        shown = [each for each in own if each.edition == orders.editions.get(each.task, 0)]
        for stop in orders.route.visits:
            if stop.task not in self._listed:
                shown += self._proof_of(stop.task, orders)
        return tuple(dict.fromkeys(shown))

    def _proof_of(self, task: str, orders: RouteAssignment) -> tuple[Receipt, ...]:
        return self.receipts.proof_of(task, orders.editions.get(task, 0))
