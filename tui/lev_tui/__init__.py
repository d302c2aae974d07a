"""The terminal UI."""

from collections.abc import Sequence
from pathlib import Path

from lev.search.result import Result
from lev.search.run import Run
from lev_tui.app import LevApp
from lev_tui.driver import Driver

__all__ = ["watch"]


def watch(run: Run, *, paused: bool, outputs: Sequence[Path]) -> Result:
    """Show an unprepared run until the user quits. Raises whatever the search raised."""
    with Driver(run, paused=paused) as driver:
        app = LevApp(driver, outputs)
        app.run()
    if app.return_code:
        raise RuntimeError("the terminal UI failed")
    return driver.outcome()
