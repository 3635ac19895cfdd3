"""Tasks that are added to a mission, which must lose none by that."""

from dataclasses import replace

from ...model.errors import InputError, listed, quoted
from ...model.mission import Mission, Readings, Task
from ...model.validation import refuse, size_faults, unknown_names
from .fingerprints import fingerprint_of


def merged(own: Mission, more: Mission) -> Mission:
    """Of `more`, the fleet is not taken, and its `readings` only give its own tasks a limit."""
    tasks, names = {task.id: task for task in own.tasks}, [robot.name for robot in own.robots]
    refuse(unknown_names(more.tasks, "robots", names, "robot") if names else ())
    if rivals := [quoted(it.id) for it in more.tasks if not _is_like(it, tasks.get(it.id, it))]:
        raise InputError(
            f"the mission has another task called {listed(rivals)}; give the new one an id of its "
            "own, or change the old one with `mrta send`"
        )
    limit = _limit_for_the_new(own.readings or Readings(), more.readings)
    _refuse_a_lower_limit(own, more)
    new = {task.id for task in more.tasks} - tasks.keys()
    for task in more.tasks:
        if task.id in new:
            tasks[task.id] = replace(task, limit=limit if task.limit is None else task.limit)
        else:
            tasks[task.id] = replace(tasks[task.id], urgent=tasks[task.id].urgent or task.urgent)
    refuse(size_faults(0, sum(len(task.stations) for task in tasks.values())))
    unseen = {it.id: it for it in (*more.not_inspected, *own.not_inspected) if it.id not in tasks}
    completed = [name for name in own.completed if name not in new]
    completed += [name for name in more.completed if name in new or name not in tasks]
    return replace(
        own, tasks=list(tasks.values()), completed=completed, not_inspected=list(unseen.values())
    )


def _is_like(new: Task, old: Task) -> bool:
    """Whether it is the same measurement, and asks for no rule that the old one lacks."""
    plain = Task(new.id, new.stations)
    rules = "earliest", "latest", "after", "priority", "robots", "limit", "between"
    return fingerprint_of(new) == fingerprint_of(old) and all(
        getattr(new, rule) in (getattr(old, rule), getattr(plain, rule)) for rule in rules
    )


def _refuse_a_lower_limit(own: Mission, more: Mission) -> None:
    """A task that both have keeps its limit, which would pass for clear what `more` would not."""
    if more.readings is None or (limit := more.readings.limit) is None:
        return
    rules, ids = own.readings or Readings(), {it.id for it in more.tasks if it.limit is None}
    limits = {it.id: rules.for_task(it).limit for it in own.tasks if it.id in ids}
    if laxer := [quoted(name) for name, it in limits.items() if it is None or it > limit]:
        raise InputError(
            f"readings: the mission judges {listed(laxer)} by no limit as low as {limit:g}; "
            "change that with `mrta send`, or add only new tasks"
        )


def _limit_for_the_new(own: Readings, theirs: Readings | None) -> float | None:
    if theirs and (theirs.value, theirs.background) not in (
        (own.value, own.background),
        (own.value, 0.0),
    ):
        raise InputError(
            f"readings: the mission judges {quoted(own.value)} over a background of "
            f"{own.background:g}, and added tasks cannot differ in that; use `mrta send`"
        )
    return theirs.limit if theirs and theirs.limit != own.limit else None
