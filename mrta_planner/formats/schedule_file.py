"""A plan's schedule as a table, and as CSV for spreadsheets."""

import csv
import io
from collections.abc import Iterable, Iterator

from ..model.plan import Plan
from .fields import as_number
from .files import FilePath, write_file

COLUMNS = (
    "robot", "step", "task", "station", "role", "x", "y", "yaw",
    "arrive", "start", "end", "partners", "note",
)  # fmt: skip

Row = dict[str, str | float]


def schedule_rows(plan: Plan) -> Iterator[Row]:
    """A row for each waypoint, each return home and each unassigned task."""
    for route in plan.routes:
        for step, stop in enumerate(route.waypoints, start=1):
            cells: list[str | float] = [route.robot, step, stop.task, stop.station, stop.role]
            cells += [*stop.pose, stop.arrive, stop.start, stop.end, " ".join(stop.partners)]
            cells += [stop.charger] if stop.charger else []
            yield dict(zip(COLUMNS, cells, strict=False))
        x, y, yaw = route.home
        yield {
            "robot": route.robot,
            "x": x,
            "y": y,
            "yaw": yaw,
            "arrive": route.finish,
            "note": "home",
        }
    for left in plan.unassigned:
        yield {"task": left.task, "note": f"unassigned ({left.reason}): {left.detail}"}


def save_schedule(plan: Plan, path: FilePath) -> None:
    # Excel reads UTF-8 only after a byte-order mark.
    write_file(path, "\ufeff" + csv_text(COLUMNS, schedule_rows(plan)))


def csv_text(columns: Iterable[str], rows: Iterable[Row]) -> str:
    """CSV in which no text can be taken for a formula."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(columns))
    writer.writerow({column: _cell(column) for column in writer.fieldnames})
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    return text.getvalue()


def _cell(value: str | float) -> str | float:
    if not isinstance(value, str):
        return round(value, 4)
    is_like_a_formula = value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_like_a_formula and as_number(value) is None else value
