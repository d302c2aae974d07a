import random
from datetime import date, timedelta

import pytest

from lev import InputError
from lev.model.calendar import Calendar
from lev.model.deadline import last_period, parse_deadline

MONDAY = date(2027, 3, 1)


def test_periods_and_dates_agree_with_counting_days():
    chance = random.Random(0)
    for _ in range(60):
        days = [MONDAY + timedelta(n) for n in range(chance.randint(0, 6), 60)]
        workdays = chance.sample(range(7), chance.randint(1, 7))
        off, extra, per_day = chance.sample(days, 6), chance.sample(days, 3), chance.choice([1, 8])
        calendar = Calendar(days[0], workdays, off, extra, per_day)
        worked = [d for d in days if (d.weekday() in workdays or d in extra) and d not in off]
        by_period = [day for day in worked for _ in range(per_day)]
        assert [calendar.date_of(n + 1) for n in range(len(by_period))] == by_period
        for day in days:
            assert calendar.first_period(day) == 1 + sum(other < day for other in by_period)
            assert calendar.last_period(day) == sum(other <= day for other in by_period)


@pytest.mark.parametrize(
    ("stated", "period"),
    [("40", 40), (40, 40), ("+10%", 33), ("+1%", 31), ("+0%", 30), ("+3", 33), ("2027-03-07", 5)],
)
def test_deadlines(stated, period):
    assert last_period(parse_deadline(stated), 30, Calendar(MONDAY)) == period


@pytest.mark.parametrize("stated", ["soon", "10%", -1, 2.5, True, "2027-02-30", 100_001])
def test_bad_deadlines(stated):
    with pytest.raises(InputError, match="deadline"):
        parse_deadline(stated)
