"""The programs that colcon installs, which are not those that pip makes."""

import subprocess
from pathlib import Path

from ament_index_python import get_package_prefix
from helpers.ros import TIMEOUT

from mrta_planner.cli.main import main


def test_the_installed_mrta_can_start_worker_processes(tmp_path):
    main(["example", str(tmp_path)])
    mrta = Path(get_package_prefix("mrta_planner"), "lib", "mrta_planner", "mrta")
    options = "study mission.yaml --runs 2 --generations 1 --population-size 10 --threads 1"

    done = subprocess.run(
        [mrta, *options.split()], cwd=tmp_path, capture_output=True, text=True, timeout=TIMEOUT
    )

    assert done.returncode == 0, done.stderr
    assert "## Table 6" in done.stdout
