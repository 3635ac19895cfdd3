"""What `mrta send` and `mrta add` have changed, which holds until its source is changed too."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from rclpy.node import Node

from ...execution.fleet.fingerprints import identity_of
from ...formats.files import set_aside
from ...formats.sent_file import SUFFIX, Sent, digest_of, load_sent, save_sent
from ...model.errors import InputError, listed, quoted
from ...model.record import RunRecord
from .inputs import Inputs


class SentWork:
    """Each mission file has its own, as has each namespace, and as have simulations.

    `fault` says why the last change was not saved, if it was not.
    """

    def __init__(self, node: Node, folder: Path, mission_file: str, launched: Inputs) -> None:
        self._log, self._launched, self._source = node.get_logger(), launched, mission_file
        source = mission_file and Path(mission_file).expanduser().absolute()
        owner = f"{source} {node.get_namespace()} {node.get_parameter('use_sim_time').value}"
        self._path = folder / f"{hashlib.sha256(owner.encode()).hexdigest()[:12]}{SUFFIX}"
        self._file = digest_of(launched.file) if launched.file else ""
        self._topic, self.fault = "", ""
        self._sent: Sent | None = None

    def restore(self, interrupted: RunRecord | None) -> Inputs:
        """The inputs to begin with. Release 0.2.0 kept such changes in the run's record."""
        launched, source = self._launched, self._source or "the topics"
        if (sent := self._load() or self._recorded_in(interrupted)) is None:
            return launched
        if sent.file != self._file:
            self._drop(sent, launched, f"{source} has changed")
            return launched
        self._sent, self._topic = sent, sent.topic
        self._log.info(
            f"the {len(sent.work.tasks)} tasks from `mrta send` and `mrta add` hold, and not those "
            f"of {source}, until that changes. They are in {self._path}"
        )
        return replace(launched.with_sent(sent.work), mission_id=sent.mission_id, epoch=sent.epoch)

    def save(self, inputs: Inputs) -> None:
        self._sent = Sent(inputs.work, self._file, self._topic, inputs.mission_id, inputs.epoch)
        try:
            save_sent(self._sent, self._path)
            self.fault = ""
        except InputError as error:
            self.fault = f"a restart would lose what `mrta send` and `mrta add` changed: {error}"

    def after_a_task_list(self, inputs: Inputs) -> Inputs:
        """A list that is only repeated, as a latched one is after a restart, undoes nothing."""
        old, sent = self._topic, self._sent
        self._topic = digest_of(replace(inputs.work, robots=(), readings=None))
        if sent and self._topic == old and inputs.mission_id == sent.mission_id:
            text = "the task list is as before, so `mrta send` and `mrta add` still hold"
            self._log.info(text, once=True)
            return inputs.with_sent(replace(sent.work, robots=(), readings=None))
        if sent:
            self._drop(sent, inputs, "a new task list has come")
        return inputs

    def _load(self) -> Sent | None:
        try:
            return load_sent(self._path) if self._path.exists() else None
        except InputError as error:
            advice = "delete that file to go on without what `mrta send` and `mrta add` changed"
            raise InputError(*error.problems, advice) from None

    def _recorded_in(self, record: RunRecord | None) -> Sent | None:
        file = self._launched.file
        if record and record.mission and file and record.sent_over == identity_of(file, file.map):
            self.save(self._launched.with_sent(record.mission))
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
