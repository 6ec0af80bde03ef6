"""How often a highly dependable system fails, and how long it is down, by rare-event simulation."""

import ast as _ast
from importlib import import_module as _import_module
from pathlib import Path as _Path
from typing import Any as _Any

from gsmp._shadowing import refuse_shadowed_packages as _refuse_shadowed_packages

_refuse_shadowed_packages()

# Names load on first use, because importing Numba would keep `gsmp --help` waiting.
_HOME_OF = {
    alias.name: str(statement.module)
    for statement in _ast.parse(_Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(statement, _ast.ImportFrom)
    for alias in statement.names
}
__all__ = sorted(set(_HOME_OF) - {"__version__"})


def __getattr__(name: str) -> _Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'gsmp' has no attribute {name!r}")
    globals()[name] = getattr(_import_module(_HOME_OF[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(_HOME_OF)
