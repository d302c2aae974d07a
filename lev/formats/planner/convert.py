"""From a plan in working time and dates to a project in periods."""

from lev.formats.options import ReadOptions
from lev.formats.planner.plan import Plan
from lev.model.project import Project


def to_project(plan: Plan, options: ReadOptions) -> Project:
    """Picks the period, resolves summaries, and warns of all that it approximates."""
    raise NotImplementedError
