"""The planner's habits."""

from dataclasses import dataclass

from ...model.settings import setting


@dataclass(frozen=True)
class Policy:
    auto_plan: bool = setting(True, bool, "plan whenever the inputs are complete and have changed")
    autostart: bool = setting(
        False, bool, "start the mission once there is a plan and the robots report"
    )
    small_move: float = setting(
        0.5, float, "metres that a start may move without a new plan", 0.0, 100.0
    )
    replan_time_limit: float = setting(
        1.0, float, "seconds of search while robots are under way", 0.01, 600.0
    )
    silence_timeout: float = setting(
        5.0, float, "seconds of silence that lose a robot its tasks", 0.5, 600.0
    )
    learn: bool = setting(True, bool, "plan by the speeds and overheads that the robots show")
