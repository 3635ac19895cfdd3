"""What `mrta send` and `mrta add` have changed, which holds until its source is changed too."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from rclpy.node import Node

from ...execution.fleet.additions import merged
from ...execution.fleet.fingerprints import identity_of
from ...formats.files import set_aside
from ...formats.mission_file import load_mission
from ...formats.sent_file import SUFFIX, Sent, digest_of, load_sent, save_sent
from ...model.errors import InputError, listed, quoted
from ...model.mission import Mission, Readings
from ...model.record import RunRecord
from ...model.validation import validate
from .inputs import Inputs

_EDITED = "edited file"


class SentWork:
    """The file that keeps `mrta send` and `mrta add` over a restart.

    Each mission file has its own, as has each namespace, and as have simulations. `fault` says why
    the last change was not saved, if it was not.
    """

    def __init__(self, node: Node, folder: Path, mission_file: str, launched: Inputs) -> None:
        self._log, self._launched, self._source = node.get_logger(), launched, mission_file
        source = mission_file and Path(mission_file).expanduser().absolute()
        owner = f"{source} {node.get_namespace()} {node.get_parameter('use_sim_time').value}"
        self._path = folder / f"{hashlib.sha256(owner.encode()).hexdigest()[:12]}{SUFFIX}"
        self._over = {"file": digest_of(launched.file)} if launched.file else {}
        self._sent: Sent | None = None
        self.fault = ""

    def restore(self, interrupted: RunRecord | None) -> Inputs:
        """The inputs to begin with. What replaces a topic waits for that topic."""
        launched, source = self._launched, self._source or "the topics"
        if (sent := self._load() or self._recorded_in(interrupted)) is None:
            return launched
        if sent.over.get("file") != self._over.get("file"):
            return self._after_an_edit(sent)
        self._sent, self._over = sent, dict(sent.over)
        self._log.info(
            f"the {len(sent.work.tasks)} tasks from `mrta send` and `mrta add` hold, and not those "
            f"of {source}, until that changes. They are in {self._path}"
        )
        inputs = replace(
            launched.with_sent(sent.work), mission_id=sent.mission_id, epoch=sent.epoch
        )
        inputs = launched if "tasks" in sent.over else inputs
        if "fleet" in sent.over or not sent.work.robots:
            return replace(inputs, fleet=launched.fleet)
        return replace(inputs, fleet=tuple(sent.work.robots), chargers=tuple(sent.work.chargers))

    def note_a_send(self, inputs: Inputs) -> None:
        """It replaces the file as that is now, since a file is often edited and then sent."""
        self._over |= {"file": digest} if (digest := self._file_on_disk()) else {}
        self._save(inputs, ())

    def note_an_addition(self, inputs: Inputs, ids: Sequence[str]) -> None:
        digest, sent = self._file_on_disk(), self._sent
        earlier = sent.added if sent and sent.over.get(_EDITED) == digest else ()
        self._over |= {_EDITED: digest} if digest else {}
        self._save(inputs, (*earlier, *ids))

    def after_a_task_list(self, inputs: Inputs, readings: Readings | None) -> Inputs:
        """A list that is only repeated, as a latched one is after a restart, undoes nothing."""
        sent, own = self._sent, replace(inputs.work, robots=(), chargers=(), readings=readings)
        is_repeated = self._is_repeated("tasks", own)
        if sent and is_repeated and inputs.mission_id == sent.mission_id:
            text = "the task list is as before, so `mrta send` and `mrta add` still hold"
            self._log.info(text, once=True)
            return inputs.with_sent(replace(sent.work, robots=()))
        if sent:
            self._drop(sent, inputs, "a new task list has come")
        return inputs

    def after_a_fleet(self, inputs: Inputs) -> Inputs:
        """One in which only the robots' starts have changed gives only those."""
        sent, fleet = self._sent, inputs.fleet or ()
        own = Mission([replace(it, start=None) for it in fleet], chargers=inputs.chargers)
        is_repeated = self._is_repeated("fleet", own)
        if sent and is_repeated and sent.work.robots:
            starts = {robot.name: robot.start for robot in fleet}
            robots = (replace(it, start=starts.get(it.name, it.start)) for it in sent.work.robots)
            return replace(inputs, fleet=tuple(robots), chargers=tuple(sent.work.chargers))
        if sent:
            self._log.info("a new fleet has come, so it holds, and not any from `mrta send`")
            work = replace(sent.work, robots=fleet, chargers=inputs.chargers)
            self._write(replace(sent, work=work, over=dict(self._over)))
        return inputs

    def _is_repeated(self, topic: str, work: Mission) -> bool:
        old, self._over[topic] = self._over.get(topic), digest_of(work)
        return old == self._over[topic]

    def _after_an_edit(self, sent: Sent) -> Inputs:
        """The file holds, with the tasks that were added since it was edited."""
        inputs, added = self._launched, [it for it in sent.work.tasks if it.id in sent.added]
        with suppress(InputError):
            if added and sent.over.get(_EDITED) == self._over.get("file"):
                more = inputs.with_sent(merged(inputs.work, Mission((), added)))
                validate(more.work)
                inputs = more
        self._drop(sent, inputs, f"{self._source} has changed")
        if inputs is not self._launched:
            self._log.info(f"{listed(quoted(it.id) for it in added)} was added since, and is kept")
            self.note_an_addition(inputs, sent.added)
        return inputs

    def _file_on_disk(self) -> str:
        with suppress(InputError):
            return self._source and digest_of(load_mission(self._source))
        return ""

    def _save(self, inputs: Inputs, added: tuple[str, ...]) -> None:
        self._write(Sent(inputs.work, dict(self._over), added, inputs.mission_id, inputs.epoch))

    def _write(self, sent: Sent) -> None:
        self._sent, self.fault = sent, ""
        try:
            save_sent(sent, self._path)
        except InputError as error:
            self.fault = f"a restart would lose what `mrta send` and `mrta add` changed: {error}"

    def _load(self) -> Sent | None:
        try:
            return load_sent(self._path) if self._path.exists() else None
        except InputError as error:
            advice = "delete that file to go on without what `mrta send` and `mrta add` changed"
            raise InputError(*error.problems, advice) from None

    def _recorded_in(self, record: RunRecord | None) -> Sent | None:
        """Release 0.2.0 kept such changes in the record of a run."""
        file = self._launched.file
        if record and record.mission and file and record.sent_over == identity_of(file, file.map):
            self._save(self._launched.with_sent(record.mission), ())
        return self._sent

    def _drop(self, sent: Sent, inputs: Inputs, cause: str) -> None:
        self._sent, self.fault, note = None, "", ""
        with suppress(InputError):
            note = f". It is kept as {set_aside(self._path, 'outdated')}"
        kept = {task.id for task in inputs.tasks or ()}
        lost = [quoted(task.id) for task in sent.work.tasks if task.id not in kept]
        self._log.warning(
            f"{cause}, so it holds, and not what `mrta send` and `mrta add` changed"
            f"{f'; that drops {listed(lost, 100)}' if lost else ''}{note}"
        )
