"""Working days, and the dates of periods."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cached_property

from attrs import field, frozen

from lev.model.errors import InputError

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _weekdays(days: Iterable[int]) -> frozenset[int]:
    return frozenset(days)


def _dates(days: Iterable[date]) -> frozenset[date]:
    return frozenset(days)


@frozen
class Calendar:
    """Period 1 is the first of the first working day from `start` on."""

    start: date
    # 0 is Monday.
    workdays: frozenset[int] = field(default=frozenset(range(5)), converter=_weekdays)
    holidays: frozenset[date] = field(default=frozenset(), converter=_dates)
    extra_workdays: frozenset[date] = field(default=frozenset(), converter=_dates)
    periods_per_day: int = 1

    def __attrs_post_init__(self) -> None:
        if not self.workdays:
            raise InputError("needs at least one working day", "workdays")

    def works_on(self, day: date) -> bool:
        usual = day.weekday() in self.workdays or day in self.extra_workdays
        return usual and day not in self.holidays

    def first_period(self, day: date) -> int:
        """The first period on or after that day; below 1 for days before the start."""
        days = self._workdays_before(day) - self._workdays_before(self.start)
        return days * self.periods_per_day + 1

    def last_period(self, day: date) -> int:
        """The last period on or before that day; below 1 for days before the start."""
        return self.first_period(day) - 1 + self.periods_per_day * self.works_on(day)

    def date_of(self, period: int) -> date:
        days = range((date.max - self.start).days + 1)
        offset = bisect_left(days, period, key=lambda n: self.last_period(self._day(n)))
        if offset == len(days):
            raise InputError(f"period {period} would fall after the year 9999", "start")
        return self._day(offset)

    def _day(self, offset: int) -> date:
        return self.start + timedelta(offset)

    def _workdays_before(self, day: date) -> int:
        weeks, weekday = divmod(day.toordinal() - 1, 7)  # Ordinal 1 is a Monday.
        usual = weeks * len(self.workdays) + sum(other < weekday for other in self.workdays)
        return usual + bisect_left(self._days_gained, day) - bisect_left(self._days_lost, day)

    @cached_property
    def _days_lost(self) -> list[date]:
        return sorted(day for day in self.holidays if day.weekday() in self.workdays)

    @cached_property
    def _days_gained(self) -> list[date]:
        extra = self.extra_workdays - self.holidays
        return sorted(day for day in extra if day.weekday() not in self.workdays)
