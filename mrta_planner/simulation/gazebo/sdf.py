"""SDF elements from nested dictionaries, and the names that differ between Gazebo releases."""

import re
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from ...model.errors import InputError, quoted


@dataclass(frozen=True)
class Release:
    library_prefix: str
    namespace: str
    messages: str
    command: tuple[str, ...]
    gui: str  # the element of a window plugin's properties

    def plugin(self, system: str, **settings: Any) -> dict[str, Any]:
        library = re.sub(r"(?<!^)(?=[A-Z])", "-", system).lower()
        return {
            "@filename": f"{self.library_prefix}-{library}-system",
            "@name": f"{self.namespace}::{system}",
            **settings,
        }


RELEASES = {
    "harmonic": Release("gz-sim", "gz::sim::systems", "gz.msgs", ("gz", "sim"), "gz-gui"),
    "fortress": Release(
        "ignition-gazebo",
        "ignition::gazebo::systems",
        "ignition.msgs",
        ("ign", "gazebo"),
        "ignition-gui",
    ),
}


def release_named(name: str) -> Release:
    if name not in RELEASES:
        raise InputError(f"gazebo: must be {' or '.join(RELEASES)}, not {quoted(name)}")
    return RELEASES[name]


def fill(element: Element, content: Any) -> Element:
    """A key with ``@`` is an attribute, and ``#text`` the text beside attributes.

    A list repeats its element, and a tuple is a vector.
    """
    if not isinstance(content, dict):
        values = content if isinstance(content, tuple) else (content,)
        element.text = " ".join(
            f"{value:.9g}" if isinstance(value, float) else str(value) for value in values
        )
        return element
    for key, value in content.items():
        if key == "#text":
            fill(element, value)
            continue
        if key.startswith("@"):
            element.set(key[1:], value)
            continue
        for each in value if isinstance(value, list) else [value]:
            fill(SubElement(element, key), each)
    return element


def material(colour: tuple[float, ...]) -> dict[str, Any]:
    return {"ambient": (*colour, 1), "diffuse": (*colour, 1)}
