"""The keys of a table are the arguments of the class that it describes."""

import inspect
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

import attrs

from gsmp.files.errors import ModelFileError, choices, shown
from gsmp.model.system import System

REQUIRED = inspect.Parameter.empty
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


@cache
def defaults_of(kind: type) -> dict[str, Any]:
    """Each argument with its default, or `REQUIRED`."""
    return {name: each.default for name, each in inspect.signature(kind).parameters.items()}


def arguments_of(part: Any) -> dict[str, Any]:
    """The arguments that would make `part` again, without those that have their default."""
    kind: type = type(part)
    defaults, fields = defaults_of(kind), attrs.asdict(part, recurse=False)
    return {key: fields[key] for key in fields if key in defaults and fields[key] != defaults[key]}


def keyword(word: Any) -> Any:
    """Keys and keywords match in any letter case, and in the full-width letters of East Asia."""
    return word.translate(_FULL_WIDTH).strip().casefold() if isinstance(word, str) else word


def folded(table: Any) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise ModelFileError(f"must be a table, as in {{ key = value }}, got {shown(table)}")
    values: dict[str, Any] = {}
    for key, value in table.items():
        if keyword(key) in values:
            raise ModelFileError(f"the key {shown(key)} is repeated; give it once")
        values[keyword(key)] = value
    return values


def checked_keys(table: Any, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The table with its keys spelled as in `defaults`. None is unknown, repeated or missing."""
    spellings, values = {keyword(key): key for key in defaults}, folded(table)
    for key in values:
        if key not in spellings:
            raise ModelFileError(f"unknown key {shown(key)}{_cure(key, defaults)}")
    for key, default in defaults.items():
        if default is REQUIRED and keyword(key) not in values:
            raise ModelFileError(f"the key {key!r} is missing; add {key} = ...")
    return {spellings[key]: value for key, value in values.items()}


def _cure(key: str, known: Collection[str]) -> str:
    if key in defaults_of(System):
        return "; it belongs at the top of the file, above the first [[section]]"
    return choices(key, known)
