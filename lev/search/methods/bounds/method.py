"""The default method: annealing for good schedules, and branch and bound for the proof."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lev.model.objectives import OBJECTIVES
from lev.search.core.frontier import Priority
from lev.search.core.method import Method, Tuning
from lev.search.core.node import Node
from lev.search.core.problem import Candidate, Problem
from lev.search.core.state import State
from lev.search.core.subtree import Goal, TreeSearch
from lev.search.core.task import CP_SAT, EVOLVE, EXPAND, Branch, Cancelled, Outcome, Task
from lev.search.core.windows import evaluation_seconds
from lev.search.kernels.compiling import ANNEALER, BREEDER, HANDOVERS, TREE_SEARCH
from lev.search.kernels.flatten import instance_of
from lev.search.kernels.instance import IDLE, MAX_VALUE, UNLIMITED
from lev.search.methods.bounds import plain_search
from lev.search.methods.bounds.neighbourhood import resolve_windows
from lev.search.methods.bounds.refutation import refute

if TYPE_CHECKING:
    from lev.search.methods.bounds.annealing import Annealer
    from lev.search.methods.bounds.capacities import CapacitySearch
    from lev.search.methods.bounds.decomposition import Decomposer

ANNEAL, WINDOW, REFUTE, DECOMPOSE = "anneal", "window", "refute", "decompose"

# Loading the kernels takes about this long. Plain Python is used where it is sure to be sooner.
_LOADING_SECONDS = 2.0
# The first slices are short, since many proofs take less than a usual one.
_FIRST_EFFORT = 0.003
# Many searches end sooner than this, and need no further help.
_HEAD_START = 0.1
# Up to the first of these a proof is likely, and from the second on it is out of reach.
_NEAR_BITS, _FAR_BITS = 80, 330
# The share of all resources that a usual activity uses, below which a plan is sparse.
_SPARSE = 0.3
# A bound that stays below this share of the best value is not worth a whole worker.
_USEFUL_BOUND = 0.1


class Bounds(Method):
    staged = True
    nodes_per_task = 32

    def __init__(self, problem: Problem, tuning: Tuning) -> None:
        super().__init__(problem, tuning)
        choices = [b - a + 1 for a, b in zip(problem.earliest, problem.latest, strict=True)]
        placed = (
            range(len(choices))
            if problem.settings.all or problem.distances
            else set(problem.demands.activity)
        )
        # The size of the search space, if links did not matter.
        self.bits = sum(math.log2(choices[activity]) for activity in placed)
        is_tiny = self.bits <= math.log2(_LOADING_SECONDS / evaluation_seconds(problem))
        wanted = not is_tiny if tuning.compiled is None else tuning.compiled
        demands, rows = problem.demands, sum(map(bool, problem.weights))
        pairs = len(np.unique(demands.activity * len(problem.resources) + demands.resource))
        self._is_sparse = rows > 1 and (
            pairs < _SPARSE * rows * len(set(demands.activity.tolist()))
            or self.bits > _FAR_BITS * 3
        )
        self.compiled = wanted and problem.fits_machine_words
        if self.compiled:
            # Here, or else each thread's first task would do it.
            instance_of(problem)
        self._breeds = not problem.has_caps and (
            problem.is_limited or problem.objectives[0] == "peak"
        )
        hands_over = "changes" in (*problem.objectives, *problem.caps)
        self.kernels = (TREE_SEARCH, ANNEALER, *[BREEDER] * self._breeds, *[HANDOVERS] * hands_over)

    def __reduce__(self) -> tuple[type["Bounds"], tuple[Problem, Tuning]]:
        return Bounds, (self.problem, self.tuning)

    def priority(self, node: Node) -> Priority:
        """The lowest bound first, which raises the search's own bound as it goes."""
        return node.bound, -node.depth

    def shares(self, state: State) -> dict[str, float]:
        if not self.compiled or state.stage == len(self.problem.objectives):
            return {EXPAND: 1}
        shares: dict[str, float] = {}
        if self.tuning.anneal and self.bits:
            shares[ANNEAL] = self._annealing_share(state)
            if state.best is not None and state.spent.get(ANNEAL, 0) > _HEAD_START:
                shares[WINDOW] = shares[ANNEAL] / 4
        shares[EXPAND] = 1
        if self._is_decomposed(state) and sum(state.spent.values()) > _HEAD_START:
            part = 0.7 if self._decomposition_pays(state) else 0.1
            shares[DECOMPOSE] = max(part * shares.get(ANNEAL, 0), 0.15)
            if WINDOW in shares:
                shares[WINDOW] /= 4
        if state.spent.get(EXPAND, 0) > _HEAD_START:
            if state.best is not None:
                shares[REFUTE] = max(0.07, shares.get(ANNEAL, 0) / 20)
            if self._wants_capacities(state) and self.tuning.cp_sat and self.problem.suits_cp_sat:
                shares[CP_SAT] = 2 * sum(shares.values()) if state.best is None else 1
        if ANNEAL in shares and self._wants_capacities(state) and self._breeds:
            # Breeding does what annealing is there for, and does it better.
            heuristics = shares[ANNEAL]
            shares |= {
                kind: shares[kind] / 8 for kind in (ANNEAL, WINDOW, DECOMPOSE) if kind in shares
            }
            is_early = sum(state.spent.values()) < 3 * _HEAD_START
            shares[EVOLVE] = max(heuristics, 0.3 if is_early else 1.3 * sum(shares.values()))
        return shares

    def abreast(self, kind: str, state: State, slots: int) -> int:
        # A second worker on one of these would repeat the first one's work.
        if kind in (REFUTE, DECOMPOSE, CP_SAT):
            return 1
        return max(slots - 1, 1) if kind == ANNEAL and self._decomposition_pays(state) else slots

    def _is_decomposed(self, state: State) -> bool:
        """Whether groups of resources are likely to give a better bound than the whole."""
        is_a_sum = (*self.problem.objectives, None)[state.stage] in OBJECTIVES
        return self._is_sparse and is_a_sum and state.best is not None and self.tuning.decompose

    def _decomposition_pays(self, state: State) -> bool:
        if state.best is None or not self._is_decomposed(state):
            return False
        is_on_trial = state.spent.get(DECOMPOSE, 0) < 3 * _HEAD_START
        return is_on_trial or state.floor > _USEFUL_BOUND * state.best.values[state.stage]

    def effort_for(self, kind: str, state: State, usual: float) -> float:
        spent = state.spent.get(kind, 0)
        if kind == CP_SAT:
            # It cannot be paused, so each try starts afresh with more time.
            return max(0.2, 3 * spent)
        usual = usual / 2.5 if kind == EVOLVE else usual
        # The end of a proof has to wait for the side task that is under way.
        grown = _FIRST_EFFORT + spent if kind == EXPAND else (3 * _FIRST_EFFORT + spent) / 4
        # Every slice sets up its histograms anew, which must not be most of its work.
        return max(min(usual, grown), min(evaluation_seconds(self.problem), 0.1))

    def perform(self, task: Task, cancelled: Cancelled) -> Outcome:
        goal = self._goal(task)
        if task.kind == ANNEAL:
            return self._annealer.perform(task, goal)
        if task.kind == WINDOW:
            return resolve_windows(self.problem, self._tree_search, task, goal)
        if task.kind == REFUTE:
            return refute(self.problem, self._tree_search, task, goal)
        if task.kind == DECOMPOSE:
            return self._decomposer.perform(task, self.problem.objectives[task.stage])
        if task.kind == EVOLVE:
            return self._capacity_search.perform(task)
        if task.kind == CP_SAT:
            from lev.search.limits.cpsat import improve

            return improve(self.problem, task, cancelled)
        dive = self._tree_search.dive(
            task.paths,
            goal,
            effort=task.effort,
            node_limit=1 if task.single else task.node_limit,
            experience=task.carry,
        )
        wanted = dive.schedules if goal.enumerate else dive.schedules[-1:]
        judged = [self.problem.judge(starts) for starts in wanted]
        schedules = tuple(candidate for candidate in judged if candidate)
        if len(schedules) < len(judged):
            raise RuntimeError("the search produced a schedule that breaks the project's rules")
        branches = tuple(Branch(part.origin, part.decisions, part.bound) for part in dive.parts)
        unused = task.effort - dive.effort
        return Outcome(
            schedules, branches, dive.nodes, dive.cuts, carry=dive.experience, unused=unused
        )

    def tidied(self, best: Candidate) -> Candidate:
        if self.compiled:
            return self._annealer.pulled_back(best)
        return plain_search.pulled_back(self.problem, best)

    def _goal(self, task: Task) -> Goal:
        """Proved objectives stay at their optimum, and the stage's own has to improve."""
        problem = self.problem
        places = [problem.measures.index(name) for name in problem.objectives]
        caps = [UNLIMITED] * len(problem.measures)
        for name, cap in problem.caps.items():
            # The kernels' numbers are too small to reach a larger cap.
            caps[problem.measures.index(name)] = min(cap, MAX_VALUE) if self.compiled else cap
        is_listing = task.stage == len(places)
        lists_ties = problem.settings.max_idle is None
        if task.best is not None and (lists_ties or not is_listing):
            for stage, place in enumerate(places[: task.stage + 1]):
                caps[place] = task.best.values[stage] - (stage == task.stage)
        if is_listing:
            return Goal(tuple(caps), places[0] if lists_ties else IDLE, enumerate=True)
        return Goal(tuple(caps), places[task.stage])

    def _annealing_share(self, state: State) -> float:
        """Little where a proof looks near, by the problem's size and the gap; else nearly all."""
        best = state.best.values[state.stage] if state.best else 0
        gap = 1 - state.floor / best if best else 1
        # A bound from the parts says little about how near the whole is to a proof.
        open_bits = self.bits * (max(gap, 0.5) if self._is_decomposed(state) else gap)
        remoteness = min(max((open_bits - _NEAR_BITS) / (_FAR_BITS - _NEAR_BITS), 0), 1)
        # A proof goes much faster from a good schedule, so annealing always has a head start.
        least = 0.25 if state.spent.get(ANNEAL, 0) < 3 * _HEAD_START else 0.12
        return max(least, 0.1 * math.pow(200, remoteness))

    def _wants_capacities(self, state: State) -> bool:
        """For a first schedule within limits, and for the peak."""
        if state.best is None:
            return self.problem.is_limited
        return state.stage == 0 and self.problem.objectives[0] == "peak"

    @cached_property
    def _tree_search(self) -> TreeSearch:
        if not self.compiled:
            return plain_search.PlainSearch(self.problem)
        from lev.search.kernels.proof.search import CompiledSearch

        return CompiledSearch(instance_of(self.problem))

    @cached_property
    def _capacity_search(self) -> "CapacitySearch":
        from lev.search.methods.bounds.capacities import CapacitySearch

        return CapacitySearch(self.problem)

    @cached_property
    def _decomposer(self) -> "Decomposer":
        from lev.search.methods.bounds.decomposition import Decomposer

        return Decomposer(self.problem)

    @cached_property
    def _annealer(self) -> "Annealer":
        from lev.search.methods.bounds.annealing import Annealer

        return Annealer(self.problem)
