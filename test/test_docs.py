"""The docs' missions and programs, run as a reader would run them."""

import inspect
import re
import runpy
from datetime import datetime

import pytest
from helpers.missions import EXAMPLES, ROOT

import mrta_planner
from mrta_planner import check_plan, load_mission, plan_mission
from mrta_planner.cli.main import main
from mrta_planner.execution.fleet import replanning, run
from mrta_planner.execution.robot import states

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(text, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, text in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
        )
    ]


@pytest.fixture(autouse=True)
def starter_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    main(["example", "."])
    (table,) = blocks("csv")
    (tmp_path / "tasks.csv").write_text(table.values[0])


@pytest.mark.parametrize("text", blocks("yaml"))
def test_a_mission_in_the_docs_is_planned_whole(tmp_path, text):
    (tmp_path / "shown.yaml").write_text(text)
    if "targets:" in text:
        assert main(["survey", "shown.yaml", "-o", "surveyed.yaml", "--generations", "1"]) == 0
        (tmp_path / "surveyed.yaml").replace("shown.yaml")
    mission, evening = load_mission("shown.yaml"), datetime(2027, 1, 5, 22)  # within the permits
    plan = plan_mission(mission, generations=1, threads=1, start_time=evening)
    assert plan.teams() and not plan.unassigned and not check_plan(mission, plan, evening)


@pytest.mark.parametrize("text", blocks("python"))
def test_a_program_in_the_docs_runs(capsys, text):
    capsys.readouterr()
    exec(text, {})
    assert capsys.readouterr().out


def test_the_python_example_runs(capsys):
    runpy.run_path(str(EXAMPLES / "plan_from_python.py"))
    assert "answers the alarm" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_a_file_and_to_a_heading_in_it(page):
    def leads_somewhere(file, anchor):
        target = page.parent / file if file else page
        if not (anchor and target.exists()):
            return target.exists()
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
        return anchor in (re.sub(r"[^\w -]", "", it).lower().replace(" ", "-") for it in headings)

    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    assert [link for link in links if not leads_somewhere(*link)] == []


@pytest.mark.parametrize("name", mrta_planner.__all__)
def test_each_public_name_is_in_the_reference_and_explains_its_arguments(name):
    assert f"`{name}" in (ROOT / "docs" / "python.md").read_text("utf-8")
    value = getattr(mrta_planner, name)
    if inspect.isfunction(value):
        assert [
            each for each in inspect.signature(value).parameters if f" {each}:" not in value.__doc__
        ] == []
        assert "Raises:" in value.__doc__


@pytest.mark.parametrize(
    ("name", "module"), [("run", run), ("robot", states), ("replanner", replanning)]
)
def test_each_diagram_is_its_state_machines_table(name, module):
    """An event that counts in nearly every state is explained beside the diagram instead."""
    page = (ROOT / "docs" / "execution.md").read_text("utf-8")
    diagram = re.search(rf"%% {name}\n(.*?)```", page, re.S)[1]
    arrows = set()
    for event, (sources, target) in module.TRANSITIONS.items():
        if len(sources) >= len(type(target)) - 1:
            assert f"`{event.name}`" in page
        else:
            arrows |= {(source.name, target.name, event.name) for source in sources}
    assert set(re.findall(r"(\w+) --> (\w+): (\w+)", diagram)) == arrows
