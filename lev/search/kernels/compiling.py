"""Getting the kernels ready: compiled once, and from then on loaded from disk."""

import subprocess
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from importlib import import_module

from lev.search.core.task import Cancelled

# Each compiles in a process of its own: side by side, and without holding up the UI or Ctrl-C.
ALL = "tree_search", "annealer", "breeder", "handovers"
TREE_SEARCH, ANNEALER, BREEDER, HANDOVERS = ALL
_ENTRIES = {
    TREE_SEARCH: ("proof.tree", "explore"),
    ANNEALER: ("improve.anneal", "walk_on"),
    BREEDER: ("improve.evolve", "evolve_on"),
    HANDOVERS: ("handovers.balancing", "exceeds_cap"),
}
_LAUNCHER = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from lev.search.kernels.compiling import exercise; exercise(sys.argv[1])"
)


def is_compiled(parts: Collection[str] = ALL) -> bool:
    """Whether the cache holds these kernels, undamaged."""
    from lev.search.kernels.support.jit import is_cached

    return all(
        is_cached(
            getattr(import_module(f"lev.search.kernels.{_ENTRIES[part][0]}"), _ENTRIES[part][1])
        )
        for part in parts
    )


def compile_kernels(cancelled: Cancelled = lambda: False, parts: Collection[str] = ALL) -> None:
    """Fill the cache. If that cannot be done, loading compiles instead."""
    from lev.search.kernels.support.cache import writable_folder

    if writable_folder() is None:
        return
    processes: list[subprocess.Popen[bytes]] = []
    try:
        for part in (each for each in parts if not is_compiled([each])):
            command = [sys.executable, "-P", "-c", _LAUNCHER, part, *sys.path]
            quiet = subprocess.DEVNULL
            processes.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))
        while any(process.poll() is None for process in processes) and not cancelled():
            time.sleep(0.05)
    except OSError:
        pass
    finally:
        for process in processes:
            with suppress(OSError):
                process.kill()
            process.wait()


def load_kernels(parts: Collection[str] = ALL) -> None:
    for part in parts:
        exercise(part)


@cache
def exercise(part: str) -> None:
    """Run one part on a toy project, which compiles or loads it."""
    from lev.model.project import Activity, Project, Resource
    from lev.search.core.formulate import build_problem
    from lev.search.core.method import Tuning
    from lev.search.core.task import EXPAND, Task
    from lev.search.methods.bounds.method import ANNEAL, Bounds
    from lev.search.settings import Settings

    if part == HANDOVERS:
        from lev.search.kernels.handovers.balancing import exceeds_cap
        from lev.search.kernels.support.jit import address_of

        address_of(exceeds_cap)
        return
    project = Project([Activity("a", 1, {"crew": 1})], [Resource("crew")])
    problem = build_problem(project, Settings(), 2)
    if part == BREEDER:
        from lev.search.limits.population import Breeder

        Breeder(problem).bred(None, 1e-6, 0, goal=1)
        return
    kind = EXPAND if part == TREE_SEARCH else ANNEAL
    task = Task(kind, 0, None, effort=1e-6, spent=0, seed=0, paths=((),), node_limit=1)
    Bounds(problem, Tuning(compiled=True)).perform(task, lambda: False)
