"""From a document to TOML, laid out as a person would write it: one line for each law."""

from typing import Any

from gsmp.files.errors import ModelFileError, shown
from gsmp.files.text import survives_cleaning

_WIDTH = 100


def format_toml(document: dict[str, Any]) -> str:
    """Lists at the top level become [[sections]]. Everything below them is inline."""
    sections = {key: value for key, value in document.items() if isinstance(value, list)}
    blocks = [_assignments({key: document[key] for key in document if key not in sections})]
    for key, tables in sections.items():
        blocks += [f"[[{key}]]\n{_assignments(table)}" for table in tables]
    return "\n".join(blocks)


def quoted(text: str) -> str:
    """A string with escapes that TOML and Python share, so that cleaning cannot change it."""
    if any("\ud800" <= character <= "\udfff" for character in text):
        raise ModelFileError(f"the name {shown(text)} is not valid Unicode; rename it")
    body = text.replace("\\", "\\\\").replace('"', '\\"')
    if not survives_cleaning(text):
        body = "".join(map(_in_ascii, body))
    return f'"{body}"'


def _in_ascii(character: str) -> str:
    if " " <= character <= "~":
        return character
    code = ord(character)
    escape = f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"
    return {"\n": "\\n", "\t": "\\t"}.get(character, escape)


def _assignments(table: dict[str, Any]) -> str:
    lines = []
    for key, value in table.items():
        line = f"{key} = {_inline(value)}\n"
        if isinstance(value, list) and len(line) > _WIDTH:
            line = f"{key} = [\n" + "".join(f"    {_inline(part)},\n" for part in value) + "]\n"
        lines.append(line)
    return "".join(lines)


def _inline(value: Any) -> str:
    match value:
        case bool():
            return str(value).lower()
        case str() if '"' in value and "'" not in value and survives_cleaning(value):
            return f"'{value}'"
        case str():
            return quoted(value)
        case list():
            return f"[{', '.join(map(_inline, value))}]"
        case dict():
            return "{ " + ", ".join(f"{k} = {_inline(part)}" for k, part in value.items()) + " }"
        case _:
            return repr(value).removesuffix(".0")
