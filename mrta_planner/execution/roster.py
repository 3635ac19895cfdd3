"""What has been heard from the robots, and which tasks that proves done."""

from collections import defaultdict
from collections.abc import Iterable

from ..model.execution import Receipt, Status


class Roster:
    """Each robot's newest status. Statuses may arrive late, twice, out of order or never."""

    def __init__(self) -> None:
        self.statuses: dict[str, Status] = {}
        self.heard_at: dict[str, float] = {}

    def hear(self, status: Status, now: float) -> None:
        known = self.statuses.get(status.robot)
        if known is None or (status.stamp, status.sequence) > (known.stamp, known.sequence):
            self.statuses[status.robot], self.heard_at[status.robot] = status, now

    def recent(self, robot: str, now: float, timeout: float) -> Status | None:
        status = self.statuses.get(robot)
        return status if status and now - self.heard_at[robot] <= timeout else None


class Ledger:
    """A task is done once all its stations have receipts of one round.

    Receipts only ever add up, so whoever collects them comes to the same answer, in any order.
    """

    def __init__(self) -> None:
        self.done: dict[str, int] = {}
        self.complete_rounds: set[int] = set()
        self._stations: defaultdict[int, set[int]] = defaultdict(set)

    def add(self, receipts: Iterable[Receipt]) -> None:
        for receipt in receipts:
            self._stations[receipt.round].add(receipt.station)
            if len(self._stations[receipt.round]) == receipt.stations:
                self.settle(receipt.task, receipt.round)

    def settle(self, task: str, round_number: int) -> None:
        self.done.setdefault(task, round_number)
        self.complete_rounds.add(round_number)
