"""A floor under the final envelope, and the holes between it and K.

The envelope is the lesser of two running maxima of the use, one from the left and one from the
right. Both are at least K's. A free activity adds to that even where none of it is certain: it
must stand on top of K somewhere in its window, so the least height that it reaches from any start
has been reached by its latest finish, seen from the left, and by its earliest start, seen from the
right. The same holds for its first period alone and its latest start, and for its last period alone
and its earliest finish.
"""

import math

from lev.search.kernels.jit import inlined, routine
from lev.search.kernels.lanes import (
    PERIODS,
    Lanes,
    first_lane,
    floats,
    last_lane,
    least,
    load,
    max_from_here,
    max_so_far,
    maximum,
    minimum,
    span,
    store,
    where,
)
from lev.search.kernels.workspace import Workspace


@inlined
def _height(space: Workspace, i: int, use: int, t: int) -> Lanes:
    """K in the periods from t on, with this demand of activity i in each exactly once."""
    certain = load(space.prices.certain, space.coarse.use_place[use] + t)
    own = span(space.windows.high[i] - t, space.windows.low[i] + space.instance.duration[i] - t)
    return where(own, certain, certain + space.coarse.use_amount[use])


@routine
def mark_heights(space: Workspace) -> None:
    """Set the heights that the use has reached by each period, from the left and from the right."""
    coarse, forest = space.coarse, space.forest
    from_left, from_right = space.prices.from_left, space.prices.from_right
    for t in range(0, PERIODS + coarse.row_count * coarse.stride, PERIODS):
        certain = load(space.prices.certain, t)
        store(from_left, t, certain)
        store(from_right, t, certain)
    for slot in range(forest.count):
        i = forest.activity[slot]
        low, high, last = (
            space.windows.low[i],
            space.windows.high[i],
            space.instance.duration[i] - 1,
        )
        # Any of an activity's periods give a valid height, so a long one is only sampled.
        step = 1 + last // PERIODS
        for use in range(coarse.use_from[i], coarse.use_from[i + 1]):
            at_first, at_last, at_all = floats(math.inf), floats(math.inf), floats(math.inf)
            for start in range(low, high + 1, PERIODS):
                is_start = span(0, high + 1 - start)
                head = where(is_start, _height(space, i, use, start), math.inf)
                tail = where(is_start, _height(space, i, use, start + last), math.inf)
                top, t = maximum(head, tail), start + step
                while t < start + last:
                    top, t = maximum(top, _height(space, i, use, t)), t + step
                at_first, at_last = minimum(at_first, head), minimum(at_last, tail)
                at_all = minimum(at_all, top)
            row, height = coarse.use_place[use], least(at_all)
            from_left[row + high + last] = max(from_left[row + high + last], height)
            from_right[row + low] = max(from_right[row + low], height)
            if high > low + last:
                from_left[row + high] = max(from_left[row + high], least(at_first))
                from_right[row + low + last] = max(from_right[row + low + last], least(at_last))
    space.work += 2 * forest.work


@routine
def find_node_holes(space: Workspace) -> None:
    """Set `room` to the holes. Follows `mark_heights`."""
    coarse, prices, horizon = space.coarse, space.prices, space.instance.horizon
    for r in range(coarse.row_count):
        first, top = PERIODS + r * coarse.stride, floats(0)
        for t in range(first, first + horizon, PERIODS):
            left = maximum(max_so_far(load(prices.from_left, t)), top)
            store(prices.room, t, left)
            top = last_lane(left)
        top = floats(0)
        for t in range(first + (horizon - 1 & -PERIODS), first - 1, -PERIODS):
            right = maximum(max_from_here(load(prices.from_right, t)), top)
            store(prices.room, t, minimum(load(prices.room, t), right) - load(prices.certain, t))
            top = first_lane(right)
    space.work += coarse.row_count * (10 + horizon // 4)
