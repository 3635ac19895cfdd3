"""What a mission or site file says about its table."""

from dataclasses import dataclass, field

from ...model.errors import quoted, suggestion
from ..fields import Fields
from .columns import COLUMNS_OF, Column, Key, column_of

NUMBERED = "numbered"
"""In place of a heading for `id`: the rows are counted."""


@dataclass(frozen=True)
class TableOptions:
    """`kind` is `tasks` or `targets`. `columns` has the headings under which to look for each."""

    kind: str
    encoding: str = ""
    sheets: tuple[str, ...] = ()
    columns: dict[Column, tuple[str, ...]] = field(default_factory=dict)
    completed: tuple[str, ...] = ()


def option_keys(kind: str) -> tuple[str, str, str]:
    return f"{kind}_encoding", f"{kind}_sheet", f"{kind}_columns"


def read_options(top: Fields, kind: str) -> TableOptions:
    encoding, sheets, mapping = option_keys(kind)
    fields, known = top.section(mapping), COLUMNS_OF[kind]
    columns: dict[Column, tuple[str, ...]] = {}
    for ours in fields.unknown_keys(()):
        column, headings = column_of(ours), fields.names(ours)
        if not column or column.key.name not in known:
            keys = [str(Key(name)) for name in known]
            hint = suggestion(ours, keys) or f"; ours come first, and are {', '.join(keys)}"
            fields.complain(ours, f"{quoted(ours)} is none of our columns{hint}")
        elif any(column.key == other.key for other in columns):
            fields.complain(ours, f"{column.key} is mapped twice")
        elif not headings and not isinstance(fields.raw(ours), dict):
            fields.complain(ours, "must name a heading")
        else:
            columns[column] = headings
    names = tuple(dict.fromkeys(top.names(sheets)))
    completed = Fields({"ids": top.raw("completed")}, (), []).names("ids")  # judged elsewhere
    return TableOptions(kind, top.text(encoding), names, columns, completed)
