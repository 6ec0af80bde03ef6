"""The compiled engine. The model is data, so one compiled kernel serves every `System`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import importance
from distributions.jit import Entry


def entry(function: Callable[..., Any]) -> Entry:
    """Mark a function of the kernel that Python calls."""
    return Entry(function, Path(__file__).parent, Path(importance.__file__).parent)
