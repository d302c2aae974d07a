"""lev, an exact resource leveller: `lev.solve(lev.load("spec.toml"))`."""

from lev.api import load, solve
from lev.model.errors import InputError
from lev.model.project import Project
from lev.search.result import Result

__all__ = ["InputError", "Project", "Result", "load", "solve"]
