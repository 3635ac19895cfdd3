"""Which of a table's columns is which of ours, and in what unit."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

from ...model.errors import listed, quoted
from ...model.permits import seconds_of_the_day
from ..fields import TRUTHS
from .cells import TITLE_ROWS, Row, letters_of
from .columns import (
    COLUMNS_OF,
    ID,
    LIMIT,
    OTHER_IDS,
    REQUIRED,
    SPAN_COLUMNS,
    TICKS,
    YOUNG_COLUMNS,
    Column,
    Key,
    X,
    Y,
    before_brackets,
    column_of,
    key_of,
    likely_key,
)
from .headings import Group, Heading, headings_of, is_a_dash, is_numeric
from .options import NUMBERED, TableOptions
from .units import (
    ANGLES,
    BRACKETS,
    LENGTHS,
    TIMES,
    cannot_convert,
    names_a_unit,
    plain,
    unit_hinted_at,
    unit_of,
    unit_within,
    usual_unit,
)

_HEADER_ROWS = 3
_BY_PLACE = re.compile(r"column ([a-z]{1,3})", re.IGNORECASE)
_QUANTITY = re.compile(r"\d\s*[^\W\d_]+")  # "takes 2 hours" states no column's unit
_NO_SPAN = "a span needs times of day under both 'from' and 'until'"


class Header:
    """A table's header, on the assumption that it ends with `rows[last]`.

    `columns` has those that are ours, `mapped` the keys among them that the mission named, and
    `missing` the required ones that are not there.
    """

    def __init__(self, rows: Sequence[Row], last: int, options: TableOptions) -> None:
        self.last, self.line, self.options = last, rows[last].line, options
        self.rows, self._titles = rows[max(last + 1 - _HEADER_ROWS, 0) : last + 1], rows[:last]
        self.headings, self._groups = headings_of(self.rows)
        self._known = COLUMNS_OF[options.kind]
        self.columns: dict[int, Column] = {}
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self._disowned: set[int] = set()
        self.mapped = self._follow_the_mapping()
        self._uses = Counter(heading.own for heading in self.headings.values())
        self._recognise()
        present = {column.key for column in self.columns.values()}
        self.is_numbered = ID not in present
        self.missing = [key for key in REQUIRED if key not in present | self.mapped]

    def name(self, index: int) -> str:
        """The shortest that tells the column from the others."""
        heading = self.headings[index]
        is_enough = self._uses[heading.own] == 1 and not names_a_unit(f"({heading.own})")
        return heading.own if is_enough else heading.full

    @property
    def absent(self) -> list[Key]:
        present = {column.key for column in self.columns.values()} | self.mapped
        return [key for key in map(key_of, sorted(self._known)) if key and key not in present]

    @property
    def place(self) -> list[int]:
        """The columns of x and y."""
        return [index for index, column in self.columns.items() if column.key in (X, Y)]

    @property
    def width(self) -> int:
        """In CSV. A title that has commas in it is no part of the header."""
        ours = self.columns.keys() - self.rows[-1].cells.keys()
        upper = [row.length for row in self.rows if ours & row.cells.keys()]
        return max([self.rows[-1].length, *upper])

    def take_units(self, row: Row) -> bool:
        """If the row holds units where numbers belong, take them as the columns' own."""
        texts = {n: cell.text for n, cell in row.cells.items() if not cell.is_continued}
        ours = {index: text for index, text in texts.items() if index in self.columns}
        stated = {n: text for n, text in ours.items() if self.columns[n].units and plain(text)}
        has_units = any(unit_of(text, self.columns[n].units) for n, text in stated.items())
        if not has_units or any(re.search(r"\d", text) for text in stated.values()):
            return all(map(is_a_dash, ours.values()))
        for index, text in stated.items():
            column, heading = self.columns[index], quoted(self.name(index))
            self.columns[index] = taken = column._replace(unit=unit_of(text, column.units))
            if not taken.unit:
                self.problems.append(f"{heading}: {cannot_convert(text, column.units)}")
            elif column.unit and column.factor != taken.factor:
                self.problems.append(f"{heading}: the row below gives another unit, {quoted(text)}")
        return True

    def settle(self) -> None:
        """What is too slow to do for every row that might be the header."""
        for group in self._groups:
            self._take_the_unit_of(group)
        self._settle_rivals()

    def review(self, filled: Collection[int], explained: Collection[int]) -> None:
        """Account for all that is not read. `filled` are the columns that have any value."""
        self._doubt_the_titles()
        place = [self.columns[index] for index in self.place]
        if any(each.factor != 1 for each in place) and not all(each.unit for each in place):
            self.warnings.append(f"read {place[0]} and {place[1]}; one has no unit, so it is in m")
        self.warnings += [
            f"{self.name(index)}, which is mapped to {column.key}, is empty"
            for index, column in self.columns.items()
            if filled and index not in filled and _BY_PLACE.fullmatch(self.name(index))
        ]
        absent, extra = self.absent, []
        for index, heading in self.headings.items():
            is_a_title = index not in self.rows[-1].cells and index not in filled
            if index in (*self.columns, *explained, *self._disowned) or is_a_title:
                continue
            name = quoted(self.name(index))
            bare = plain(before_brackets(heading.own))
            near = difflib.get_close_matches(bare, [key.name for key in absent], 1, 0.85)
            if near and not near[0].startswith(("look", *YOUNG_COLUMNS)):
                self.problems.append(f"unknown column {name}; did you mean {quoted(near[0])}?")
            elif meant := self.likely_key(index, absent):
                self.warnings.append(
                    f"ignored the column {name}; did you mean {quoted(str(meant))}?"
                )
            else:
                extra.append(name)
        if extra:
            self.warnings.append(f"ignored the extra columns {listed(extra)}, except as info")

    def disown_a_limit_of_words(self, rows: Sequence[Row]) -> None:
        """Lists that are older than alarm limits may use that heading for something else."""
        for index in [n for n, it in self.columns.items() if it.key == LIMIT not in self.mapped]:
            texts = list(filter(None, (row.text(index) for row in rows)))
            if texts and not any(map(is_numeric, texts)) and "ppm" not in "".join(texts).lower():
                del self.columns[index]
                self.mapped.add(LIMIT)
                self.warnings.append(
                    f"{quoted(self.name(index))} has no numbers, so it is no limit"
                )

    def disown_other_meanings(self, rows: Sequence[Row]) -> None:
        """As of a list of pipes, which run from one vessel until another."""

        def texts_under(*names: str) -> dict[int, list[str]]:
            own = (n for n, it in self.columns.items() if it.key.name in names)
            return {n: list(filter(None, (row.text(n) for row in rows))) for n in own}

        spans = texts_under(*SPAN_COLUMNS)
        times = [text for texts in spans.values() for text in texts]
        is_a_span = len(spans) == len(SPAN_COLUMNS) and (not times or any(map(_is_a_time, times)))
        causes = {
            index: "it holds more than yes and no"
            for index, texts in texts_under("urgent").items()
            if not all(_is_a_truth(it) or it == self.name(index) for it in texts)
        }
        causes |= dict.fromkeys(() if is_a_span else spans, _NO_SPAN)
        for index, cause in causes.items():
            if (key := self.columns[index].key) not in self.mapped:
                del self.columns[index]
                self._disowned.add(index)
                self.warnings.append(f"{quoted(self.name(index))} is only info, since {cause}")
            elif key.name in SPAN_COLUMNS and len(spans) < len(SPAN_COLUMNS):
                self.problems.append(f"{quoted(self.name(index))} is mapped, but {cause}")

    def likely_key(self, index: int, absent: Collection[Key]) -> Key | None:
        heading = self.headings[index]
        return likely_key(heading.own, absent) or likely_key(heading.full, absent)

    def _follow_the_mapping(self) -> set[Key]:
        mapped = set()
        for column, names in self.options.columns.items():
            found = next(filter(None, (self._find(name, column.key) for name in names)), [])
            if found or (column.key == ID and NUMBERED in names):
                mapped.add(column.key)
            if not found:
                continue
            index = found[0]
            name = self.headings.setdefault(index, Heading(f"column {letters_of(index)}")).own
            if len(found) > 1:
                self.problems.append(
                    f"several columns are headed {quoted(name)}; map {column.key} to one by its "
                    f"place, such as 'column {letters_of(index)}'"
                )
            elif index in self.columns:
                other = self.columns[index].key
                self.problems.append(f"{quoted(name)} is mapped to both {other} and {column.key}")
            self.columns[index] = self._with_its_unit(index, column)
        return mapped

    def _find(self, name: str, key: Key) -> list[int]:
        """The columns that fit best: as written, in any spelling, or apart from a unit."""
        for form in (str, plain, lambda text: plain(BRACKETS.sub("", text))):
            wanted = " ".join(name.split()) if form is str else plain(name)
            found = [n for n, h in self.headings.items() if wanted in map(form, (h.own, h.full))]
            if wanted and found:
                return found
        if not (place := _BY_PLACE.fullmatch(name)):
            return []
        digits = (ord(letter) - ord("a") + 1 for letter in reversed(place[1].lower()))
        index = sum(digit * 26**power for power, digit in enumerate(digits)) - 1
        # Or else a title, or the first task, would pass for the header.
        is_headed = re.match(r"\W*[^\W\d]", self.rows[-1].text(index))
        return [index] if is_headed or key not in (X, Y) else []

    def _with_its_unit(self, index: int, column: Column) -> Column:
        text = self.headings[index].own
        unit = unit_within(text, column.units)
        if column.unit:
            if unit and column.units[unit] != column.factor:
                self.warnings.append(
                    f"read {quoted(text)} in {column.unit}, as mapped, although it says {unit}"
                )
            return column
        if column.units and not unit and (BRACKETS.search(text) or names_a_unit(text)):
            self._refuse_the_unit(index, cannot_convert(text, column.units), column)
        elif not unit and (hint := unit_hinted_at(text, column.units)):
            self._refuse_the_unit(index, f"may be in {hint}", column)
        return column._replace(unit=unit)

    def _refuse_the_unit(self, index: int, cause: str, column: Column) -> None:
        name, ours = quoted(self.headings[index].own), Column(column.key, usual_unit(column.units))
        self.problems.append(
            f"{name}: {cause}. To keep the heading, state the true "
            f"unit as in {self.options.kind}_columns: {{{ours}: {name}}}"
        )

    def _recognise(self) -> None:
        """The lowest row comes first, since a word in a title may happen to be one of ours."""
        lowest, present = self.rows[-1].cells, set(self.mapped)
        free = sorted(
            self.headings.keys() - self.columns.keys(), key=lambda n: (n not in lowest, n)
        )
        for index in free:
            column = self.headings[index].column
            taken = self.mapped if index in lowest else present
            if column and column.key.name in self._known and column.key not in taken:
                self.columns[index] = column
                present.add(column.key)
        bare = {n: before_brackets(self.headings[n].own) for n in free if n not in self.columns}
        for index, text in bare.items():
            column = column_of(text)
            # "Limit (bar)" is not an alarm limit in a unit that we lack, but another quantity.
            is_free = column and column.key.name in self._known and column.key not in present
            if column and is_free and column.key.name not in YOUNG_COLUMNS:
                self.columns[index] = column
                present.add(column.key)
                rest = self.headings[index].own[len(text) :]
                self._refuse_the_unit(index, cannot_convert(rest, column.units), column)
        ids = [index for name in OTHER_IDS for index in bare if plain(bare[index]) == name]
        if ids and ID not in present:
            self.columns[ids[0]] = Column(ID)

    def _take_the_unit_of(self, group: Group) -> None:
        """As of "Position (cm)" above X and Y. A column's own unit comes first."""
        measured = [n for n in group.columns if n in self.columns and self.columns[n].units]
        begins_there = measured[:1] == group.columns[:1]
        is_ours = (group.is_merged or group.columns[0] in self.columns) and not group.may_be_a_title
        if not measured or group.is_a_remark or not (begins_there or is_ours):
            return
        first, text = self.columns[measured[0]], _QUANTITY.sub("", group.text)
        if not unit_within(text, first.units):
            stated = " ".join(each[0] for each in BRACKETS.finditer(text))
            if stated and begins_there and not first.unit:
                cause = f"{quoted(group.text)}: {cannot_convert(stated, first.units)}"
                (self.problems if names_a_unit(stated) else self.warnings).append(cause)
            return
        for index in measured:
            column = self.columns[index]
            is_kin = begins_there and _subject(column.key) == _subject(first.key)
            is_certain, unit = group.is_merged or is_kin, unit_within(text, column.units)
            if column.unit or not unit or (unit_of(text, column.units) and not is_certain):
                continue
            self.columns[index] = column._replace(unit=unit)
            if not is_certain and column.units[unit] != 1:
                self.warnings.append(
                    f"read {quoted(self.name(index))} in {unit}, since {quoted(group.text)} seems "
                    "to span it; give it a unit of its own to be sure"
                )

    def _doubt_the_titles(self) -> None:
        """A title may speak of other lengths and times than ours, so its unit is not taken."""
        texts = dict.fromkeys(cell.text for row in self._titles for cell in row.cells.values())
        for units in (LENGTHS, TIMES, ANGLES):
            bare = {n for n, each in self.columns.items() if each.units is units and not each.unit}
            elsewhere = {
                group.text
                for group in self._groups
                if not (group.may_be_a_title or group.is_a_remark)
                and bare.isdisjoint(group.columns[: 1 if unit_of(group.text, units) else None])
            }
            elsewhere |= {self.headings[index].own for index in self.columns}
            for text in texts if bare else ():
                words = _QUANTITY.sub("", text[:500])
                unit = unit_within(words, units) or unit_hinted_at(words, units)
                if units.get(unit, 1) != 1 and " ".join(text.split()) not in elsewhere:
                    names = listed(quoted(self.name(index)) for index in sorted(bare))
                    self.warnings.append(
                        f"{quoted(text)} above the header speaks of {unit}, but that is not "
                        f"applied to {names}; put the unit into each heading"
                    )
                    break

    def _settle_rivals(self) -> None:
        """Of two columns for one value, that in our own unit counts."""
        rivals = defaultdict(list)
        for index, column in self.columns.items():
            rivals[column.key].append((column.factor != 1, index))
        for (is_converted, _), *others in map(sorted, rivals.values()):
            for is_converted_too, index in others:
                if is_converted_too == is_converted:
                    self.problems.append(self._duplicate(index))
                del self.columns[index]
        names = {plain(self.name(index)) for index in self.headings}
        for index, column in self.columns.items():
            name = plain(self.name(index))
            is_minimum = name.endswith("min") and f"{name[:-3]}max" in names
            if is_minimum and column not in self.options.columns:
                self.problems.append(
                    f"{quoted(self.name(index))} may be minutes or a minimum; "
                    "put the unit in brackets"
                )

    def _duplicate(self, index: int) -> str:
        """A second X under a heading of its own is a further station, or what is looked at."""
        key, name = self.columns[index].key, quoted(self.name(index))
        if not (key.station and self.headings[index].above and self.options.kind == "tasks"):
            return f"duplicate column {name}"
        meant = self.likely_key(index, self.absent) or key._replace(station=key.station + 1)
        return f"duplicate column {name}; say what it is, as in tasks_columns: {{{meant}: {name}}}"


def candidates(rows: Sequence[Row], options: TableOptions) -> Iterator[Header]:
    """A header for each row that may be one, until one lacks nothing."""
    for last in range(min(len(rows), TITLE_ROWS)):
        header = Header(rows, last, options)
        if last + 1 < len(rows) and _is_a_lower_row(rows[last + 1], header):
            deeper = Header(rows, last + 1, options)
            ours = {(n, column.key) for n, column in header.columns.items()}
            if ours < {(n, column.key) for n, column in deeper.columns.items()}:
                header = deeper
        yield header
        if not header.missing:
            return


def _is_a_time(text: str) -> bool:
    return seconds_of_the_day(text) is not None


def _is_a_truth(text: str) -> bool:
    return text.lower() in (*TRUTHS, *TICKS) or is_a_dash(text)


def _is_a_lower_row(row: Row, header: Header) -> bool:
    """It heads some further columns, as Earliest and Latest do under Window."""
    return not any(is_numeric(cell.text) for cell in row.cells.values()) and len(header.missing) < 2


def _subject(key: Key) -> tuple[str, int]:
    """Columns that one heading would span."""
    subjects = {"y": "x", "z": "x", "yaw": "x", "looky": "lookx", "lookz": "lookx"}
    return (subjects | {"latest": "earliest"}).get(key.name, key.name), key.station
