"""Reading TOML specs."""

import re
import tomllib
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from lev.formats.files import decode, read_bytes
from lev.formats.options import ReadOptions
from lev.model.calendar import WEEKDAYS, Calendar
from lev.model.errors import InputError, located, unknown
from lev.model.numbers import whole
from lev.model.project import Activity, LimitSpan, Link, Project, Resource
from lev.model.sizes import MAX_ACTIVITIES, MAX_PERIODS, MAX_RESOURCES, check_size
from lev.search.settings import checked_options

Table = dict[str, Any]

_TOP_KEYS = ("name", "deadline", "start", "calendar", "resources", "activities", "search")
_CALENDAR_KEYS = ("workdays", "holidays", "extra_workdays", "periods_per_day")
_RESOURCE_KEYS = ("name", "limit", "cost", "limits")
_PERIOD_KEYS = ("not_before", "finish_by", "fixed", "planned_start")
_ACTIVITY_KEYS = ("name", "duration", "uses", "after", *_PERIOD_KEYS)
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# A spec from someone else must not be able to write files or open connections.
_COMMAND_LINE_ONLY = ("output", "checkpoint", "cluster", "step", "json", "headless")


def read(path: Path, options: ReadOptions) -> Project:
    decoded = decode(read_bytes(path), options.encoding)
    return parse_spec(decoded.text, decoded.warnings)


def parse_spec(text: str, warnings: Sequence[str] = ()) -> Project:
    spec = _table(_parse_toml(text), _TOP_KEYS)
    calendar = _calendar(spec)
    activities = [
        _entry(_activity, "activities", id_, table, calendar)
        for id_, table in _entries(spec, "activities", MAX_ACTIVITIES).items()
    ]
    resources = [
        _entry(_resource, "resources", id_, table, calendar)
        for id_, table in _entries(spec, "resources", MAX_RESOURCES).items()
    ]
    idle_uses = [each.id for each in activities if not each.duration and any(each.uses.values())]
    if idle_uses:
        warnings = [*warnings, f"milestones take no time, so use nothing: {', '.join(idle_uses)}"]
    with located("search"):
        search = _search(spec.get("search", {}))
    return Project(
        activities,
        resources,
        name=_name(spec),
        deadline=spec.get("deadline"),
        calendar=calendar,
        search=search,
        warnings=warnings,
    )


def _parse_toml(text: str) -> Table:
    # Parsing takes seconds on a huge file, so count the plainly written activities first.
    headers = re.findall(r"^\[activities\.[\w-]+\]", text, re.MULTILINE)
    if '"""' not in text and "'''" not in text:
        check_size(len(headers), MAX_ACTIVITIES, "activities")
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", text), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        raise InputError(f"not valid TOML: {cause}", place.rstrip(")")) from None
    except RecursionError:
        raise InputError("not valid TOML: values are nested too deeply") from None
    except (ValueError, ArithmeticError):
        raise InputError("not valid TOML: a number is far too long") from None


def _table(value: object, keys: Sequence[str] | None = None, place: str = "") -> Table:
    if not isinstance(value, dict):
        found = "a list" if isinstance(value, list) else repr(value)
        raise InputError(f"expected a table, found {found}", place)
    for key in value:
        if keys is not None and key not in keys:
            raise InputError(unknown("key", key, keys), place)
    return value


def _list(table: Table, key: str) -> list[Any]:
    """A single value stands for a list of one."""
    value = table.get(key, [])
    return value if isinstance(value, list) else [value]


def _required(table: Table, key: str) -> Any:
    if key not in table:
        raise InputError(f"`{key}` is missing")
    return table[key]


def _name(table: Table) -> str:
    name = table.get("name", "")
    if not isinstance(name, str):
        raise InputError(f"expected text in quotes, found {name}", "name")
    return name


def _entries(spec: Table, key: str, most: int) -> Table:
    if isinstance(spec.get(key), list):
        raise InputError(f"expected one table for each, as in [{key}.my_id], not a list", key)
    entries = _table(spec.get(key, {}), place=key)
    check_size(len(entries), most, key)
    return entries


def _entry(build: Any, key: str, id_: str, table: object, calendar: Calendar | None) -> Any:
    with located(f"{key}.{id_}"):
        return build(id_, table, calendar)


def _date(value: object, place: str) -> date:
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip()):
        try:
            return date.fromisoformat(value.strip())
        except ValueError:
            raise InputError(f"there is no such date as {value}", place) from None
    if not isinstance(value, date) or isinstance(value, datetime):
        found = repr(value) if isinstance(value, str) else value
        raise InputError(f"expected a date such as 2027-03-01, found {found}", place)
    return value


def _calendar(spec: Table) -> Calendar | None:
    if "start" not in spec:
        if "calendar" in spec:
            raise InputError("a calendar needs the project's `start` date", "calendar")
        return None
    start = _date(spec["start"], "start")
    with located("calendar"):
        table = _table(spec.get("calendar", {}), _CALENDAR_KEYS)
        workdays = _list(table, "workdays") if "workdays" in table else WEEKDAYS[:5]
        return Calendar(
            start,
            [_weekday(day) for day in workdays],
            [_date(day, "holidays") for day in _list(table, "holidays")],
            [_date(day, "extra_workdays") for day in _list(table, "extra_workdays")],
            whole(table.get("periods_per_day", 1), "periods_per_day", 1, 1440),
        )


def _weekday(value: object) -> int:
    name = str(value).strip().lower()
    if name not in WEEKDAYS + _DAY_NAMES:
        raise InputError(unknown("day", str(value), WEEKDAYS), "workdays")
    return WEEKDAYS.index(name[:3])


def _period(table: Table, key: str, calendar: Calendar | None) -> int | None:
    """A period or a date. A date means the end of that day in `finish_by` and `to`."""
    value = table.get(key)
    if value is None:
        return None
    is_end = key in ("finish_by", "to")
    if not isinstance(value, str | date):
        return whole(value, key, 0 if key == "finish_by" else 1, 10**9)
    if calendar is None:
        raise InputError(f"expected a period; a date like {value} needs the project's `start`", key)
    day = _date(value, key)
    if key in ("fixed", "planned_start") and (day < calendar.start or not calendar.works_on(day)):
        raise InputError(f"{day} is not a working day of the project", key)
    return calendar.last_period(day) if is_end else calendar.first_period(day)


def _activity(id_: str, value: object, calendar: Calendar | None) -> Activity:
    table = _table(value, _ACTIVITY_KEYS)
    with located("after"):
        links = [_link(entry) for entry in _list(table, "after")]
    return Activity(
        id_,
        _required(table, "duration"),
        _table(table.get("uses", {}), place="uses"),
        links,
        name=_name(table),
        **{key: _period(table, key, calendar) for key in _PERIOD_KEYS},
    )


def _link(entry: object) -> Link:
    table: Table = entry if isinstance(entry, dict) else {"id": entry}
    _table(table, ("id", "type", "lag", "max_lag"))
    id_ = _required(table, "id")
    if not isinstance(id_, str | int) or isinstance(id_, bool):
        raise InputError(f"expected an activity's id, found {id_}")
    link_type = str(table.get("type", "FS")).upper()
    return Link(str(id_), link_type, table.get("lag", 0), table.get("max_lag"))


def _resource(id_: str, value: object, calendar: Calendar | None) -> Resource:
    table = _table(value, _RESOURCE_KEYS)
    with located("limits"):
        spans = [_span(entry, calendar) for entry in _list(table, "limits")]
    return Resource(id_, table.get("limit"), table.get("cost", 1), spans, name=_name(table))


def _span(entry: object, calendar: Calendar | None) -> LimitSpan:
    table = _table(entry, ("from", "to", "limit"))
    first, last = _period(table, "from", calendar), _period(table, "to", calendar)
    if first is not None and last is not None and last < first:
        # Dates in order may still hold no working day: a weekend.
        dated = not isinstance(table["from"], int) and not isinstance(table["to"], int)
        if not dated or str(table["to"]) < str(table["from"]):
            raise InputError(f"`to` ({table['to']}) is before `from` ({table['from']})")
    return LimitSpan(
        1 if first is None else first,
        MAX_PERIODS if last is None else last,
        _required(table, "limit"),
    )


def _search(value: object) -> Table:
    table = _table(value)
    for key in _COMMAND_LINE_ONLY:
        if key in table:
            raise InputError(f"give this on the command line, as --{key}", key)
    return checked_options(table)
