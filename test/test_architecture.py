import ast
from importlib.util import resolve_name
from xml.etree import ElementTree

import pytest
from helpers.missions import ROOT

import mrta_planner

MAY_IMPORT = {
    "model": set(),
    "formats": {"model"},
    "travel": {"model"},
    "search": {"model"},
    "checking": {"model"},
    "traffic": {"model", "travel"},
    "planning": {"model", "travel", "search", "traffic"},
    "survey": {"model", "formats", "travel", "search", "planning"},
    "results": {"model", "formats", "__version__"},
    "locating": {"model", "formats", "travel", "survey", "results"},
    "views": {"model", "formats", "results", "locating"},
    "console": {"model", "formats", "results", "locating", "views"},
    "study": {"model", "formats", "search", "views"},
    "execution": {"model", "formats", "travel", "traffic", "planning", "results", "locating"},
    "simulation": {"model", "formats", "travel", "planning", "execution"},
    "ros": {"model", "formats", "travel", "planning", "views", "execution", "simulation"}
    | {"results", "msg", "srv", "action"},
    "cli": {
        "model",
        "formats",
        "travel",
        "search",
        "checking",
        "planning",
        "views",
        "study",
        "survey",
        "results",
        "locating",
        "console",
        "execution",
        "simulation",
        "ros",
        "__version__",
    },
}
RELEASED_ALIAS = ROOT / "mrta_planner" / "execution" / "gazebo" / "export.py"


def imports_of(layer):
    for file in (ROOT / "mrta_planner" / layer).rglob("*.py"):
        if file == RELEASED_ALIAS:
            continue
        package = ".".join(file.parent.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)


def test_every_layer_has_a_rule():
    assert {file.parent.name for file in (ROOT / "mrta_planner").glob("*/__init__.py")} == set(
        MAY_IMPORT
    )


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way_and_only_the_ros_layer_knows_ros(layer):
    names = [name.split(".") for name in imports_of(layer)]
    assert {name[1] for name in names if name[0] == "mrta_planner"} - {layer} <= MAY_IMPORT[layer]
    assert any(name[0] == "rclpy" or name[0].endswith("_msgs") for name in names) == (
        layer == "ros"
    )


def test_every_public_name_loads_and_the_versions_agree():
    assert [
        getattr(mrta_planner, name).__name__ for name in mrta_planner.__all__
    ] == mrta_planner.__all__
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == mrta_planner.__version__
