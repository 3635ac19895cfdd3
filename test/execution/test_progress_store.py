import os
from dataclasses import replace

from mrta_planner import Mission, Robot
from mrta_planner.execution.fleet.dispatcher import Dispatcher
from mrta_planner.execution.fleet.progress_store import ProgressKeeper
from mrta_planner.model.execution import Phase, RunProgress

RUNNING = RunProgress("monday", phase=Phase.RUNNING, epoch=5.0, completed={"t": 7})


def restored(path, progress, age=0):
    ProgressKeeper(str(path), print).save(progress)
    os.utime(path, (0, path.stat().st_mtime - age))
    return ProgressKeeper(str(path), print).restore()


def test_a_run_resumes_at_once_but_after_a_long_break_only_paused(tmp_path):
    assert restored(tmp_path / "progress.json", RUNNING) == RUNNING
    assert restored(tmp_path / "progress.json", RUNNING, age=3_600) == replace(
        RUNNING, phase=Phase.PAUSED
    )


def test_a_finished_run_is_not_resumed(tmp_path):
    assert (
        restored(tmp_path / "progress.json", replace(RUNNING, phase=Phase.FINISHED)).completed == {}
    )


def test_a_failing_disk_is_reported(tmp_path):
    warnings = []
    (tmp_path / "file").touch()
    ProgressKeeper(str(tmp_path / "file" / "progress.json"), warnings.append).save(RUNNING)
    assert "cannot be written" in warnings[0]


def test_after_an_orderly_shutdown_the_run_waits_for_an_operator(tmp_path):
    ProgressKeeper(str(tmp_path / "progress.json"), print).save_for_later(RUNNING)
    assert ProgressKeeper(str(tmp_path / "progress.json"), print).restore().phase is Phase.PAUSED


def test_the_saved_run_outlasts_a_mission_file_that_is_read_before_its_tasks_arrive(tmp_path):
    keeper, mission = (
        ProgressKeeper(str(tmp_path / "progress.json"), print),
        Mission([Robot("r", (0, 0))]),
    )
    keeper.save(RUNNING)
    dispatcher = Dispatcher(keeper.restore())
    dispatcher.set_mission(mission, "", None)
    keeper.save(dispatcher.supervisor.progress)
    dispatcher.set_mission(mission, "monday", None)
    assert dispatcher.supervisor.progress == keeper.restore() == RUNNING
