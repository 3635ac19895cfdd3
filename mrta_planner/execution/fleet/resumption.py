"""Whether saved progress belongs to the mission at hand."""

from dataclasses import replace

from ...model.execution import Identity, Phase, SavedRun
from ...model.mission import Mission


def resumable(
    saved: SavedRun, mission_id: str, mission: Mission, identity: Identity
) -> SavedRun | None:
    """The run to go on with, or None. It is paused unless nothing at all has changed.

    A `mission_id` names a mission whose tasks may change. Without one, the tasks are its name.
    """
    if saved.mission_id != mission_id:
        return None
    if saved.identity == identity:
        return saved
    if saved.identity is None:
        ids = {*mission.completed, *(task.id for task in mission.tasks)}
        may_belong = bool(mission_id) or saved.completed.keys() <= ids
    else:
        has_its_tasks = bool(mission_id) or saved.identity.tasks == identity.tasks
        may_belong = has_its_tasks and saved.identity.site == identity.site
    return replace(saved, phase=Phase.PAUSED) if may_belong else None
