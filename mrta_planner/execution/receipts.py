"""Which rounds of measuring are complete."""

from collections import defaultdict
from collections.abc import Iterable

from ..model.execution import Receipt


class Receipts:
    """A round is complete once each of its stations has a receipt.

    Receipts only ever add up, so whoever collects them comes to the same answer, in any order.
    """

    def __init__(self) -> None:
        self.complete_rounds: set[int] = set()
        self._rounds: defaultdict[int, dict[int, Receipt]] = defaultdict(dict)
        self._proofs: dict[tuple[str, int], tuple[Receipt, ...]] = {}

    def add(self, receipts: Iterable[Receipt]) -> list[Receipt]:
        """Returns those that completed a round."""
        completing = []
        for receipt in receipts:
            if receipt.round in self.complete_rounds:
                continue
            team = self._rounds[receipt.round]
            team[receipt.station] = receipt
            if len(team) == receipt.stations:
                self.complete_rounds.add(receipt.round)
                self._proofs.setdefault((receipt.task, receipt.edition), tuple(team.values()))
                completing.append(receipt)
        return completing

    def proof_of(self, task: str, edition: int) -> tuple[Receipt, ...]:
        """The receipts of a complete round, or none."""
        return self._proofs.get((task, edition), ())
