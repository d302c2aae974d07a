"""The scratch memory of a dive. Each thread has its own, and reuses it from dive to dive."""

from typing import cast

import numpy as np
from attrs import define

from lev.search.kernels.handovers.tables import Handovers
from lev.search.kernels.instance import (
    OBJECTIVE_COUNT,
    UNLIMITED,
    Instance,
    Ints,
    piece_of_uses,
    users,
)
from lev.search.kernels.proof.coarse import MOST_PROBED_STARTS, Coarse
from lev.search.kernels.support.structs import Doubles, Floats, Words, opener
from lev.search.kernels.support.vectors import PERIODS, PROBES, aligned_zeros

# What evaluating a node ends in: a cause of a cut, or OPEN. An objective's is FILLING + its place.
CAUSES = (
    *("links", "limits", "envelope", "probing"),
    *("filling", "peak", "squares", "changes", "overload", "moves"),
)
LINKS, LIMITS, ENVELOPE, PROBING, FILLING = range(5)
OPEN = len(CAUSES)

MAX_DEPTH = 200
# The high end of a window that K has not seen yet.
NOT_YET = 2**30
# Failure rates are kept per activity and per bit length of the window's width, up to this many.
WIDTH_CLASSES = 8
MOST_PROBES = 2 * PROBES
# Nodes whose free activities have more starts than this are not priced.
MOST_PRICED_STARTS = 4_000_000


@define
class Windows:
    """The node being evaluated: where each activity may still start."""

    low: Ints
    high: Ints
    # The activities that had float where the dive entered the tree, with links pointing forwards.
    movable: Ints
    movable_count: int
    # Activities whose window shrank since their links were last followed.
    is_pending: Ints
    pending_count: int
    # Rows of (activity, low, high) to restore. `saved_in` keeps it to one per activity and node.
    trail: Ints
    trail_size: int
    trail_room: int
    saved_in: Ints
    epoch: int


@define
class Profiles:
    """The use that is certain in the node, in exact integers."""

    # By resource and period, for the windows in `low` and `high`, which catch up on demand.
    # At first they are so wide that nothing is certain. A zero follows the last resource.
    certain: Ints
    low: Ints
    high: Ints
    # By row: its work less the certain part that falls outside its columns; the least that its
    # peak can be, and the most.
    work: Ints
    least_peak: Ints
    peak: Ints
    ceiling: Ints
    has_limits: bool
    # By distance: what the windows make certain.
    distances: Ints
    # By measure: a lower bound, which is the value itself once all demand is placed.
    values: Ints


@define
class Prices:
    """Tables in the layout and the units of `Coarse`. See `prices` for the symbols."""

    # K for the windows in `low` and `high`, which catch up on demand.
    certain: Floats
    low: Ints
    high: Ints
    # A table for each objective, from its place in `multipliers_from` on.
    multipliers: Floats
    multipliers_from: Ints
    # Heights that the use has reached by each period, seen from either side.
    from_left: Floats
    from_right: Floats
    room: Floats
    slope: Floats
    rebate: Floats
    # By row.
    curve: Floats
    # What the picks add to K, and where that sends the multipliers.
    taken: Floats
    direction: Floats


@define
class Forest:
    """The free activities in slots, each before its parent. Starts count from the window's low."""

    # By activity: its slot, and its start among the cheapest.
    slot: Ints
    pick: Ints
    # By slot. With the parent at its start k, the activity can take its own starts 0 .. lead + k.
    activity: Ints
    width: Ints
    parent: Ints
    lead: Ints
    # By slot: its place in `cost` and `best`, and what it pays at start 0, which they leave out.
    base: Ints
    offset: Doubles
    cost: Floats
    best: Floats
    room: int
    # Scratch, by start of one parent.
    above: Floats
    # Scratch for a piece with a table: its prices by column, and by own period.
    by_column: Floats
    by_period: Floats
    # Rows of (slot, later slot, gap): all links that can still be broken.
    links: Ints
    link_count: int = 0
    count: int = 0
    start_count: int = 0
    exposure: float = 0.0
    # Of one pass over the forest.
    work: int = 0
    picks_last: bool = False
    # Whether all free activities are simple, as `Coarse` has it.
    is_simple: bool = True


@define
class Probes:
    """Integers, with two rows of `Coarse` to a word. Vectors have a lane for each probe."""

    # By slot.
    promise: Floats
    row: Ints
    # By probe: what it tries, and what comes of it.
    slot: Words
    piece_low: Words
    piece_high: Words
    area: Words
    envelope: Words
    filling: Words
    # By pair of rows and period: the node's K, heights and multipliers.
    from_left: Words
    from_right: Words
    certain: Words
    weight: Words
    # A vector for each slot, for each pair and period, for each period, and for each start.
    low: Words
    high: Words
    holes: Words
    left: Words
    below: Words
    start_room: int


@define
class Scores:
    """What decides which windows to probe and which to split."""

    # By activity: its weighted demand per period.
    size: Doubles
    usual_size: float
    # By activity, in this node: the share of the slack under the cap that its probes leave on
    # average, and how much they lift the envelopes.
    slack_left: Doubles
    lift: Doubles
    # Learnt, by activity and width class: how often a child was cut at once, and what share of
    # the slack its probes took.
    failure_rate: Doubles
    probe_yield: Doubles
    # Learnt, by activity: its share of the nodes that probes cut lately.
    blame: Doubles
    # Learnt, by activity: how hard the multipliers lately pulled at the periods of its pick.
    friction: Doubles


@define
class Stack:
    """The splits from the entered node down to the current one."""

    variable: Ints
    # Per split: (low, high) of the child to try first, then of the other.
    children: Ints
    tried: Ints
    bound: Ints
    trail_size: Ints
    # Place of the split in `failure_rate`.
    rate_place: Ints


@define
class Workspace:
    instance: Instance
    activity_count: int
    # The objectives and the distances.
    measure_count: int
    coarse: Coarse
    windows: Windows
    profiles: Profiles
    prices: Prices
    forest: Forest
    probes: Probes
    # None until a dive wants it.
    handovers: Handovers
    scores: Scores
    stack: Stack

    # The question. Node k has the rows (variable, low, high) from `decision_from[k]` on.
    caps: Ints
    cuts: Ints
    decision_from: Ints
    decisions: Ints
    schedules: Ints
    schedule_room: int
    node_count: int = 0
    objective: int = 0
    enumerate: bool = False
    # The address of the compiled bound, or 0 to do without.
    handover_bound: int = 0
    node_limit: int = 0
    # Work is counted in about nanoseconds.
    work_limit: int = 0

    # The answer so far.
    entered: int = 0
    nodes: int = 0
    work: int = 0
    # Where the current node stops narrowing its windows, and is split as it is.
    node_work_limit: int = 0
    schedule_count: int = 0
    # Whether K has seen every activity.
    is_ready: bool = False
    # Splits on the stack.
    depth: int = 0
    # On the goal's objective in the current node.
    bound: int = 0
    splits_by_handovers: bool = False


open_workspace = opener(Workspace)


def new_workspace(instance: Instance, coarse: Coarse) -> Workspace:
    count, measures = len(instance.duration), OBJECTIVE_COUNT + instance.distance_count
    schedule_room = max(2, min(256, 100_000 // max(count, 1)))
    return Workspace(
        instance=instance,
        activity_count=count,
        measure_count=measures,
        coarse=coarse,
        windows=_new_windows(instance),
        profiles=_new_profiles(instance),
        stack=Stack(*(_zeros(MAX_DEPTH * width) for width in (1, 4, 1, 1, 1, 1))),
        prices=_new_prices(instance, coarse),
        forest=_new_forest(instance),
        probes=_new_probes(instance, coarse),
        handovers=cast(Handovers, None),
        scores=_new_scores(instance),
        caps=_zeros(measures),
        cuts=_zeros(len(CAUSES)),
        decision_from=_zeros(0),
        decisions=_zeros(0),
        schedules=_zeros(schedule_room * count),
        schedule_room=schedule_room,
    )


def _zeros(size: int) -> Ints:
    return aligned_zeros(size, np.int64)


def _new_windows(instance: Instance) -> Windows:
    count = len(instance.duration)
    trail_room = 8 * count + 10_000
    return Windows(
        low=instance.earliest.astype(np.int64),
        high=instance.latest.astype(np.int64),
        movable=_zeros(count),
        movable_count=0,
        is_pending=_zeros(count),
        pending_count=0,
        trail=_zeros(3 * trail_room),
        trail_size=0,
        trail_room=trail_room,
        saved_in=_zeros(count),
        epoch=0,
    )


def _new_profiles(instance: Instance) -> Profiles:
    count, rows = len(instance.duration), instance.row_count
    work, largest, lengths = (
        _zeros(rows),
        _zeros(rows),
        instance.piece_length[piece_of_uses(instance)],
    )
    np.add.at(work, instance.use_row, instance.use_amount * lengths)
    np.maximum.at(largest, instance.use_row, instance.use_amount)
    least_peak = np.maximum(largest, -(-work // np.maximum(instance.row_length, 1)))
    return Profiles(
        certain=_zeros(rows * instance.horizon + 1),
        low=_zeros(count),
        high=np.full(count, NOT_YET),
        work=work,
        least_peak=least_peak * (1 - instance.row_leaks),
        peak=_zeros(rows),
        ceiling=_zeros(rows),
        has_limits=bool(
            (instance.limit < UNLIMITED).any() or (instance.overload_cap < UNLIMITED).any()
        ),
        distances=_zeros(instance.distance_count),
        values=_zeros(OBJECTIVE_COUNT + instance.distance_count),
    )


def _new_prices(instance: Instance, coarse: Coarse) -> Prices:
    def table() -> Floats:
        return aligned_zeros(coarse.size, np.float32)

    return Prices(
        certain=table(),
        low=_zeros(len(instance.duration)),
        high=np.full(len(instance.duration), NOT_YET),
        multipliers=aligned_zeros(OBJECTIVE_COUNT * coarse.size, np.float32),
        multipliers_from=np.arange(OBJECTIVE_COUNT) * coarse.size,
        from_left=table(),
        from_right=table(),
        room=table(),
        slope=table(),
        rebate=table(),
        curve=aligned_zeros(coarse.row_count, np.float32),
        taken=table(),
        direction=table(),
    )


def _new_forest(instance: Instance) -> Forest:
    count = len(instance.duration)
    room = min(int((instance.latest - instance.earliest).sum()), MOST_PRICED_STARTS)
    room += 2 * PERIODS * count
    return Forest(
        slot=_zeros(count),
        pick=_zeros(count),
        activity=_zeros(count),
        width=_zeros(count),
        parent=_zeros(count),
        lead=_zeros(count),
        base=_zeros(count),
        offset=np.zeros(count),
        cost=aligned_zeros(room, np.float32),
        best=aligned_zeros(room, np.float32),
        room=room,
        above=aligned_zeros(instance.horizon + 3 * PERIODS, np.float32),
        by_column=aligned_zeros(instance.horizon + 3 * PERIODS, np.float32),
        by_period=aligned_zeros(instance.horizon + 3 * PERIODS, np.float32),
        links=_zeros(3 * len(instance.successor)),
    )


def _new_probes(instance: Instance, coarse: Coarse) -> Probes:
    count, periods = len(instance.duration), instance.horizon + 1
    starts = min(int((instance.latest - instance.earliest).sum()) + count, MOST_PROBED_STARTS)
    if coarse.pair_count * periods > MOST_PROBED_STARTS or not coarse.suits_probes:
        starts = periods = 0

    def words(size: int) -> Words:
        return aligned_zeros(size, np.int32)

    return Probes(
        promise=aligned_zeros(count + PERIODS, np.float32),
        row=_zeros(count),
        slot=words(MOST_PROBES + PROBES),
        piece_low=words(MOST_PROBES),
        piece_high=words(MOST_PROBES),
        area=words(MOST_PROBES),
        envelope=words(MOST_PROBES),
        filling=words(MOST_PROBES),
        from_left=words(coarse.pair_count * periods + PERIODS),
        from_right=words(coarse.pair_count * periods + PERIODS),
        certain=words(coarse.pair_count * periods + PERIODS),
        weight=words(coarse.pair_count * periods + PERIODS),
        low=words(min(count, starts) * PROBES),
        high=words(min(count, starts) * PROBES),
        holes=words(coarse.pair_count * periods * PROBES),
        left=words(periods * PROBES),
        below=words(starts * PROBES),
        start_room=starts,
    )


def _new_scores(instance: Instance) -> Scores:
    count = len(instance.duration)
    # A resource that is only limited still needs its activities placed.
    weight = np.maximum(instance.weight.max(axis=0), 1e-3)[instance.use_row]
    share = instance.piece_length[piece_of_uses(instance)] / instance.duration[users(instance)]
    size = np.bincount(users(instance), instance.use_amount * weight * share, count).astype(
        np.float64
    )
    return Scores(
        size=size,
        usual_size=float(size.sum() / max(count, 1)),
        slack_left=np.zeros(count),
        lift=np.zeros(count),
        failure_rate=np.zeros(count * WIDTH_CLASSES),
        probe_yield=np.zeros(count * WIDTH_CLASSES),
        blame=np.zeros(count),
        friction=np.zeros(count),
    )
