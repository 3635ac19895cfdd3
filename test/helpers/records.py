"""Saved runs with chosen readings."""

from helpers.missions import task
from mrta_planner import Mission, Readings, Robot
from mrta_planner.formats.measurement_file import measurement_to_json
from mrta_planner.formats.mission_writer import work_to_json
from mrta_planner.formats.run_file import FORMAT, entry_of, file_of
from mrta_planner.model.execution import Measurement, Receipt

DAY = 86_400


def save_run(folder, run_id, epoch, values, offset=0.0, north=0.0, spacing=10.0):
    """`values` has each task's reading, or None if it was not measured. The limit is 100."""
    tasks = [task(name, (sum(name.encode()), north), info={"Area": "North"}) for name in values]
    mission = Mission([Robot("eye", (0, 0))], tasks, readings=Readings(limit=100))
    entries = [
        entry_of("run", format=FORMAT, run_id=run_id, epoch=epoch, offset=offset),
        entry_of("mission", **work_to_json(mission)),
    ]
    for number, each in enumerate(it for it in tasks if values[it.id] is not None):
        start, said = epoch + number * spacing, (("ppm_m", str(values[each.id])),)
        receipt, pose = Receipt(each.id, number + 1, 0, 1), (*each.stations[0].at, 0.0)
        reading = Measurement(receipt, "eye", "tdlas", start, start + 1, pose, said, confirmed=True)
        entries.append(entry_of("measurement", **measurement_to_json(reading)))
        entries.append(entry_of("done", rounds={each.id: number + 1}))
    entries.append(entry_of("state", phase="finished", makespan=len(tasks) * spacing))
    file_of(folder, run_id).write_text("\n".join(entries))
    return file_of(folder, run_id)
