"""From a `System` to a document of plain tables and lists."""

from typing import Any

from distributions import Law
from gsmp.files.condition_writer import format_condition
from gsmp.files.errors import located, shown
from gsmp.files.from_document import VERSION
from gsmp.files.keys import arguments_of
from gsmp.files.laws import law_table
from gsmp.model.components import Component, Crew
from gsmp.model.conditions import Condition
from gsmp.model.system import System


def to_document(system: System) -> dict[str, Any]:
    """What a model file holds, in a fixed order and without defaults, as JSON could hold it.

    Raises `ModelFileError` for a law or a network node that the format cannot name.
    """
    top = _table(arguments_of(system))
    components, crews = top.pop("components"), [_table(arguments_of(c)) for c in system._crews()]
    return {
        "version": VERSION,
        **top,
        **({"crews": crews} if crews else {}),
        "components": components,
    }


def _table(arguments: dict[str, Any]) -> dict[str, Any]:
    table = {}
    for key, value in arguments.items():
        with located(key):
            table[key] = _plain(value)
    return table


def _plain(value: Any) -> Any:
    match value:
        case float():
            return value + 0.0  # -0.0 equals 0.0, so it must be written the same
        case int() | str():
            return value
        case tuple():
            return [_plain(part) for part in value]
        case Law():
            return _table(law_table(value))
        case Condition():
            return format_condition(value)
        case Crew():
            return value.name
        case Component():
            with located(shown(value.name)):
                return _table(arguments_of(value))
        case _:
            return _table(arguments_of(value))
