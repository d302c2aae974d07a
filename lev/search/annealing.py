"""Runs of simulated annealing, cut into slices. They find good schedules and prove nothing."""

import random

import numpy as np
from attrs import evolve, frozen

from lev.model.histogram import OBJECTIVES
from lev.search.dive import Goal
from lev.search.instance import CHANGES, IDLE, OVERLOAD, PEAK, SQUARES, UNLIMITED, Ints
from lev.search.kernels.anneal import Walk, walk_on
from lev.search.kernels.board import EXCESS, MEASURE_COUNT, new_board
from lev.search.kernels.structs import Doubles, Table
from lev.search.problem import Candidate, Problem
from lev.search.tasks import Outcome, Task

_WORK_PER_SECOND = 1e9
_PULL_BACK_SECONDS = 0.15
P = dict(hot=1.0, cold=0.05, later=0.02, pen=3.0, sq=0.3, grow=0.5)


@frozen(eq=False)
class Cooling:
    """A run that is under way. Times are nominal seconds."""

    starts: Ints
    hot: float
    length: float
    done: float = 0.0

    def temperature(self, time: float) -> float:
        return float(self.hot * (P["cold"] / self.hot) ** (time / self.length))


class Annealer:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.instance = problem, problem.instance
        self.objectives = [OBJECTIVES.index(name) for name in problem.objectives]
        instance = self.instance
        has_links = np.diff(instance.successor_from) + np.diff(instance.predecessor_from) > 0
        matters = (np.diff(instance.use_from) > 0) | has_links
        self.movable = np.flatnonzero((instance.earliest < instance.latest) & matters)
        self.scale = _typical_changes(problem)

    def perform(self, task: Task, goal: Goal) -> Outcome:
        if not len(self.movable):
            return Outcome()
        run = task.memo if isinstance(task.memo, Cooling) else self._new_run(task)
        until = min(run.done + task.effort, run.length)
        walk = evolve(
            self._walk(run.starts, goal, until - run.done),
            hot=run.temperature(run.done),
            cold=run.temperature(until),
            random=random.Random(task.seed).getrandbits(63),
        )
        if task.best is not None:
            walk.has_best, walk.best_values[:] = True, task.best.values
        table = Table(walk)
        walk_on(table.words)
        found = self.problem.judge(walk.best) if walk.best[0] >= 0 else None
        going_on = evolve(run, starts=walk.board.start, done=until) if until < run.length else None
        return Outcome(schedules=(found,) if found else (), memo=going_on)

    def pulled_back(self, best: Candidate) -> Candidate:
        no_caps = Goal((UNLIMITED,) * len(OBJECTIVES), self.objectives[0])
        walk = self._walk(np.array(best.starts), no_caps, _PULL_BACK_SECONDS)
        table = Table(evolve(walk, pulls_back=True))
        walk_on(table.words)
        return self.problem.judge(walk.board.start) or best

    def _new_run(self, task: Task) -> Cooling:
        length = max(task.effort, task.spent * P["grow"])
        starts = np.array(task.best.starts if task.best else self.problem.earliest)
        return Cooling(starts, P["hot"], length)

    def _walk(self, starts: Ints, goal: Goal, seconds: float) -> Walk:
        problem = self.problem
        factor, penalty = np.zeros(MEASURE_COUNT), np.zeros(MEASURE_COUNT)
        caps = np.array([*goal.caps, 0])
        for rank, objective in enumerate(self.objectives[self.objectives.index(goal.objective) :]):
            factor[objective] = P["later"] ** rank
        caps[goal.objective] = UNLIMITED
        penalty[caps < UNLIMITED] = P["pen"]
        penalty[EXCESS] *= problem.is_limited
        if goal.objective == PEAK and "squares" in problem.objectives:
            factor[SQUARES] = P["sq"]
        tracked = (factor + penalty > 0).astype(np.int64)
        tracked[self.objectives] = 1
        tracked[IDLE] |= problem.max_idle is not None
        board = new_board(self.instance, tracked)
        board.start[:] = starts
        return Walk(
            board=board,
            movable=self.movable,
            movable_count=len(self.movable),
            objectives=np.array(self.objectives),
            objective_count=len(self.objectives),
            max_idle=min(UNLIMITED, UNLIMITED if problem.max_idle is None else problem.max_idle),
            factor=factor / self.scale,
            penalty=penalty / self.scale,
            caps=caps,
            hot=1.0,
            cold=1.0,
            work_limit=max(1, int(seconds * _WORK_PER_SECOND)),
            random=0,
            best=np.full(len(starts), -1),
            best_values=np.zeros(len(self.objectives), np.int64),
            has_best=False,
            pulls_back=False,
        )


def _typical_changes(problem: Problem) -> Doubles:
    """By measure: about what shifting a usual activity by one period does to it."""
    demands = problem.demands
    amounts = demands.amount.astype(float)
    weighted = amounts * np.array(problem.weights, float)[demands.resource]
    activities = max(len(np.unique(demands.activity)), 1)
    scale = np.empty(MEASURE_COUNT)
    scale[[IDLE, CHANGES, OVERLOAD, PEAK]] = weighted.sum() / activities
    scale[SQUARES] = (weighted * amounts).sum() / activities
    scale[EXCESS] = amounts.sum() / activities
    return np.where(scale > 0, scale, 1.0)
