"""Which window to split: the one whose halves are likeliest to be cut soon."""

from lev.search.kernels.jit import inlined, routine
from lev.search.kernels.lanes import highest_bit
from lev.search.kernels.workspace import WIDTH_CLASSES, Workspace


@inlined
def width_class(i: int, width: int) -> int:
    """Where the rates of activity i are kept for windows of about this width."""
    return i * WIDTH_CLASSES + min(highest_bit(width), WIDTH_CLASSES - 1)


@routine
def blame(space: Workspace) -> None:
    """Note that all probes of the culprit failed. Blame fades, so the latest counts most."""
    scores, windows = space.scores, space.windows
    for place in range(windows.movable_count):
        scores.blame[windows.movable[place]] *= 1 - space.knobs[14]
    scores.blame[scores.culprit] += space.knobs[14]


@routine
def choose_activity(space: Workspace) -> int:
    """The activity with the best score, or -1 if the node is a schedule."""
    instance, windows, scores, knobs = space.instance, space.windows, space.scores, space.knobs
    best, best_score = -1, -1.0
    for place in range(windows.movable_count):
        i = windows.movable[place]
        low, high, duration = windows.low[i], windows.high[i], instance.duration[i]
        if low == high or (scores.size[i] == 0 and not space.enumerate):
            continue
        failures = scores.failure_rate[width_class(i, high - low)] + knobs[15]
        # Envelopes are settled from the project's two ends inwards.
        outwards = 1 + knobs[16] * abs(low + high + duration - instance.horizon) / (
            instance.horizon + 1
        )
        left = scores.slack_left[i] + knobs[17]
        score = scores.size[i] * min(high - low, duration) * (scores.blame[i] + knobs[18])
        score *= (failures * outwards / (left * left)) ** 2
        score *= (scores.lift[i] + knobs[19] * scores.usual_size) ** 0.5
        if score > best_score:
            best, best_score = i, score
    space.work += 50 + 8 * windows.movable_count
    return best
