"""Whether another robot is, or has just been, in one's own beam."""

from collections.abc import Sequence

import numpy as np

from ...model.plan import Corner
from ...traffic.tracks import distances_to_beam
from ..adapters.interfaces import Peer

_BODY = 0.5  # of a radius, which also holds a margin; nearer than this, a robot is in the light
_SAMPLES = 12  # of a robot's way between two reports


class BeamWatch:
    def __init__(self) -> None:
        self._last: dict[str, Corner] = {}

    def intruder(self, here: Corner, targets: Sequence[Corner], peers: Sequence[Peer]) -> str:
        """A robot may cross between two of its reports, so its way between them counts too."""
        for peer in peers:
            if peer.motion.pose is not None and peer.robot.radius:
                name, place = peer.robot.name, peer.motion.pose[:2]
                way = np.linspace(self._last.get(name, place), place, _SAMPLES)
                self._last[name] = place
                for target in targets:
                    if distances_to_beam(way, here, target).min() < _BODY * peer.robot.radius:
                        return name
        return ""
