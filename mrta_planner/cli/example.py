"""`mrta example`."""

import shlex
from argparse import Namespace
from importlib.resources import files

from ..formats.files import write_file
from ..model.errors import InputError
from .exits import Exit


def run(options: Namespace) -> int:
    starter = {
        options.folder / file.name: file.read_bytes()
        for file in (files(__package__) / "starter").iterdir()
    }
    for path, content in starter.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path}: already exists and differs; choose another folder")
    for path, content in starter.items():
        write_file(path, content, make_folder=True)
    mission, site = (shlex.quote(str(options.folder / f"{n}.yaml")) for n in ("mission", "site"))
    print(
        f"Wrote a starter mission and a starter site. Try:\n  mrta plan {mission} --plot plan.png\n"
        f"  mrta survey {site} -o round.yaml --plot survey.png"
    )
    return Exit.OK
