"""Our HTML pages, each one file that needs no network. Their scripts draw them from data."""

import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template

from .scene import VERDICT_COLOURS


def page_of(name: str, shared_scripts: Sequence[str], data: object) -> str:
    def text_of(file: str) -> str:
        return (files(__package__) / "page" / file).read_text("utf-8")

    script = "\n".join(text_of(f"{each}.js") for each in (*shared_scripts, name))
    # With no "<" in it, no text of a user's can end the data's element.
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    page = Template(text_of(f"{name}.html"))
    colours = "".join(f"--{verdict}: {colour};" for verdict, colour in VERDICT_COLOURS.items())
    style = f":root {{ {colours} }}\n{text_of('pages.css')}"
    return page.substitute(style=style, script=script, data=embedded)
