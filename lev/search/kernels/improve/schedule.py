"""A schedule under local search. Trying a move costs in proportion to what it touches.

A move is made on `trial`, priced against `usage`, and then kept or taken back.
"""

import numpy as np
from attrs import define

from lev.search.kernels.instance import (
    Instance,
    Ints,
)
from lev.search.kernels.support.jit import inlined
from lev.search.kernels.support.vectors import (
    PERIODS,
)


@define
class WorkingSchedule:
    instance: Instance
    activity_count: int
    # The objectives, the distances, and last the resource-periods above the hard limits.
    measure_count: int
    start: Ints
    # By resource and period: the use without and with the move, and the running maxima of `usage`.
    usage: Ints
    trial: Ints
    left: Ints
    right: Ints
    # By measure: whether it matters, its value without the move, and what the move adds.
    tracked: Ints
    values: Ints
    change: Ints
    # The same by row, for its overload.
    overload: Ints
    overload_change: Ints
    # By row: the work that the move adds, which is nothing unless the row leaks.
    work_change: Ints
    # The activities that the move shifts. `old_start` is -1 for all others.
    moved: Ints
    moved_count: int
    # With more than these, the move is left unfinished, and can only be taken back.
    most_moved: int
    old_start: Ints
    # The resources that it touches, each from `first` to before `end`, which is 0 for all others.
    touched: Ints
    touched_count: int
    first: Ints
    end: Ints
    # A long stretch between those that it leaves alone, as a far jump does. Or else 0 to 0.
    gap_first: Ints
    gap_end: Ints
    # A ring of the activities whose links are yet to be followed.
    queue: Ints
    is_queued: Ints
    # Roughly nanoseconds.
    work: int


def new_schedule(instance: Instance, tracked: Ints) -> WorkingSchedule:
    def ints(size: int, value: int = 0) -> Ints:
        return np.full(size, value, np.int64)

    count, resources = len(instance.duration), instance.row_count

    def table() -> Ints:
        # Vectors reach past both ends.
        return ints(resources * instance.horizon + 2 * PERIODS)[PERIODS:]

    return WorkingSchedule(
        instance=instance,
        activity_count=count,
        measure_count=len(tracked),
        start=ints(count),
        usage=table(),
        trial=table(),
        left=table(),
        right=table(),
        tracked=tracked,
        values=ints(len(tracked)),
        change=ints(len(tracked)),
        overload=ints(resources),
        overload_change=ints(resources),
        work_change=ints(resources),
        moved=ints(count),
        moved_count=0,
        most_moved=count,
        old_start=ints(count, -1),
        touched=ints(resources),
        touched_count=0,
        first=ints(resources),
        end=ints(resources),
        gap_first=ints(resources),
        gap_end=ints(resources),
        queue=ints(count + 1),
        is_queued=ints(count),
        work=0,
    )


@inlined
def stretch_count(schedule: WorkingSchedule, resource: int) -> int:
    return 2 if schedule.gap_end[resource] else 1


@inlined
def stretch_at(schedule: WorkingSchedule, resource: int, place: int) -> tuple[int, int]:
    """The touched cells before the gap, or after it."""
    row, gap_end = resource * schedule.instance.horizon, schedule.gap_end[resource]
    first = gap_end if place else schedule.first[resource]
    end = schedule.gap_first[resource] if gap_end and not place else schedule.end[resource]
    return row + first, row + end


@inlined
def add_change(schedule: WorkingSchedule, objective: int, row: int, amount: int) -> None:
    instance = schedule.instance
    schedule.change[objective] += instance.weight[objective * instance.row_count + row] * amount
