"""Working days, and the dates of periods."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import date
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
        days = self._workdays_before(day.toordinal()) - self._workdays_before_start
        return days * self.periods_per_day + 1

    def last_period(self, day: date) -> int:
        """The last period on or before that day; below 1 for days before the start."""
        return self.first_period(day) - 1 + self.periods_per_day * self.works_on(day)

    def date_of(self, period: int) -> date:
        wanted = self._workdays_before_start + max(period - 1, 0) // self.periods_per_day + 1
        # But for holidays and extra days, whole weeks would lead straight there.
        per_week = len(self.workdays)
        low = 7 * ((wanted - len(self._days_gained)) // per_week - 1)
        high = 7 * ((wanted + len(self._days_lost)) // per_week + 1)
        days = range(max(low, self.start.toordinal()), min(high, date.max.toordinal()) + 1)
        place = bisect_left(days, wanted, key=lambda day: self._workdays_before(day + 1))
        if place == len(days):
            raise InputError(f"period {period} would fall after the year 9999", "start")
        return date.fromordinal(days[place])

    def _workdays_before(self, ordinal: int) -> int:
        weeks, weekday = divmod(ordinal - 1, 7)  # Ordinal 1 is a Monday.
        usual = weeks * len(self.workdays) + self._workdays_before_weekday[weekday]
        gained, lost = self._days_gained, self._days_lost
        return usual + bisect_left(gained, ordinal) - bisect_left(lost, ordinal)

    @cached_property
    def _workdays_before_weekday(self) -> list[int]:
        return [sum(other < weekday for other in self.workdays) for weekday in range(7)]

    @cached_property
    def _workdays_before_start(self) -> int:
        return self._workdays_before(self.start.toordinal())

    @cached_property
    def _days_lost(self) -> list[int]:
        return sorted(day.toordinal() for day in self.holidays if day.weekday() in self.workdays)

    @cached_property
    def _days_gained(self) -> list[int]:
        extra = self.extra_workdays - self.holidays
        return sorted(day.toordinal() for day in extra if day.weekday() not in self.workdays)
