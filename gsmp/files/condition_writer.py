"""A condition as the text that `condition_reader` parses."""

import numbers
from collections.abc import Hashable

from gsmp.files.errors import ModelFileError, shown
from gsmp.files.toml_writer import quoted
from gsmp.model.conditions import AtLeast, Condition, Disconnected, Failed


def format_condition(condition: Condition) -> str:
    match condition:
        case Failed(name=name, count=count):
            return f"failed({quoted(name)}{'' if count == 1 else f', {count}'})"
        case AtLeast(needed=needed, parts=parts) if _is_chain(condition):
            return (" | " if needed == 1 else " & ").join(map(_operand, parts))
        case AtLeast(needed=needed, parts=parts):
            return f"at_least({needed}, [{', '.join(map(format_condition, parts))}])"
        case Disconnected(links=links, source=source, target=target):
            listed = (f"({_node(a)}, {_node(b)}, {format_condition(down)})" for a, b, down in links)
            return f"disconnected([{', '.join(listed)}], {_node(source)}, {_node(target)})"
    raise ModelFileError(f"a file cannot hold the condition {shown(condition)}")


def _is_chain(condition: Condition) -> bool:
    return isinstance(condition, AtLeast) and condition.needed in (1, len(condition.parts))


def _operand(condition: Condition) -> str:
    text = format_condition(condition)
    return f"({text})" if _is_chain(condition) else text


def _node(node: Hashable) -> str:
    if isinstance(node, str):
        return quoted(node)
    if isinstance(node, numbers.Integral):
        return str(int(node))
    raise ModelFileError(
        f"a file cannot hold the network node {shown(node)}; name nodes by strings or integers"
    )
