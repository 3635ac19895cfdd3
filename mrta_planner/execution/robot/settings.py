"""How exact and how patient an executor is."""

from dataclasses import dataclass

from ...model.settings import setting


@dataclass(frozen=True)
class Tolerances:
    position_tolerance: float = setting(
        0.35, float, "metres that a measuring robot may stand from its station", 0.1, 10.0
    )
    heading_tolerance: float = setting(
        0.35, float, "radians that a measuring robot may face away from its heading", 0.07, 3.2
    )
    clock_tolerance: float = setting(
        0.25, float, "seconds of doubt about a partner's clock that allow a start", 0.15, 10.0
    )
    partner_timeout: float = setting(
        2.0, float, "seconds of a partner's silence that void a measurement", 0.5, 600.0
    )
    wait_timeout: float = setting(
        900.0,
        float,
        "seconds past its planned start after which a waiting robot gives a task up",
        1.0,
        1e6,
    )

    @property
    def of_pose(self) -> tuple[float, float]:
        return self.position_tolerance, self.heading_tolerance
