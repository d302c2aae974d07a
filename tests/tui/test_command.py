"""`lev run` as a process, on a terminal and off it."""

import json
import signal
import subprocess
import sys
import termios

import pytest

from tests.tui.piloting import SMALL, SPECS
from tests.tui.terminal import Terminal

PAPER = [SPECS / "paper.toml", "--method", "valleys"]
LEAVE_ALTERNATE_SCREEN = b"\x1b[?1049l"


def test_quitting_prints_the_summary_and_writes_the_outputs(tmp_path):
    with Terminal([*PAPER, "--output", tmp_path / "plan.json"], SMALL) as terminal:
        terminal.wait_for("OPTIMAL")
        terminal.press("q")
        assert terminal.exit_code() == 0
        assert b"Optimal: idle 0, peak 6" in terminal.output.split(LEAVE_ALTERNATE_SCREEN)[1]
    assert json.loads((tmp_path / "plan.json").read_text())["value"] == [0, 6]


@pytest.mark.parametrize("how", ["Ctrl-C", "SIGTERM"])
def test_an_interrupt_restores_the_terminal(how):
    with Terminal([*PAPER, "--step"], SMALL) as terminal:
        terminal.wait_for("PAUSED")
        if how == "SIGTERM":
            terminal.process.send_signal(signal.SIGTERM)
        else:
            terminal.press("\x03")
        assert terminal.exit_code() == 130
        assert b"interrupted" in terminal.output.split(LEAVE_ALTERNATE_SCREEN)[1]
        assert termios.tcgetattr(terminal.screen) == terminal.modes


def test_bad_input_that_the_search_finds_is_shown_and_exits_with_2():
    with Terminal([SPECS / "bridge.toml", "--method", "exhaustive"], SMALL) as terminal:
        terminal.wait_for("ERROR")
        terminal.press("q")
        assert terminal.exit_code() == 2
        assert "could never finish" in terminal.text


def test_headless_runs_never_import_textual():
    command = [sys.executable, "-X", "importtime", "-m", "lev", "run", *PAPER]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"textual", "lev_tui"}
