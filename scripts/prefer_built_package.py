"""Loaded at start-up in the workspace's Python.

In the checkout's root, `python -c` and `python -m` would import the source folder, which has
neither the compiled modules nor the messages.
"""

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder


class BuiltPackageFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        folders = os.environ.get("MRTA_BUILT_PACKAGE")
        if name != "mrta_planner" or not folders:
            return None
        return PathFinder.find_spec(name, folders.split(os.pathsep))


sys.meta_path.insert(0, BuiltPackageFinder)
