"""Which attempts at measuring are complete."""

from collections import defaultdict
from collections.abc import Iterable

from ..model.execution import Receipt


class Receipts:
    """An attempt is complete once each of its stations has a receipt.

    Receipts only ever add up, so whoever collects them comes to the same answer, in any order.
    """

    def __init__(self) -> None:
        self.complete_attempts: set[int] = set()
        self._attempts: defaultdict[int, dict[int, Receipt]] = defaultdict(dict)
        self._proofs: dict[tuple[str, int], tuple[Receipt, ...]] = {}

    def add(self, receipts: Iterable[Receipt]) -> list[Receipt]:
        """Returns those that completed an attempt."""
        completing = []
        for receipt in receipts:
            if receipt.attempt in self.complete_attempts:
                continue
            team = self._attempts[receipt.attempt]
            team[receipt.station] = receipt
            if len(team) == receipt.stations:
                self.complete_attempts.add(receipt.attempt)
                self._proofs.setdefault((receipt.task, receipt.revision), tuple(team.values()))
                completing.append(receipt)
        return completing

    def proof_of(self, task: str, revision: int) -> tuple[Receipt, ...]:
        """The receipts of a complete attempt, or none."""
        return self._proofs.get((task, revision), ())
