"""What a real battery's reports mean, since drivers stray from the standard's scale of 0 to 1."""

import math

_FULL = 1.001  # a share, with its rounding
_SURELY_PERCENT, _MOST_PERCENT = 1.5, 150.0  # a gauge that goes by voltage overshoots when full
_NEARLY_EMPTY = 0.1
_SILENCE = 30.0  # seconds
_ASSUMED = "is taken to count to 1, and is flat if it counts to 100; set battery_scale"


class BatteryGauge:
    """Turns a battery's reports into a share of its charge, and says when they are in doubt.

    `scale` is what a full battery reports, 1 or 100, or 0 to tell from the reports. One that
    `is_expected` is missed even if it has never reported.
    """

    def __init__(self, topic: str, scale: float, is_expected: bool) -> None:
        self._topic, self._scale, self._is_expected = topic, scale, is_expected
        self._share: float | None = None
        self._complaint, self._heard_at = "", math.inf
        self._is_stated, self._has_shown_a_share = bool(scale), False

    def read(
        self,
        percentage: float,
        by_charge: float,
        is_present: bool,
        now: float,
        is_full: bool = False,
    ) -> float:
        """The share from 0 to 1, or NaN. `by_charge` is the charge over the capacity, or NaN."""
        self._heard_at, self._complaint = now, ""
        is_unset = percentage == 0 and (
            by_charge > _NEARLY_EMPTY or (not is_present and self._share is None)
        )
        if is_unset or math.isnan(percentage):
            if not 0 < by_charge <= _SURELY_PERCENT:
                return self._refuse("leaves its percentage unset" if is_unset else "reports NaN")
            share = by_charge
        elif not 0 <= percentage <= _MOST_PERCENT:
            return self._refuse("reports a percentage outside 0 to 100")
        else:
            agrees = by_charge > 0 and 0.5 < percentage / by_charge < 2
            if (is_full or agrees) and percentage <= _SURELY_PERCENT and not self._is_stated:
                self._scale, self._has_shown_a_share = 0.0, True
            if not self._has_shown_a_share or _is_a_hundredfold(percentage, by_charge):
                self._scale = self._scale or _scale_shown_by(percentage, by_charge)
            if not (self._scale or self._has_shown_a_share) and percentage > _FULL:
                return self._refuse("reports just over 1, which is full or flat; set battery_scale")
            if (share := percentage / (self._scale or 1.0)) > _SURELY_PERCENT:
                return self._refuse("reports more than its battery_scale")
            if not (self._scale or self._has_shown_a_share or share < _NEARLY_EMPTY):
                self._complaint = _ASSUMED  # it is used all the same, since most keep the standard
        self._share = min(share, 1.0)
        return self._share

    def problem(self, has_endurance: bool, now: float) -> str:
        if self._is_expected:
            self._heard_at = min(self._heard_at, now)
        is_silent = now > self._heard_at + _SILENCE
        complaint = "has fallen silent" if self._share is not None else "sends nothing usable"
        complaint = complaint if is_silent else self._complaint
        texts = [f"its charge is in doubt: {self._topic} {complaint}"] if complaint else []
        if self._share is not None and self._share < _NEARLY_EMPTY:
            risk = "" if has_endurance else ", and with no endurance it will not turn back for that"
            texts.append(f"its battery is nearly empty{risk}")
        return "; ".join(texts)

    def _refuse(self, complaint: str) -> float:
        self._complaint = complaint
        return math.nan


def _scale_shown_by(percentage: float, by_charge: float) -> float:
    """Or 0, since a value up to 1 does not rule out a flat battery that counts to 100."""
    return (
        100.0 if percentage > _SURELY_PERCENT or _is_a_hundredfold(percentage, by_charge) else 0.0
    )


def _is_a_hundredfold(percentage: float, by_charge: float) -> bool:
    return by_charge > 0 and 50 < percentage / by_charge < 200
