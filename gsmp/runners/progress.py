"""A line on the terminal that shows how a long run is going."""

import sys
from typing import Any

_QUIET_SECONDS = 1.0


class Progress:
    """Set `status` at any time. Nothing shows unless standard error is a terminal."""

    def __init__(self) -> None:
        self.status = "preparing"
        self._live: Any = None

    def show(self, seconds: float) -> None:
        if seconds < _QUIET_SECONDS or not (sys.stderr and sys.stderr.isatty()):
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        if self._live is None:
            self._live = Live(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._live.start()
        self._live.update(Text(f"{seconds:.0f} s  {self.status}  (Ctrl-C stops and keeps this)"))

    def close(self) -> None:
        if self._live is not None:
            self._live.stop()
