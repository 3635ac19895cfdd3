import pytest
import yaml

from mrta_planner import InputError
from mrta_planner.simulation.gazebo.nav2_parameters import for_any_namespace

VALUES = {"ros__parameters": {"width": 3}}


def test_a_file_like_nav2s_own_reaches_nodes_in_a_namespace(tmp_path):
    file, costmap = tmp_path / "nav2.yaml", {"local_costmap": VALUES.copy()}
    file.write_text(yaml.safe_dump({"amcl": VALUES, "local_costmap": costmap, "/**/ours": VALUES}))
    assert yaml.safe_load(for_any_namespace(file)) == {
        "/**/amcl": VALUES, "/**/local_costmap": costmap, "/**/ours": VALUES,
    }  # fmt: skip


@pytest.mark.parametrize("text", ["", "{}", "a: [", "- amcl", "amcl: {width: 3}"])
def test_a_file_with_no_parameters_is_refused(tmp_path, text):
    (tmp_path / "nav2.yaml").write_text(text)
    with pytest.raises(InputError, match=r"nav2\.yaml: must be YAML with ros__parameters"):
        for_any_namespace(tmp_path / "nav2.yaml")
