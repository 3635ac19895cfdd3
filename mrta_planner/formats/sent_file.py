"""The fleet and the tasks as `mrta send` and `mrta add` have left them, in JSON."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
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
    """`over` has digests of what it replaces: the `file`, and the topics `tasks` and `fleet`.

    `added` are the ids that came by `mrta add` after the file had become `over["edited file"]`.
    """

    work: Mission
    over: Mapping[str, str] = field(default_factory=dict)
    added: tuple[str, ...] = ()
    mission_id: str = ""
    epoch: float | None = None


def digest_of(work: Mission) -> str:
    """Of the fleet, the tasks and all their rules. A changed comment leaves it as it is."""
    return hashlib.sha256(json.dumps(work_to_json(work), sort_keys=True).encode()).hexdigest()[:16]


def save_sent(sent: Sent, path: Path) -> None:
    about = {"over": dict(sent.over), "added": sent.added}
    content = {"format": FORMAT, "mission_id": sent.mission_id, "epoch": sent.epoch, **about}
    write_file(path, json.dumps(content | work_to_json(sent.work)), make_folder=True)


def load_sent(path: Path) -> Sent:
    document = read_json(path)
    fields = Fields(document.root, (), document.faults)
    fields.check_format(FORMAT)
    fields.require(["tasks"])
    sent = Sent(
        read_work(fields),
        fields.texts("over"),
        fields.names("added"),
        fields.verbatim("mission_id"),
        fields.optional_number("epoch"),
    )
    document.refuse_if_faulty()
    return sent
