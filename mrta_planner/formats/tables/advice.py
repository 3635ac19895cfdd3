"""The refusal of a table in which our columns cannot be found, with a mapping to paste."""

import re
from collections.abc import Sequence

import yaml

from ...model.errors import InputError, listed, quoted
from .cells import Row, Sheet, letters_of
from .columns import ID, REQUIRED, TEXT_COLUMNS, Key, X, Y, before_brackets, column_of
from .header import Header
from .headings import is_numeric
from .options import NUMBERED
from .units import plain, words_of

# These only fill in the advice, which a person then checks. No table is read by them.
_AXES = {
    X: re.compile(r"(\w+ )*(x|east(ing)?|rechtswert|(pos|coord|map|loc)\w*x|x(pos|[ck]oord)\w*)\b"),
    Y: re.compile(r"(\w+ )*(y|north(ing)?|hochwert|(pos|coord|map|loc)\w*y|y(pos|[ck]oord)\w*)\b"),
    Key("z"): re.compile(r"(\w+ )*z\b"),
}
_NO_PLACE = {"look", "aim", "orientation", "quaternion", "rotation", "velocity"}
_DEGREES = {"lat", "latitude", "lon", "long", "lng", "longitude"}
_ID_WORDS = ["tag", "id", "name", "no", "nr", "number"]
_SAMPLE = 200  # rows
_UNKNOWN = "HEADING"


def likeness(header: Header) -> tuple[int, int, int]:
    """How much a row looks like the header, to choose the one that a refusal speaks of."""
    texts = [cell.text for cell in header.rows[-1].cells.values()]
    guessed = [key for key, index in _axes(header).items() if index in header.rows[-1].cells]
    axes = sum(key in guessed or key not in header.missing for key in (X, Y))
    return -len(header.missing), axes, sum(-1 if is_numeric(text) else 1 for text in texts)


def id_column(header: Header, rows: Sequence[Row]) -> int | None:
    """One that is named like an id, or else has a different value in every row."""
    spare, below = _spare(header, rows), _sample(header, rows)
    axes, absent = _axes(header).values(), header.absent
    ranked = []
    for index in (each for each in spare if each not in axes):
        heading = header.headings[index].full if index in header.headings else ""
        values, words = [row.text(index) for row in below], words_of(before_brackets(heading))
        rank = next((n for n, word in enumerate(_ID_WORDS) if word in words), len(_ID_WORDS))
        is_unique = all(values) and len(set(values)) == len(values)
        is_ours = heading and (column_of(heading) or header.likely_key(index, absent))
        is_measured = all(map(is_numeric, values)) and (index > 0 or not "".join(values).isdigit())
        is_constant = len(values) > 1 and len(set(values)) == 1  # such as frame_id
        is_named = rank < len(_ID_WORDS) and not is_constant
        if is_named or (is_unique and not is_ours and not is_measured):
            ranked.append((not is_unique, rank, index))
    return min(ranked)[2] if ranked else None


def no_header(sheet: Sheet, header: Header | None) -> InputError:
    """`header` is the row that comes nearest to being one."""
    cause = f"{sheet.path}: found no header row with the columns id, x and y"
    if header is None:
        return InputError(f"{cause}; it is empty")
    names = [header.name(index) for index in header.headings]
    found = f"line {header.line}{sheet.whereabouts()} has {listed(map(quoted, names), 12)}"
    cause = f"{cause}; {found}, but no {listed(map(str, header.missing))}"
    if likeness(header)[2] < len(names) / 2 and not likeness(header)[1]:
        return InputError(f"{cause}. If that is a row of the list, put a header above it")
    if {X, Y} & set(header.missing) and _DEGREES & {w for name in names for w in words_of(name)}:
        cause += ". Longitude and latitude will not do: x and y are lengths in the map's frame"
    for column, wanted in header.options.columns.items():
        if column.key in header.missing:
            cause += f". No column is headed {listed(map(quoted, wanted))}"
    if ID in header.missing:
        cause += f". If none holds ids, map id to {NUMBERED!r}"
    owner = "site" if header.options.kind == "targets" else "mission"
    return InputError(
        f"{cause}. To say which of its columns are ours, check this line and put it into the "
        f"{owner} file: {_mapping(header, sheet.rows)}"
    )


def as_yaml(key: str, value: object) -> str:
    text = yaml.safe_dump(
        value, default_flow_style=True, allow_unicode=True, sort_keys=False, width=2**30
    )
    return f"{key}: {text.strip()}"


def _mapping(header: Header, rows: Sequence[Row]) -> str:
    """What the mission maps already stays, since other sheets may need it."""
    given = {each.key: (str(each), names) for each, names in header.options.columns.items()}
    guesses = {key: NUMBERED if key == ID else _UNKNOWN for key in header.missing}
    for key, index in _guesses(header, rows).items():
        is_named = index in header.headings
        guesses[key] = header.name(index) if is_named else f"column {letters_of(index)}"
    mapping: dict[str, object] = {}
    for key in dict.fromkeys(
        [*(k for k in REQUIRED if k in given or k in guesses), *given, *guesses]
    ):
        ours, names = given.get(key, (str(key), ()))
        is_kept = key not in guesses or len(header.options.sheets) > 1
        names = (*(names if is_kept else ()), *([guesses[key]] if key in guesses else []))
        mapping[ours] = names[0] if len(names) == 1 else list(names)
    return as_yaml(f"{header.options.kind}_columns", mapping)


def _guesses(header: Header, rows: Sequence[Row]) -> dict[Key, int]:
    below, spare = _sample(header, rows), _spare(header, rows)

    def holds_numbers(index: int) -> bool:
        values = [row.text(index) for row in below if index in row.cells]
        return 2 * sum(bool(re.match(r"\W?\d", text)) for text in values) >= len(values)

    guesses = _axes(header)
    if ID in header.missing and (index := id_column(header, rows)) is not None:
        guesses[ID] = index
    numeric = []
    for index in (each for each in spare if each in header.headings):
        absent = [key for key in header.absent if key not in guesses and key not in REQUIRED]
        key = None if index in guesses.values() else header.likely_key(index, absent)
        if key and (key.name in TEXT_COLUMNS or holds_numbers(index)):
            guesses[key] = index
        elif index not in guesses.values() and holds_numbers(index):
            numeric += [] if _DEGREES & set(words_of(header.name(index))) else [index]
    if len(numeric) == 2 and {X, Y} <= set(header.missing) - set(guesses):
        guesses |= {X: numeric[0], Y: numeric[1]}
    return guesses


def _axes(header: Header) -> dict[Key, int]:
    axes: dict[Key, int] = {}
    absent = header.absent
    for index, heading in header.headings.items():
        words = words_of(before_brackets(heading.own))[:8]
        if index not in header.columns and not _NO_PLACE & set(words):
            for key, pattern in _AXES.items():
                if key in absent and pattern.match(" ".join(words)):
                    axes.setdefault(key, index)
                    break
    return axes


def _sample(header: Header, rows: Sequence[Row]) -> list[Row]:
    """Rows of the list, as far as can be told: those with a digit, in more than one cell."""
    below = rows[header.last + 1 :][:_SAMPLE]
    return [
        row
        for row in below
        if sum(bool(re.search(r"\d", plain(cell.text))) for cell in row.cells.values()) > 1
    ]


def _spare(header: Header, rows: Sequence[Row]) -> list[int]:
    filled = {index for row in _sample(header, rows) for index in row.cells}
    return sorted((filled | header.headings.keys()) - header.columns.keys())
