"""The scratch memory of a dive. Each thread has its own, and reuses it from dive to dive."""

import numpy as np
from attrs import define

from lev.search.instance import OBJECTIVE_COUNT, UNLIMITED, Instance, Ints
from lev.search.kernels.structs import Doubles

# What evaluating a node ends in: one of the causes of a cut, or OPEN.
CAUSES = ("links", "limits", "envelope", "filling", "peak", "squares", "changes", "overload")
LINKS, LIMITS, ENVELOPE, FILLING, BY_PEAK, BY_SQUARES, BY_CHANGES, BY_OVERLOAD, OPEN = range(9)

MAX_DEPTH = 200
# Failure rates are kept per activity and per bit length of the window's width, up to this many.
WIDTH_CLASSES = 8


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
    certain: Ints
    low: Ints
    high: Ints
    # By resource: its work, the least that its peak can be, and the most.
    work: Ints
    least_peak: Ints
    peak: Ints
    ceiling: Ints
    has_limits: bool
    # By objective: a lower bound, which is the value itself once all demand is placed.
    values: Ints


@define
class Stack:
    """The splits from the entered node down to the current one."""

    depth: int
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
    resource_count: int
    # By activity: its weighted demand per period, the base of its branching score.
    size: Doubles
    windows: Windows
    profiles: Profiles
    stack: Stack
    failure_rate: Doubles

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
    depth_left: int = 0
    # On the goal's objective in the current node.
    bound: int = 0


def new_workspace(instance: Instance) -> Workspace:
    count, resources = len(instance.duration), len(instance.weight)
    size = np.zeros(count)
    # A resource that is only limited still needs its activities placed.
    weight = np.maximum(instance.weight, 1e-3)
    np.add.at(size, users(instance), instance.use_amount * weight[instance.use_resource])
    schedule_room = max(2, min(256, 100_000 // max(count, 1)))
    return Workspace(
        instance=instance,
        activity_count=count,
        resource_count=resources,
        size=size,
        windows=_new_windows(instance),
        profiles=_new_profiles(instance),
        stack=Stack(0, *(_zeros(MAX_DEPTH * width) for width in (1, 4, 1, 1, 1, 1))),
        failure_rate=np.zeros(count * WIDTH_CLASSES),
        caps=_zeros(OBJECTIVE_COUNT),
        cuts=_zeros(len(CAUSES)),
        decision_from=_zeros(0),
        decisions=_zeros(0),
        schedules=_zeros(schedule_room * count),
        schedule_room=schedule_room,
    )


def users(instance: Instance) -> Ints:
    """The activity of each entry in `use_resource` and `use_amount`."""
    return np.repeat(np.arange(len(instance.duration)), np.diff(instance.use_from))


def _zeros(size: int) -> Ints:
    return np.zeros(size, np.int64)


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
    resources, horizon = len(instance.weight), instance.horizon
    user, resource, amount = users(instance), instance.use_resource, instance.use_amount
    first = instance.latest[user]
    end = np.maximum(first, (instance.earliest + instance.duration)[user])
    steps = np.zeros((resources, horizon + 1), np.int64)
    np.add.at(steps, (resource, first), amount)
    np.add.at(steps, (resource, end), -amount)
    work, largest = _zeros(resources), _zeros(resources)
    np.add.at(work, resource, amount * instance.duration[user])
    np.maximum.at(largest, resource, amount)
    return Profiles(
        certain=steps[:, :horizon].cumsum(axis=1).ravel(),
        low=instance.earliest.astype(np.int64),
        high=instance.latest.astype(np.int64),
        work=work,
        least_peak=np.maximum(largest, -(-work // max(horizon, 1))),
        peak=_zeros(resources),
        ceiling=_zeros(resources),
        has_limits=bool((instance.limit < UNLIMITED).any()),
        values=_zeros(OBJECTIVE_COUNT),
    )
