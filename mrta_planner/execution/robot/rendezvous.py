"""How a team agrees on one instant, from repeated state alone.

A robot that stands ready shows a random *token* and proposes a start a little ahead. The team
starts at the latest proposal, in the *round* that is the sum of its tokens. A robot that
misses that instant or breaks off draws a new token, which voids the round for everyone, and
proposes further ahead, until the lead is longer than the network's delay.
"""

import random
from collections.abc import Sequence

from ...model.execution import Status

SYNC_TOLERANCE = 0.15
_FIRST_LEAD, _LONGEST_LEAD = 0.25, 30.0
_TOKEN_BITS = 44  # the sum of a team's tokens must stay exact in JSON


class Rendezvous:
    """One robot's side of one task."""

    def __init__(self, task: str, plan_id: str, team_size: int, rng: random.Random) -> None:
        self.task, self.plan_id = task, plan_id
        self.token = self.round = 0
        self.start = 0.0
        self._team_size, self._rng = team_size, rng
        self._lead = _FIRST_LEAD if team_size > 1 else 0.0
        self._partner_tokens: list[int] = []

    def withdraw(self) -> None:
        self.token = self.round = 0

    def retry_later(self) -> None:
        self.withdraw()
        self._lead = min(2 * self._lead, _LONGEST_LEAD)

    def begins(self, now: float, partners: Sequence[Status | None]) -> bool:
        """Stand ready, and say whether this is the instant to measure."""
        if not self.token:
            self.token, self.start = 1 + self._rng.getrandbits(_TOKEN_BITS), now + self._lead
        ready = [
            each
            for each in partners
            if each and each.token and (each.task, each.plan_id) == (self.task, self.plan_id)
        ]
        round_number = self.token + sum(each.token for each in ready)
        if len(ready) + 1 < self._team_size or any(
            each.round not in (0, round_number) for each in ready
        ):
            return False
        start = max([self.start, *(each.start for each in ready)])
        if now > start + SYNC_TOLERANCE:
            self.retry_later()
        elif now >= start:
            self.round, self.start = round_number, start
            self._partner_tokens = [each.token for each in ready]
        return bool(self.round)

    def is_intact(self, partners: Sequence[Status | None]) -> bool:
        """Whether every partner is still heard, and still in this round."""
        return all(
            each is not None and each.token == token and each.round in (0, self.round)
            for each, token in zip(partners, self._partner_tokens, strict=True)
        )
