"""The fleet and the tasks as `mrta send` and `mrta add` have left them, in JSON."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from ..model.mission import Mission
from .document import read_json
from .fields import Fields
from .files import write_file
from .mission_writer import work_to_json
from .run_file import read_work

FORMAT, SUFFIX = 1, ".sent.json"


@dataclass(frozen=True)
class Sent:
    """`file` and `topic` are digests of what it replaces, and empty where there was nothing."""

    work: Mission
    file: str = ""
    topic: str = ""
    mission_id: str = ""
    epoch: float | None = None


def digest_of(work: Mission) -> str:
    """Of the fleet, the tasks and all their rules. A changed comment leaves it as it is."""
    return hashlib.sha256(json.dumps(work_to_json(work), sort_keys=True).encode()).hexdigest()[:16]


def save_sent(sent: Sent, path: Path) -> None:
    about = {"over_file": sent.file, "over_topic": sent.topic}
    content = {"format": FORMAT, "mission_id": sent.mission_id, "epoch": sent.epoch, **about}
    write_file(path, json.dumps(content | work_to_json(sent.work)), make_folder=True)


def load_sent(path: Path) -> Sent:
    document = read_json(path)
    fields = Fields(document.root, (), document.faults)
    fields.check_format(FORMAT)
    fields.require(["tasks"])
    sent = Sent(
        read_work(fields),
        fields.text("over_file"),
        fields.text("over_topic"),
        fields.verbatim("mission_id"),
        fields.optional_number("epoch"),
    )
    document.refuse_if_faulty()
    return sent
