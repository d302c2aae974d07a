"""Simulated annealing on a working schedule, and the last pass that undoes needless moves."""

import math

from attrs import define

from lev.search.kernels.improve.chance import below
from lev.search.kernels.improve.moves import Proposals, fits, propose
from lev.search.kernels.improve.pricing import keep, load, price, take_back
from lev.search.kernels.improve.schedule import WorkingSchedule
from lev.search.kernels.improve.shifting import nearest_home, shift
from lev.search.kernels.instance import Ints
from lev.search.kernels.support.jit import kernel, routine, section
from lev.search.kernels.support.structs import Doubles, opener

# Once the walk has had this many moves in a row, the temperature and the steering are set anew.
_MOVES_PER_TEMPERATURE = 64
# A move that pushes more activities than this is only priced now and then.
_FEW_PUSHES = 3
_STEERING_STEP = 1.01
_MOST_STEERING = 1e6


@define
class Walk:
    schedule: WorkingSchedule
    proposals: Proposals
    # The listed objectives, most important first.
    objectives: Ints
    objective_count: int
    # By measure: the most that a valid schedule has.
    rules: Ints
    # By measure: energy = steering * (factor * value + penalty * what the value is above its cap).
    factor: Doubles
    penalty: Doubles
    caps: Ints
    # By measure. While it is above its cap the steering grows, and otherwise it falls to its least;
    # so the walk stays near the cap. Where the least is 0, it stays as it is.
    steering: Doubles
    least_steering: Doubles
    # The best valid schedule met, and its values, if `has_best`.
    best: Ints
    best_values: Ints
    has_best: bool = False
    # The temperature falls geometrically between these over `work_limit`.
    hot: float = 1.0
    cold: float = 1.0
    work_limit: int = 0
    random: int = 0
    # Pull back instead of annealing: one entry point compiles sooner than two.
    pulls_back: bool = False
    # Whether the baseline is a schedule that somebody saved.
    is_saved: bool = False


_open_walk = opener(Walk)


@kernel
def walk_on(words: Ints) -> None:
    walk = _open_walk(words)
    load(walk.schedule)
    walk.schedule.work, walk.proposals.random = 0, walk.random
    if walk.pulls_back:
        _pull_back(walk)
    else:
        _anneal(walk)


@section
def _anneal(walk: Walk) -> None:
    schedule, chance = walk.schedule, walk.proposals
    # While the working schedule is the best one, copying it can wait.
    at_best = _note_if_best(walk)
    while schedule.work < walk.work_limit:
        temperature = walk.hot * (walk.cold / walk.hot) ** (schedule.work / walk.work_limit)
        _steer(walk)
        for _ in range(_MOVES_PER_TEMPERATURE):
            schedule.most_moved = (_FEW_PUSHES << 20) // (1 + below(chance, 1 << 20))
            propose(walk.proposals, schedule)
            rise = math.inf
            if schedule.moved_count <= schedule.most_moved:
                price(schedule)
                rise = _energy_change(walk)
            luck = (below(chance, 1 << 30) + 1) / (1 << 30)
            if rise <= 0 or (rise < 20 * temperature and luck < math.exp(-rise / temperature)):
                if at_best and not _is_no_worse(walk):
                    _copy_best(walk)
                    at_best = False
                keep(schedule)
                at_best = _note_if_best(walk) or at_best
            else:
                take_back(schedule)
            schedule.work += 70
            if schedule.work >= walk.work_limit:
                break
    if at_best:
        _copy_best(walk)


@routine
def _steer(walk: Walk) -> None:
    for measure in range(walk.schedule.measure_count):
        if walk.least_steering[measure]:
            is_above = walk.schedule.values[measure] > walk.caps[measure]
            steered = walk.steering[measure] * (_STEERING_STEP if is_above else 1 / _STEERING_STEP)
            walk.steering[measure] = min(max(steered, walk.least_steering[measure]), _MOST_STEERING)


@routine
def _energy_change(walk: Walk) -> float:
    schedule, rise = walk.schedule, 0.0
    for measure in range(schedule.measure_count):
        above, change = schedule.values[measure] - walk.caps[measure], schedule.change[measure]
        penalty = walk.penalty[measure] * (max(above + change, 0) - max(above, 0))
        rise += walk.steering[measure] * (walk.factor[measure] * change + penalty)
    return rise


@routine
def _is_no_worse(walk: Walk) -> bool:
    """Whether the priced move leaves a valid schedule valid, and at least as good."""
    schedule = walk.schedule
    for measure in range(schedule.measure_count):
        if schedule.values[measure] + schedule.change[measure] > walk.rules[measure]:
            return False
    for place in range(walk.objective_count):
        change = schedule.change[walk.objectives[place]]
        if change:
            return bool(change < 0)
    return True


@routine
def _note_if_best(walk: Walk) -> bool:
    values = walk.schedule.values
    for measure in range(walk.schedule.measure_count):
        if values[measure] > walk.rules[measure]:
            return False
    difference = 0 if walk.has_best else -1
    for place in range(walk.objective_count):
        if not difference:
            difference = values[walk.objectives[place]] - walk.best_values[place]
    if difference >= 0:
        return False
    for place in range(walk.objective_count):
        walk.best_values[place] = values[walk.objectives[place]]
    walk.has_best = True
    return True


@routine
def _copy_best(walk: Walk) -> None:
    """The schedule as it is without the move under trial."""
    schedule = walk.schedule
    for activity in range(schedule.activity_count):
        old = schedule.old_start[activity]
        walk.best[activity] = schedule.start[activity] if old < 0 else old
    schedule.work += schedule.activity_count // 4


@section
def _pull_back(walk: Walk) -> None:
    """Put each activity as near to its baseline start as costs nothing, until none moves."""
    schedule, instance = walk.schedule, walk.schedule.instance
    moved = True
    while moved:
        moved = False
        for place in range(
            schedule.activity_count if walk.is_saved or instance.distance_count else 0
        ):
            # Where moves count, none that is needless may stay, however short the time is.
            if schedule.work > walk.work_limit and not instance.distance_count:
                break
            activity = instance.order[place]
            home = instance.baseline[activity]
            # That may push others, but only towards their own baseline, which keeps the links.
            if schedule.start[activity] != home and fits(instance, activity, home):
                moved |= _goes_for_free(walk, activity, home)
        for place in range(schedule.activity_count):
            activity = instance.order[place]
            nearest, old = nearest_home(schedule, activity), schedule.start[activity]
            for start in range(nearest, old, 1 if nearest < old else -1):
                if schedule.work > walk.work_limit:
                    break
                if _goes_for_free(walk, activity, start):
                    moved = True
                    break


@routine
def _goes_for_free(walk: Walk, activity: int, start: int) -> bool:
    schedule = walk.schedule
    shift(schedule, activity, start)
    price(schedule)
    if _is_no_worse(walk):
        keep(schedule)
        return True
    take_back(schedule)
    return False
