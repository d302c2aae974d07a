"""The scratch memory of the handover bound.

Amounts and prices are whole numbers, small enough that float32 adds them without rounding.
"""

import math

import numpy as np
from attrs import define

from lev.search.kernels.instance import CHANGES, Instance, Ints
from lev.search.kernels.proof.coarse import Coarse
from lev.search.kernels.support.structs import Floats, Sets
from lev.search.kernels.support.vectors import PERIODS, aligned_zeros

# Beyond these, a project or a node goes without the bound.
MOST_STARTS, MOST_PERIODS, MOST_FREE = 20_000, 2_000, 96
# Beyond these, a boundary counts for nothing. Its rows are taken four at a time.
MOST_EVENTS, MOST_ROWS, MOST_SETS, MOST_PAIRS = 31, 32, 1024, 100_000
MOST_PRICE = 2**17
_MOST_USE, _MOST_DEMAND = 2**21, 2**16
_COST_ROOM, _SET_ROOM = 2**21, 2**16
# A usual activity's demand over the difference in cost that halves a choice's share.
_SHARPNESS = 140


@define
class Handovers:
    """Each boundary has two sides, 2b and 2b + 1, which share its events between them."""

    # Changes count `scale` times, at `row_price` for a unit of a row.
    scale: float
    row_price: Floats
    softness: float
    # By activity and start, from `price_from` on: the prices of its start and of its finish.
    prices: Floats
    price_from: Ints
    # In the layout of the forest's costs: what each start costs the activity.
    own: Floats
    # By slot: about the least of those. By later and earlier slot: the least gap of their starts.
    least_own: Floats
    gaps: Floats
    # By side: how many events and sets it has, and where those sets and their costs begin.
    event_count: Ints
    set_count: Ints
    set_from: Ints
    cost_from: Ints
    # By side and event. An odd place in `prices` is a finish.
    event_slot: Ints
    event_start: Ints
    event_place: Ints
    # By set: its events, the sum of their prices, and the least that the other side adds to it.
    members: Sets
    paid: Floats
    rest: Floats
    set_room: int
    # By vector of sets, then by set of the other side: the change that they make together.
    costs: Floats
    cost_room: int
    # Of the boundary being listed, by side: for each event, the other side's that it rules out;
    # its sets; what those rule out; and what they add to each of the boundary's rows.
    event_bars: Ints
    listed: Sets
    bars: Sets
    nets: Floats
    # By row: the last boundary that touched it, and its place among that one's rows.
    row_seen: Ints
    row_place: Ints
    fixed_net: Floats
    # By activity: the last start of the earlier half, should its window be split.
    middle: Ints
    # Of the node: the boundaries listed, and the changes outside them.
    count: int = 0
    constant: float = 0.0


def new_handovers(instance: Instance, coarse: Coarse) -> Handovers | None:
    """None if the project does not suit the bound."""
    widths = instance.latest - instance.earliest + 1
    starts = np.where(widths > 1, widths, 0)
    fits = 0 < starts.sum() <= MOST_STARTS and instance.horizon <= MOST_PERIODS
    per_unit = coarse.weight[CHANGES] * coarse.unit
    piece = np.repeat(np.arange(len(coarse.use_from) - 1), np.diff(coarse.use_from))
    demands = np.bincount(piece, coarse.use_amount * per_unit[coarse.use_row])
    if not (fits and demands.any()):
        return None
    room = min(_MOST_USE / (per_unit @ coarse.most_use), _MOST_DEMAND / demands.max())
    scale = 2.0 ** math.floor(math.log2(room))

    def floats(size: int) -> Floats:
        return aligned_zeros(size, np.float32)

    def ints(size: int) -> Ints:
        return aligned_zeros(size, np.int64)

    def sets(size: int) -> Sets:
        return aligned_zeros(size, np.uint32)

    sides = 2 * (instance.horizon + 1)
    return Handovers(
        scale=scale,
        row_price=np.floor(per_unit * scale).astype(np.float32),
        softness=max(scale * demands[demands > 0].mean() / _SHARPNESS, 1),
        prices=floats(2 * int(starts.sum())),
        price_from=2 * (starts.cumsum() - starts - instance.earliest),
        own=floats(int(starts.sum()) + 2 * PERIODS * MOST_FREE),
        least_own=floats(MOST_FREE),
        gaps=floats(MOST_FREE * MOST_FREE),
        event_count=ints(sides),
        set_count=ints(sides),
        set_from=ints(sides),
        cost_from=ints(sides),
        event_slot=ints(sides * MOST_EVENTS),
        event_start=ints(sides * MOST_EVENTS),
        event_place=ints(sides * MOST_EVENTS),
        members=sets(_SET_ROOM),
        paid=floats(_SET_ROOM),
        rest=floats(_SET_ROOM),
        set_room=_SET_ROOM,
        costs=floats(_COST_ROOM),
        cost_room=_COST_ROOM,
        event_bars=ints(2 * MOST_EVENTS),
        listed=sets(2 * 2 * MOST_SETS),
        bars=sets(2 * MOST_SETS),
        nets=floats(2 * MOST_ROWS * MOST_SETS),
        row_seen=ints(coarse.row_count),
        row_place=ints(coarse.row_count),
        fixed_net=floats(coarse.row_count),
        middle=ints(len(widths)),
    )
