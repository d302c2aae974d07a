"""Running `lev` in this process, or in one of its own."""

import subprocess
import sys
import time
from typing import NamedTuple
from unittest.mock import patch

import pytest
import tomlkit

from lev.cli import main


class Ended(NamedTuple):
    code: int
    out: str
    err: str


def lev(capsys, *arguments):
    with patch("sys.argv", ["lev", *map(str, arguments)]), pytest.raises(SystemExit) as caught:
        main()
    return Ended(caught.value.code or 0, *capsys.readouterr())


def started(*arguments, **options):
    command = [sys.executable, "-m", "lev", *map(str, arguments)]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, **options)


def written(path, spec):
    path.write_text(tomlkit.dumps(spec))
    return path


def eventually(condition):
    give_up = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.02)
