"""Finding a table in a sheet: its headings, the role of each column, and its rows."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import zip_longest

from attrs import frozen

from lev.formats.tasklist.cells import Row, Sheet, clean, folded, key, says_nothing
from lev.formats.tasklist.headings import TASKS, Headings, without_brackets
from lev.formats.tasklist.values import Length, time_unit
from lev.model.errors import InputError, unknown

DEMAND, IGNORE = "demand", "ignore"
ROLES = (
    *("id", "name", "duration", "unit", "predecessors", "successors", "resources", "units"),
    *("start", "finish", "not_before", "finish_by", "fixed", "level", "wbs", "parent"),
    *("complete", DEMAND, IGNORE),
)
_LONGEST_HEADING = 200
# Roles whose heading may stand above one column for each resource.
_GROUPS = ("resources", "units")


@frozen
class Column:
    index: int
    heading: str
    # The unit of time that its headings name.
    unit: Length | None
    # What its headings stand for, even if another column serves that role better.
    role: str | None
    rank: int


@frozen(eq=False, slots=False)
class Table:
    sheet: Sheet
    columns: tuple[Column, ...]
    roles: Mapping[str, Column]
    heading_rows: tuple[Row, ...]

    def has(self, *roles: str) -> bool:
        """Whether it has a column for any of them."""
        return any(role in self.roles for role in roles)

    @cached_property
    def is_from_p6(self) -> bool:
        cells = [cell for row in self.heading_rows for cell in row.cells]
        return any(key(cell) == "taskcode" or cell.startswith("(*)") for cell in cells)

    @cached_property
    def rows(self) -> list[Row]:
        """Without rules, and without the headings that each printed page repeats."""
        last = self.heading_rows[-1].number
        headings = [row.cells for row in self.heading_rows]
        rows = [
            row
            for row in self.sheet.rows()
            if row.number > last and row.cells not in headings and "".join(row.cells).strip("-=:` ")
        ]
        if self.sheet.separator:
            self._refuse_overflow(rows)
        return rows

    def _refuse_overflow(self, rows: list[Row]) -> None:
        for row in rows:
            if any(cell.strip() for cell in row.cells[len(self.columns) :]):
                raise InputError(
                    f"has {len(row.cells)} cells under {len(self.columns)} headings; "
                    f"a cell that holds {self.sheet.separator!r} needs quotes around it",
                    self.sheet.place(row.number),
                )

    def raw(self, row: Row, which: str | Column) -> str:
        column = self.roles.get(which) if isinstance(which, str) else which
        return row.cells[column.index] if column and column.index < len(row.cells) else ""

    def text(self, row: Row, which: str | Column) -> str:
        return clean(self.raw(row, which))

    def value(self, row: Row, which: str | Column) -> str:
        """Its text, but empty for a dash, "NA" and the like."""
        text = self.text(row, which)
        return "" if says_nothing(text) else text

    def unit(self, role: str) -> Length | None:
        return self.roles[role].unit if role in self.roles else None

    def place(self, row: Row, which: str | Column) -> str:
        column = self.roles.get(which) if isinstance(which, str) else which
        return self.sheet.place(row.number) + (f", column {column.heading!r}" if column else "")

    @contextmanager
    def at(self, row: Row, which: str | Column = "") -> Iterator[None]:
        """Places the input errors raised inside at this cell."""
        try:
            yield
        except InputError as error:
            cause = ": ".join(part for part in (error.place, error.cause) if part)
            raise InputError(cause, self.place(row, which)) from None


def chosen_roles(columns: Sequence[str]) -> dict[str, str]:
    """Roles by their headings as given with --columns."""
    chosen = {}
    for entry in columns:
        heading, equals, role = entry.rpartition("=")
        role = role.strip().lower().replace("-", "_")
        if not equals or not heading.strip():
            raise InputError(f"expected HEADING=ROLE, found {entry!r}", "--columns")
        if role not in ROLES:
            raise InputError(f"unknown role {role!r}; expected {', '.join(ROLES)}", "--columns")
        chosen[clean(heading)] = role
    return chosen


def check_chosen(table: Table, chosen: Mapping[str, str]) -> None:
    headings = [clean(cell) for row in table.heading_rows for cell in row.cells if cell.strip()]
    for heading in chosen:
        if key(heading) not in map(key, headings):
            raise InputError(unknown("column", heading, headings), "--columns")


def with_chosen(chosen: Mapping[str, str]) -> Headings:
    return {**TASKS, **{key(heading): (role, -1) for heading, role in chosen.items()}}


def count_headings(cells: Sequence[str], headings: Headings) -> int:
    return len({found[0] for cell in cells if (found := _look_up(cell, headings))})


def find_table(sheet: Sheet, headings: Headings) -> Table | None:
    """The row with the most known headings, joined by one above or below that adds to them."""
    head = sheet.head
    counts = [count_headings(row.cells, headings) for row in head]
    if max(counts, default=0) < 1:
        return None
    best = counts.index(max(counts))
    rows = [head[best]]
    for other in (best - 1, best + 1):
        is_next = 0 <= other < len(head) and abs(head[other].number - head[best].number) == 1
        if is_next and _continues(head[other], head[best], counts[other], headings):
            rows.append(head[other])
    stacks = zip_longest(*(row.cells for row in rows), fillvalue="")
    is_below = rows[-1].number > rows[0].number
    columns = [_column(index, stack, is_below, headings) for index, stack in enumerate(stacks)]
    by_rank = sorted(columns, key=lambda column: (column.rank, column.index), reverse=True)
    roles = {column.role: column for column in by_rank if column.role}
    return Table(sheet, tuple(columns), roles, tuple(sorted(rows)))


def _column(index: int, stack: Sequence[str], is_below: bool, headings: Headings) -> Column:
    """`stack` has its cell in the main row of headings, then those in the rows beside that."""
    texts = [text for text in map(clean, stack) if text]
    unit = next(filter(None, map(_unit_in, texts)), None)
    heading = "".join(texts[:1])
    found = [each for text in texts if (each := _look_up(text, headings))]
    if chosen := [each for each in found if each[1] < 0]:
        return Column(index, heading, unit, *chosen[0])
    own = _look_up(heading, headings)
    below = clean(stack[-1]) if is_below else ""
    if below and not _is_unit(below) and (not own or own[0] in _GROUPS) and "_" not in heading:
        heading, own = below, _look_up(below, headings)
    elif found and "_" in "".join(texts):  # P6 has a field's name above its caption.
        own = found[0]
    return Column(index, heading, unit, *(own or (None, 0)))


def _continues(row: Row, headings_row: Row, known: int, headings: Headings) -> bool:
    texts = [text for text in map(clean, row.cells) if text]
    if row.number < headings_row.number:
        return known > 1 or (known == 1 and len(texts) > 1 and not headings_row.cells[0].strip())
    if any(re.fullmatch(r"[\d.,]+ ?\w{0,5}", text) for text in texts):
        return False
    pairs = zip_longest(headings_row.cells, row.cells, fillvalue="")
    roles = [(_look_up(above, headings), cell) for above, cell in pairs if cell.strip()]
    # Such as the names of resources under one merged heading.
    is_subheading = len(texts) > 1 and all(not found or found[0] in _GROUPS for found, _ in roles)
    has_unit = any(found and found[0] == "duration" and _unit_in(cell) for found, cell in roles)
    return known > 1 or is_subheading or has_unit or all(map(_is_unit, texts))


def _is_unit(text: str) -> bool:
    return says_nothing(text) or not without_brackets(text).strip() or bool(time_unit(text))


def _look_up(cell: str, headings: Headings) -> tuple[str, int] | None:
    if not cell or len(cell) > _LONGEST_HEADING:
        return None
    words = re.findall(r"\d+|[^\d ]+", folded(without_brackets(cell)))
    found = headings.get(key(cell)) or headings.get("".join(words))
    if not found and len(words) > 1 and words[-1].isdigit():
        found = headings.get("".join(words[:-1]))
        return found if found and found[0] in ("predecessors", "successors", "resources") else None
    if not found and len(words) > 1 and time_unit(words[-1]):
        found = headings.get("".join(words[: -2 if words[-2] == "in" else -1]))
        return found if found and found[0] in ("duration", "lag", "work") else None
    return found


def _unit_in(heading: str) -> Length | None:
    words = folded(heading.replace("(s)", "")[:_LONGEST_HEADING]).split()
    return time_unit(" ".join(words[-2:])) or time_unit("".join(words[-1:]))
