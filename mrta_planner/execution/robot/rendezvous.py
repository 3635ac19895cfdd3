"""How a team agrees on one instant, from repeated state alone.

A robot that stands ready shows a random *token* and proposes a start a little ahead. The team
starts at the latest proposal, in the *attempt* that is the sum of its tokens. A robot that
misses that instant or breaks off draws a new token, which voids the attempt for everyone, and
proposes further ahead, until the lead is longer than the network's delay.

Times here are on this robot's clock, and a partner's are corrected by its clock's lead.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.execution import Heartbeat, Lag

SYNC_TOLERANCE = 0.15
_FIRST_LEAD, _LONGEST_LEAD = 0.25, 30.0
TOKEN_BITS = 44  # the sum of a team's tokens must stay exact in JSON


@dataclass(frozen=True)
class Partner:
    """A partner's heartbeat, and the bounds on how far its clock is ahead of ours.

    No message arrives before it is sent. So its lead is at least minus the lag of its messages to
    us, and at most the lag of ours to it.
    """

    heartbeat: Heartbeat
    least_lead: float
    most_lead: float

    @classmethod
    def of(cls, heartbeat: Heartbeat, lag: Lag, listener: str, generation: int) -> "Partner | None":
        """None until it has heard us, since our clock was last set."""
        if not heartbeat.generation:  # it tells no lags, so it must simply agree with our clock
            return cls(heartbeat, -abs(lag.seconds), abs(lag.seconds))
        theirs = heartbeat.lags.get(listener)
        return (
            cls(heartbeat, -lag.seconds, theirs.seconds)
            if theirs and theirs.generation == generation
            else None
        )

    @property
    def lead(self) -> float:
        """Clocks are taken to agree unless they are proven not to."""
        may_agree = self.least_lead <= 0 <= self.most_lead
        return 0.0 if may_agree else (self.least_lead + self.most_lead) / 2

    @property
    def doubt(self) -> float:
        """The most by which `lead` is wrong."""
        return max(abs(self.lead - self.least_lead), abs(self.most_lead - self.lead))

    def was_seen_after(self, time: float) -> bool:
        return self.heartbeat.stamp - self.heartbeat.pose_age - self.most_lead >= time - 1e-6


class Rendezvous:
    """One robot's side of one task."""

    def __init__(self, task: str, plan_id: str, team_size: int, rng: random.Random) -> None:
        self.task, self.plan_id = task, plan_id
        self.token = self.attempt = 0
        self.start = 0.0
        self._team_size, self._rng = team_size, rng
        self._lead = _FIRST_LEAD if team_size > 1 else 0.0
        self._partner_tokens: list[int] = []

    def withdraw(self) -> None:
        self.token = self.attempt = 0

    def retry_later(self) -> None:
        self.withdraw()
        self._lead = min(2 * self._lead, _LONGEST_LEAD)

    def begins(self, time: float, partners: Sequence[Partner | None]) -> bool:
        """Stand ready, and say whether this is the instant to measure."""
        if not self.token:
            self.token, self.start = 1 + self._rng.getrandbits(TOKEN_BITS), time + self._lead
        ready = [each for each in partners if each and self._is_ready(each.heartbeat)]
        tokens = [each.heartbeat.token for each in ready]
        attempt = self.token + sum(tokens)
        if len(ready) + 1 < self._team_size or any(
            each.heartbeat.attempt not in (0, attempt) for each in ready
        ):
            return False
        start = max([self.start, *(each.heartbeat.start - each.lead for each in ready)])
        if time > start + SYNC_TOLERANCE:
            self.retry_later()
        elif time >= start:
            self.attempt, self.start, self._partner_tokens = attempt, start, tokens
        return bool(self.attempt)

    def is_intact(self, partners: Sequence[Partner | None]) -> bool:
        """Whether every partner is still heard, and still in this attempt."""
        return all(
            each is not None
            and each.heartbeat.token == token
            and each.heartbeat.attempt in (0, self.attempt)
            for each, token in zip(partners, self._partner_tokens, strict=True)
        )

    def not_ready(self, names: Sequence[str], partners: Sequence[Partner | None]) -> list[str]:
        pairs = zip(names, partners, strict=True)
        return [name for name, each in pairs if not (each and self._is_ready(each.heartbeat))]

    def _is_ready(self, heartbeat: Heartbeat) -> bool:
        return bool(heartbeat.token) and (heartbeat.task, heartbeat.plan_id) == (
            self.task,
            self.plan_id,
        )
