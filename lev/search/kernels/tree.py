"""Depth-first branch and bound over start windows."""

from lev.search.instance import PEAK, UNLIMITED, Ints
from lev.search.kernels.jit import kernel, routine
from lev.search.kernels.profiles import check_profiles, fit_under_limits, update_certain
from lev.search.kernels.structs import opener
from lev.search.kernels.windows import follow_links, narrow, restore
from lev.search.kernels.workspace import (
    LIMITS,
    LINKS,
    MAX_DEPTH,
    OPEN,
    WIDTH_CLASSES,
    Workspace,
)

NODE_WORK = 20_000_000

open_workspace = opener(Workspace)


@kernel
def explore(words: Ints) -> None:
    """Search the workspace's nodes in order. What is left of the last one stays on the stack."""
    space = open_workspace(words)
    windows, stack = space.windows, space.stack
    stack.depth = 0
    while True:
        top = stack.depth - 1
        if top >= 0 and (stack.tried[top] == 2 or stack.bound[top] > space.caps[space.objective]):
            stack.depth = top
            continue
        if (top < 0 and space.entered == space.node_count) or (space.nodes and must_stop(space)):
            break
        if top < 0:
            space.bound = 0
            is_possible = enter(space)
        else:
            restore(windows, stack.trail_size[top])
            child = 4 * top + 2 * stack.tried[top]
            stack.tried[top] += 1
            space.bound = stack.bound[top]
            low, high = stack.children[child], stack.children[child + 1]
            is_possible = narrow(windows, stack.variable[top], low, high)
        space.nodes += 1
        outcome = evaluate(space) if is_possible else LINKS
        if top >= 0:
            rate = stack.rate_place[top]
            space.failure_rate[rate] += 0.05 * ((outcome != OPEN) - space.failure_rate[rate])
        if outcome != OPEN:
            space.cuts[outcome] += 1
        elif not split(space):
            record(space)
    space.depth_left = stack.depth
    # The next dive must not depend on this one, not even in the work that it counts.
    leave(space)
    update_certain(space)


@routine
def must_stop(space: Workspace) -> bool:
    return (
        space.work >= space.work_limit
        or space.nodes >= space.node_limit
        or space.schedule_count == space.schedule_room
        or space.stack.depth == MAX_DEPTH
        or space.windows.trail_size + space.activity_count > space.windows.trail_room
    )


@routine
def leave(space: Workspace) -> None:
    """Go back to the whole project."""
    windows = space.windows
    restore(windows, 0)
    for place in range(space.activity_count):
        windows.movable[place] = space.instance.order[place]
    windows.movable_count = space.activity_count
    space.work += 5 * space.activity_count


@routine
def enter(space: Workspace) -> bool:
    """Take the decisions of the next node, and set aside the activities that they fix."""
    windows, decisions = space.windows, space.decisions
    leave(space)
    space.entered += 1
    for row in range(space.decision_from[space.entered - 1], space.decision_from[space.entered]):
        if not narrow(windows, decisions[3 * row], decisions[3 * row + 1], decisions[3 * row + 2]):
            return False
    if not follow_links(space):
        return False
    update_certain(space)
    count = 0
    for place in range(space.activity_count):
        i = windows.movable[place]
        windows.movable[count] = i
        count += windows.low[i] < windows.high[i]
    windows.movable_count = count
    return True


@routine
def evaluate(space: Workspace) -> int:
    """Narrow the windows and raise the bound until neither moves. Returns a cause or OPEN."""
    space.node_work_limit = space.work + NODE_WORK
    while True:
        if not follow_links(space):
            return LINKS
        update_certain(space)
        outcome = check_profiles(space)
        if outcome != OPEN:
            return outcome
        is_limited = space.profiles.has_limits or space.caps[PEAK] < UNLIMITED
        if is_limited and not fit_under_limits(space):
            return LIMITS
        if not space.windows.pending_count:
            return OPEN


@routine
def split(space: Workspace) -> bool:
    """Push the split of the window with the best score. False if the node is a schedule."""
    windows, stack = space.windows, space.stack
    best, best_score, best_rate = -1, -1.0, 0
    for place in range(windows.movable_count):
        i = windows.movable[place]
        width = windows.high[i] - windows.low[i]
        if width == 0 or (space.size[i] == 0 and not space.enumerate):
            continue
        width_class = 0
        while width >> (width_class + 1) and width_class < WIDTH_CLASSES - 1:
            width_class += 1
        rate = i * WIDTH_CLASSES + width_class
        score = space.size[i] * min(width, space.instance.duration[i])
        score *= (space.failure_rate[rate] + 0.02) ** 2
        if score > best_score:
            best, best_score, best_rate = i, score, rate
    space.work += 50 + 5 * windows.movable_count
    if best < 0:
        return False
    top = stack.depth
    low, high = windows.low[best], windows.high[best]
    middle = (low + high) // 2
    stack.variable[top] = best
    stack.children[4 * top], stack.children[4 * top + 1] = low, middle
    stack.children[4 * top + 2], stack.children[4 * top + 3] = middle + 1, high
    stack.tried[top] = 0
    stack.bound[top] = space.bound
    stack.trail_size[top] = windows.trail_size
    stack.rate_place[top] = best_rate
    stack.depth += 1
    return True


@routine
def record(space: Workspace) -> None:
    """Keep the node's schedule. Activities without demand take their earliest starts."""
    count = space.activity_count
    for i in range(count):
        space.schedules[space.schedule_count * count + i] = space.windows.low[i]
    space.schedule_count += 1
    space.work += 1000 + count
    if not space.enumerate:
        space.caps[space.objective] = space.profiles.values[space.objective] - 1
