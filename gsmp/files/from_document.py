"""From a document of plain tables and lists to a `System`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gsmp.files.condition_reader import parse_condition
from gsmp.files.errors import ModelFileError, check_known, located, shown
from gsmp.files.keys import checked_keys, defaults_of, folded, keyword
from gsmp.files.laws import LawReader
from gsmp.model.components import Component, Crew, Mode, Propagation, Speed
from gsmp.model.system import System

VERSION = 1
MOST_TYPES = 10_000


def from_document(document: dict[str, Any]) -> System:
    top = folded(document)
    _check_version(top.pop("version", None))
    checked_keys(top, dict.fromkeys([*defaults_of(System), "crews"]))
    components, crews = top.pop("components", []), top.pop("crews", [])
    with located("components"):
        if not components:
            raise ModelFileError("there are none; start each with a line [[components]]")
        reader = _Reader(_names(components))
    with located("crews"):
        reader.crews = dict(zip(_names(crews), reader.parts(Crew, crews), strict=True))
    # The parts come first, because a `down` that is missing here has often slipped into one.
    with located("components"):
        top["components"] = reader.parts(Component, components)
    used = {part.crew for part in top["components"]}
    for name, crew in reader.crews.items():
        if crew not in used:
            raise ModelFileError(
                f"crews: {shown(name)} repairs nothing; give a component crew = {shown(name)}, "
                "or remove the crew"
            )
    return reader.part(System, top)


def _check_version(version: Any) -> None:
    if version is None:
        raise ModelFileError(
            f"the key 'version' is missing; start the file with version = {VERSION}"
        )
    is_number = type(version) in (int, float)
    if is_number and version >= VERSION + 1:
        raise ModelFileError(
            f"version: {version} is newer than this gsmp reads, which is {VERSION}; upgrade gsmp"
        )
    if not is_number or version != VERSION:
        raise ModelFileError(f"version: got {shown(version)}; write version = {VERSION}")


def _tables(value: Any) -> list[dict[str, Any]]:
    """A lone table stands for a list of one, as it does in Python."""
    tables = value if isinstance(value, list) else [value]
    if len(tables) > MOST_TYPES:
        raise ModelFileError(
            f"a file may list at most {MOST_TYPES:,}, got {len(tables):,}; "
            "use count for identical components, or build the model in Python"
        )
    return [folded(table) for table in tables]


def _names(tables: Any) -> dict[str, None]:
    names: dict[str, None] = {}
    for number, table in enumerate(_tables(tables), start=1):
        if not isinstance(name := table.get("name"), str):
            raise ModelFileError(
                f"entry {number}: the key 'name' must be text in quotes, as in name = \"disk\"; "
                f"the entry is {shown(table)}"
            )
        if name in names:
            raise ModelFileError(f"the name {shown(name)} is repeated; names must differ")
        names[name] = None
    return names


def _component_name(name: Any, known: dict[str, None]) -> Any:
    if isinstance(name, str):
        check_known("component", name, known)
    return name


class _Reader:
    """A key means the same in every table. The model classes check all plain values."""

    def __init__(self, components: dict[str, None]) -> None:
        self.crews: dict[str, Crew] = {}
        condition = partial(parse_condition, components=components)
        self._readers: dict[str, Callable[[Any], Any]] = {
            **dict.fromkeys(("lifetime", "repair"), LawReader().read),
            **dict.fromkeys(("down", "when", "unless", "repair_blocked_when"), condition),
            **dict.fromkeys(("discipline", "time_unit"), keyword),
            "propagation": partial(self.parts, Propagation),
            "modes": partial(self.parts, Mode),
            "speeds": partial(self.parts, Speed),
            "crew": self._crew,
            "target": partial(_component_name, known=components),
        }

    def part(self, kind: type, table: dict[str, Any]) -> Any:
        arguments = checked_keys(table, defaults_of(kind))
        for key, value in arguments.items():
            if key in self._readers:
                with located(key):
                    arguments[key] = self._readers[key](value)
        return kind(**arguments)

    def parts(self, kind: type, tables: Any) -> list[Any]:
        parts = []
        for number, table in enumerate(_tables(tables), start=1):
            name = table.get("name")
            place = shown(name) if isinstance(name, str) else f"entry {number}"
            with located(place, instead_of=f"{kind.__name__} {name!r}"):
                parts.append(self.part(kind, table))
        return parts

    def _crew(self, name: Any) -> Crew:
        if not isinstance(name, str):
            raise ModelFileError(f"must be the name of one of the [[crews]], got {shown(name)}")
        if not self.crews:
            raise ModelFileError(f"unknown crew {shown(name)}; describe it under [[crews]]")
        check_known("crew", name, self.crews)
        return self.crews[name]
