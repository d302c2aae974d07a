"""What the `bounds` method asks of CP-SAT."""

from lev.search.cpsat import Model
from lev.search.dive import Goal
from lev.search.problem import Problem
from lev.search.tasks import Cancelled, Outcome, Task


def run_errand(problem: Problem, task: Task, goal: Goal, cancelled: Cancelled) -> Outcome:
    answer = Model(problem).solve(cancelled, max_deterministic_time=task.effort)
    if answer.starts is None:
        return Outcome(infeasible=answer.proved)
    found = problem.judge(answer.starts)
    return Outcome(schedules=(found,) if found else ())
