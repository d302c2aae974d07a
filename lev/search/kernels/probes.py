"""Idle time with an activity held to a piece of its window, for many such probes at once.

The prices of a node cannot see that a free activity, wherever it goes, may lift the envelope and
open new holes. A probe can. Each lane of a vector is a child of the node, with windows, K and holes
of its own, and gets the greater of two bounds:

- envelope: the area under K's envelope less the work, for each resource;
- filling: the weighted holes less the most of them that the free activities can fill, with the
  node's multipliers and forest.

A piece whose bound passes the cap is dropped, and the others tell which window is worth splitting.
All is in integers, two resources to a lane.
"""

import math

from lev.search.instance import IDLE
from lev.search.kernels.jit import inlined, routine
from lev.search.kernels.lanes import (
    PERIODS,
    PROBES,
    Lanes,
    bits,
    dot_halves,
    ints,
    load,
    max_halves,
    maximum,
    min_halves,
    minimum,
    pack_halves,
    store,
    total,
    where,
)
from lev.search.kernels.scores import width_class
from lev.search.kernels.windows import narrow
from lev.search.kernels.workspace import MOST_PROBES, Workspace


@routine
def choose_probes(space: Workspace) -> int:
    """Cut the windows whose probes have lately told most into pieces. Returns their number."""
    forest, probes, scores = space.forest, space.probes, space.scores
    for slot in range(forest.count):
        i, width = forest.activity[slot], forest.width[slot]
        promise = scores.probe_yield[width_class(i, width)] + space.knobs[11]
        promise *= promise * scores.size[i] * min(width, space.instance.duration[i])
        probes.promise[slot] = promise
        scores.slack_left[i], scores.lift[i] = 1.0, 0.0
    count = 0
    while True:
        best, most = 0, 0.0
        for slot in range(forest.count):
            best = slot if probes.promise[slot] > most else best
            most = max(most, probes.promise[slot])
        starts, low = forest.width[best] + 1, space.windows.low[forest.activity[best]]
        pieces = min(starts, int(space.knobs[12]))
        if most == 0 or count + pieces > space.knobs[13]:
            break
        probes.promise[best] = 0
        length = starts / pieces
        for piece in range(pieces):
            probes.slot[count] = best
            probes.piece_low[count] = low + int(piece * length + 0.01)
            probes.piece_high[count] = low + int((piece + 1) * length + 0.01) - 1
            count += 1
        space.work += 15 + forest.count
    for spare in range(count, MOST_PROBES + 1):
        probes.slot[spare] = -1
    return count


@routine
def pack_tables(space: Workspace) -> float:
    """Copy K and the multipliers into pairs. Returns the weighted area under K's envelope."""
    coarse, prices, probes = space.coarse, space.prices, space.probes
    stride, shift, area = coarse.stride, prices.multipliers_from[IDLE], 0.0
    for pair in range(coarse.pair_count):
        low_price, high_price = coarse.price[2 * pair], coarse.price[2 * pair + 1]
        for t in range(0, space.instance.horizon, PERIODS):
            cell, packed = PERIODS + 2 * pair * stride + t, pair * space.instance.horizon + t
            low, high = load(prices.certain, cell), load(prices.certain, cell + stride)
            store(probes.certain, packed, pack_halves(low, high))
            low, high = low + load(prices.room, cell), high + load(prices.room, cell + stride)
            area += total(low * low_price + high * high_price)
            low = load(prices.multipliers, shift + cell) * low_price
            high = load(prices.multipliers, shift + cell + stride) * high_price
            store(probes.weight, packed, pack_halves(low, high))
    return area


@routine
def place_probes(space: Workspace, first: int) -> None:
    """Set the windows and K of the probes from `first` on."""
    coarse, forest, probes, windows = space.coarse, space.forest, space.probes, space.windows
    lows, highs, holes, horizon = probes.low, probes.high, probes.holes, space.instance.horizon
    probed = load(probes.slot, first)
    for slot in range(forest.count):
        i, is_probed = forest.activity[slot], (probed <= slot) & (probed >= slot)
        store(lows, slot * PROBES, where(is_probed, load(probes.piece_low, first), windows.low[i]))
        piece_high = load(probes.piece_high, first)
        store(highs, slot * PROBES, where(is_probed, piece_high, windows.high[i]))
    for link in range(forest.link_count):
        before, after = forest.links[3 * link] * PROBES, forest.links[3 * link + 1] * PROBES
        least = load(lows, before) + forest.links[3 * link + 2]
        store(lows, after, maximum(load(lows, after), least))
    for link in range(forest.link_count - 1, -1, -1):
        before, after = forest.links[3 * link] * PROBES, forest.links[3 * link + 1] * PROBES
        most = load(highs, after) - forest.links[3 * link + 2]
        store(highs, before, minimum(load(highs, before), most))
    for cell in range(coarse.pair_count * horizon):
        store(holes, cell * PROBES, ints(probes.certain[cell]))
    for slot in range(forest.count):
        i, width = forest.activity[slot], forest.width[slot]
        low, duration = windows.low[i], space.instance.duration[i]
        own_first, own_end = load(highs, slot * PROBES), load(lows, slot * PROBES) + duration
        has_shrunk = (own_first < low + width) | (own_end > low + duration)
        if not bits(has_shrunk & (own_first < own_end)):
            continue
        skipped = max(0, duration - width)
        for k in range(width + min(width, duration)):
            t = low + k + (skipped if k >= width else 0)
            is_certain = (own_first <= t) & (own_end > t)
            for use in range(coarse.pair_use_from[i], coarse.pair_use_from[i + 1]):
                cell = (coarse.pair_use_pair[use] * horizon + t) * PROBES
                use_before = load(holes, cell)
                use_after = use_before + coarse.pair_use_amounts[use]
                store(holes, cell, where(is_certain, use_after, use_before))


@routine
def find_holes(space: Workspace, first: int) -> None:
    """Turn each probe's K into its holes, and set its area, envelope bound and weighted holes."""
    coarse, probes, horizon = space.coarse, space.probes, space.instance.horizon
    holes, left = probes.holes, probes.left
    area, envelope, weighted = ints(0), ints(0), ints(0)
    for pair in range(coarse.pair_count):
        row, top = pair * horizon, ints(0)
        for t in range(horizon):
            top = max_halves(top, load(holes, (row + t) * PROBES))
            store(left, t * PROBES, top)
        low_price, high_price = coarse.price[2 * pair], coarse.price[2 * pair + 1]
        top, low_area, high_area = ints(0), ints(0), ints(0)
        for t in range(horizon - 1, -1, -1):
            use = load(holes, (row + t) * PROBES)
            top = max_halves(top, use)
            level = min_halves(top, load(left, t * PROBES))
            store(holes, (row + t) * PROBES, level - use)
            weighted += dot_halves(level - use, probes.weight[row + t])
            low_area += dot_halves(level, low_price)
            high_area += dot_halves(level, high_price << 16)
        area += low_area + high_area
        envelope += maximum(low_area - low_price * coarse.work[2 * pair], 0)
        envelope += maximum(high_area - high_price * coarse.work[2 * pair + 1], 0)
    store(probes.area, first, area)
    store(probes.envelope, first, envelope)
    store(probes.filling, first, weighted)


@inlined
def _filled(space: Workspace, i: int, t: int) -> Lanes:
    """The weighted holes that activity i fills in period t."""
    coarse, probes = space.coarse, space.probes
    filled = ints(0)
    for use in range(coarse.pair_use_from[i], coarse.pair_use_from[i + 1]):
        cell = coarse.pair_use_pair[use] * space.instance.horizon + t
        part = min_halves(load(probes.holes, cell * PROBES), coarse.pair_use_amounts[use])
        filled += dot_halves(part, probes.weight[cell])
    return filled


@routine
def fill_holes(space: Workspace, first: int) -> None:
    """Take the most that the free activities can fill off each probe's weighted holes."""
    forest, probes = space.forest, space.probes
    below, periods = probes.below, probes.left
    # An activity that has children gets a row of `below`: the most they fill, by its start.
    for slot in range(forest.count):
        probes.row[slot] = -1
    rows, filling = 0, load(probes.filling, first)
    for slot in range(forest.count):
        i, width, parent = forest.activity[slot], forest.width[slot], forest.parent[slot]
        low, duration = space.windows.low[i], space.instance.duration[i]
        lows, highs = load(probes.low, slot * PROBES), load(probes.high, slot * PROBES)
        row = probes.row[slot]
        # Within a probe's window, only periods before its latest start or after its earliest
        # finish count. `periods` remembers each until the activity leaves it again.
        filled, most = ints(0), ints(0)
        for k in range(min(width, duration)):
            entered = where(highs > low + k, _filled(space, i, low + k), 0)
            store(periods, k * PROBES, entered)
            filled += entered
        for k in range(width + 1):
            start = low + k
            together = filled + load(below, (row + k) * PROBES) if row >= 0 else filled
            most = where((lows <= start) & (highs >= start), maximum(most, together), most)
            if k < width:
                counts = (highs > start + duration) | (lows <= start)
                entered = where(counts, _filled(space, i, start + duration), 0)
                store(periods, (k + duration) * PROBES, entered)
                filled += entered - load(periods, k * PROBES)
            store(periods, k * PROBES, most)
        if parent < 0:
            filling -= most
            continue
        is_first = probes.row[parent] < 0
        if is_first:
            probes.row[parent] = rows
            rows += forest.width[parent] + 1
        row, lead = probes.row[parent], forest.lead[slot]
        for k in range(forest.width[parent] + 1):
            most = load(periods, min(lead + k, width) * PROBES)
            cell = (row + k) * PROBES
            store(below, cell, most if is_first else most + load(below, cell))
    store(probes.filling, first, filling)


@routine
def judge_probes(space: Workspace, count: int, node_bound: float, node_area: float) -> bool:
    """Narrow the windows to the pieces within the cap, and score them. False if one has none."""
    coarse, probes, scores, cap = space.coarse, space.probes, space.scores, space.caps[IDLE]
    unit, slack = 1 / coarse.scale, cap + 1 - node_bound
    probe = 0
    while probe < count:
        slot, first = probes.slot[probe], probe
        low, high, least, left, area = space.instance.horizon, -1, math.inf, 0.0, 0.0
        while probes.slot[probe] == slot:
            envelope, filling = probes.envelope[probe], probes.filling[probe]
            bound = (max(envelope, filling) if envelope else filling) * unit - coarse.excess[IDLE]
            least, area = min(least, bound), area + probes.area[probe]
            left += min(slack, max(0.0, cap + 1 - bound))
            low = min(low, probes.piece_low[probe] if bound <= cap else low)
            high = probes.piece_high[probe] if bound <= cap else high
            probe += 1
        i, pieces = space.forest.activity[slot], probe - first
        scores.slack_left[i] = left / (slack * pieces)
        scores.lift[i] = max(0.0, area / pieces - node_area) * unit
        kind = width_class(i, space.forest.width[slot])
        scores.probe_yield[kind] += 0.05 * (1 - scores.slack_left[i] - scores.probe_yield[kind])
        if not narrow(space.windows, i, low, high):
            scores.culprit = i
            return False
        if space.objective == IDLE:
            space.bound = max(space.bound, math.ceil(least))
    return True
