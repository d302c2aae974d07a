"""The real `lev run`, in a pseudo-terminal."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import sys
import termios
import time

LEV = [sys.executable, "-m", "lev", "run"]
ESCAPES = re.compile(r"\x1b\[[0-9;?<>=$ ]*[a-zA-Z]")


class Terminal:
    def __init__(self, arguments, size=(200, 60)):
        self.screen, far_end = pty.openpty()
        fcntl.ioctl(far_end, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
        self.modes = termios.tcgetattr(self.screen)
        inherited = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES")}
        self.process = subprocess.Popen(
            [*LEV, *map(str, arguments)],
            stdin=far_end,
            stdout=far_end,
            stderr=far_end,
            env=inherited | {"TERM": "xterm-256color", "COLORTERM": "truecolor"},
        )
        os.close(far_end)
        self.output = b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.screen)

    @property
    def text(self):
        return ESCAPES.sub("", self.output.decode(errors="replace"))

    def read(self, seconds):
        """Whether the terminal is still open."""
        try:
            while select.select([self.screen], [], [], seconds)[0]:
                if not (chunk := os.read(self.screen, 1 << 16)):
                    return False
                self.output, seconds = self.output + chunk, 0
        except OSError:
            return False
        return True

    def wait_for(self, pattern, patience=120):
        end, searched = time.monotonic() + patience, 0
        while True:
            fresh = self.output[max(searched - 2000, 0) :].decode(errors="replace")
            if re.search(pattern, ESCAPES.sub("", fresh)):
                return
            searched = len(self.output)
            if not self.read(1) or time.monotonic() > end:
                raise TimeoutError(f"{pattern!r} did not appear; last: {self.text[-500:]}")

    def idle(self, seconds):
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0 and self.read(left):
            pass

    def press(self, keys):
        self.output = b""
        os.write(self.screen, keys.encode())

    def exit_code(self, patience=60):
        end = time.monotonic() + patience
        while self.read(0.01) and time.monotonic() < end:
            pass
        return self.process.wait(1)
