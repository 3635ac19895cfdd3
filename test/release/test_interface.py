"""Each folder here records one release, and never changes. Later ones may only add to it."""

import csv
import runpy
import shutil
from importlib.util import find_spec

import pytest
from helpers.interface import WITH_PROGRAMS, flags, launch_arguments, released, signature_of
from helpers.missions import EXAMPLES, ROOT

from mrta_planner.cli.main import main

# A pip installation has no messages, and so none of the ROS modules.
SIGNATURES = [
    (path, arguments)
    for path, arguments in released("signatures")
    if find_spec("mrta_planner.msg") or not path.startswith("mrta_planner.ros")
]


@pytest.mark.parametrize(("path", "arguments"), SIGNATURES)
def test_a_released_name_takes_the_same_calls(path, arguments):
    def positional(signature):
        return [each for each in signature if each[1] == "POSITIONAL_OR_KEYWORD"]

    today = signature_of(path)
    assert (today is None) == (arguments is None)
    if arguments is not None:
        assert positional(today)[: len(positional(arguments))] == positional(arguments)
        assert all(each in today for each in arguments)
        assert all(each in arguments for each in today if each[2] == "required")


@pytest.mark.parametrize(("command", "defaults"), released("flags"))
def test_a_released_command_keeps_its_flags(command, defaults):
    today = flags()[command]
    assert today.items() >= defaults.items()
    assert all(name in defaults for name, default in today.items() if default == "required")


@pytest.mark.parametrize(("file", "defaults"), released("launch_arguments"))
def test_a_released_launch_file_keeps_its_arguments(file, defaults):
    today = launch_arguments(file)
    assert today.items() >= defaults.items()
    assert all(name in defaults for name, default in today.items() if default is None)


@pytest.mark.parametrize("release", WITH_PROGRAMS, ids=lambda file: file.parent.name)
def test_the_released_python_example_runs(release, tmp_path, capsys):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    program = shutil.copy(release.parent / "programs" / "plan_from_python.py", tmp_path)
    runpy.run_path(program)
    assert "answers the alarm" in capsys.readouterr().out


@pytest.mark.parametrize(("table", "columns"), released("csv_columns"))
def test_a_released_table_keeps_its_columns_in_their_order(table, columns, tmp_path):
    samples, file = ROOT / "test" / "formats" / "release-0.2.0", tmp_path / "table.csv"
    commands = {
        "results": ["results", samples / "record.run.jsonl", "-o", file],
        "schedule": ["plan", samples / "mission.yaml", "--generations", 0, "--csv", file],
    }
    main(list(map(str, commands[table])))
    today = next(csv.reader(file.read_text("utf-8-sig").splitlines()))
    assert [column for column in today if column in columns] == columns
