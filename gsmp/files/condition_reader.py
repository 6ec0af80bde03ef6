"""A recursive-descent parser for conditions, in the notation that Python uses for them.

value   = product {"|" product}
product = atom {"&" atom}
atom    = string | number | function "(" items ")" | "(" items ")" | "[" items "]"
items   = [[argument "="] value {"," [argument "="] value} [","]]
"""

import inspect
import re
from collections.abc import Callable, Collection
from typing import Any

from gsmp.files.errors import ModelFileError, check_known, choices, shown
from gsmp.model import conditions
from gsmp.model.conditions import Condition

MOST_BRACKETS = 100

_FUNCTIONS: dict[str, Callable[..., Condition]] = {
    name: getattr(conditions, name)
    for name in ("failed", "any_of", "all_of", "at_least", "disconnected")
}
_SIGNATURES = {name: inspect.signature(function) for name, function in _FUNCTIONS.items()}
_TOKEN = re.compile(
    r"""(?:\s|\#[^\n]*+)*+(?:
        (?P<string>"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')
      | (?P<number>[-+]?\.?[0-9](?:[eE][-+]|[\w.])*+)
      | (?P<argument>\w++)\s*+=
      | (?P<word>\w++)
      | (?P<symbol>.)
      | (?P<end>\Z))""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}|.)")
_ESCAPED = {"\\": "\\", "'": "'", '"': '"', "n": "\n", "r": "\r", "t": "\t"}
_CURES = {
    "or": "use | for or",
    "and": "use & for and",
    **dict.fromkeys(("not", "~", "!"), "conditions are monotone, so there is no negation"),
    **dict.fromkeys("<>=", 'write failed("disk", 2) for at least 2'),
    **dict.fromkeys("\"'", "close the quote"),
    **dict.fromkeys("“”„‘’", "use straight quotes"),
}


def parse_condition(text: Any, components: Collection[str]) -> Condition:
    """The condition that `text` spells, about the components with these names."""
    example = """a condition in quotes, such as 'failed("disk", 2)'"""
    if isinstance(text, str) and text.strip():
        condition = _Parser(text, components).whole()
        if isinstance(condition, Condition):
            return condition
    raise ModelFileError(f"must be {example}, got {shown(text)}")


class _Parser:
    def __init__(self, text: str, components: Collection[str]) -> None:
        self._text, self._components = text, components
        self._start = self._end = self._depth = 0
        self._kind = self._token = ""
        self._advance()

    def whole(self) -> Any:
        value = self._value()
        if self._kind != "end":
            raise self._unexpected("|, & or the end")
        return value

    def _advance(self) -> str:
        """Move to the next token, and return the one that was current."""
        passed, found = self._token, _TOKEN.match(self._text, self._end)
        assert found is not None and found.lastgroup is not None  # the pattern matches anything
        self._kind = found.lastgroup
        self._token, self._start = found[self._kind], found.start(self._kind)
        self._end = found.end()
        return passed

    def _accept(self, symbol: str) -> bool:
        return self._token == symbol and bool(self._advance())

    def _error(self, problem: str, start: int | None = None) -> ModelFileError:
        start = self._start if start is None else start
        rest = self._text[start : start + 30]
        return ModelFileError(f"at {rest!r}: {problem}" if rest else f"at its end: {problem}")

    def _unexpected(self, wanted: str) -> ModelFileError:
        cure = _CURES.get(self._token.lower())
        return self._error(f"expected {wanted}" + (f"; {cure}" if cure else ""))

    def _value(self) -> Any:
        # Chains are joined once, because joining at each operator would take quadratic time.
        start, products = self._start, [[self._atom()]]
        while self._token in ("|", "&"):
            if self._advance() == "|":
                products.append([])
            products[-1].append(self._atom())
        if len(products) == len(products[0]) == 1:
            return products[0][0]
        if not all(isinstance(part, Condition) for parts in products for part in parts):
            raise self._error('| and & join only conditions, such as failed("disk")', start)
        return conditions.any_of(map(conditions.all_of, products))

    def _atom(self) -> Any:
        if self._kind == "string":
            return self._string()
        if self._kind == "number":
            return self._number()
        if self._kind == "word" and self._token.lower() not in _CURES:
            return self._call()
        if self._accept("["):
            return self._items("]")
        if self._accept("("):
            items = self._items(")")
            return items[0] if len(items) == 1 and isinstance(items[0], Condition) else items
        raise self._unexpected("a condition, a name in quotes or a number")

    def _items(self, closing: str, named: dict[str, Any] | None = None) -> list[Any]:
        self._depth += 1
        if self._depth > MOST_BRACKETS:
            raise self._error(f"brackets may be nested at most {MOST_BRACKETS} deep; flatten them")
        items = []
        while not self._accept(closing):
            if self._kind == "argument" and named is not None:
                if self._token.lower() in named:
                    raise self._error("this argument is repeated; give it once")
                argument = self._advance().lower()
                named[argument] = self._value()
            elif named:
                raise self._unexpected(f"another named argument or {closing}")
            else:
                items.append(self._value())
            if self._token != closing and not self._accept(","):
                raise self._unexpected(f"a comma or {closing}")
        self._depth -= 1
        return items

    def _string(self) -> str:
        def unescaped(escape: re.Match[str]) -> str:
            if len(escape[1]) > 1:
                return chr(int(escape[1][1:], 16))
            if escape[1] not in _ESCAPED:
                raise self._error(f"unknown escape {escape[0]}; write a backslash twice")
            return _ESCAPED[escape[1]]

        string = _ESCAPE.sub(unescaped, self._token[1:-1])
        self._advance()
        return string

    def _number(self) -> float:
        try:
            whole = re.fullmatch(r"[-+]?[0-9_]{1,100}", self._token)
            number = int(self._token) if whole else float(self._token)
        except ValueError:
            raise self._error("this is not a number; put a name in quotes") from None
        self._advance()
        return number

    def _call(self) -> Condition:
        start, name = self._start, self._advance().lower()
        if not self._accept("("):
            cure = "add its arguments in ( )" if name in _FUNCTIONS else "put a name in quotes"
            raise self._error(f'{cure}, as in failed("disk")', start)
        if name not in _FUNCTIONS:
            raise self._error(f"unknown function{choices(name, _FUNCTIONS)}", start)
        named: dict[str, Any] = {}
        items = self._items(")", named)
        try:
            arguments = _bound(name, items, named)
            if name == "failed" and isinstance(arguments["name"], str):
                check_known("component", arguments["name"], self._components)
            if name == "disconnected":
                _check_nodes(**arguments)
            return _FUNCTIONS[name](**arguments)
        except (TypeError, ValueError) as error:
            raise self._error(str(error), start) from None


def _bound(name: str, items: list[Any], named: dict[str, Any]) -> dict[str, Any]:
    signature = _SIGNATURES[name]
    try:
        return signature.bind(*items, **named).arguments
    except TypeError as error:
        usage = ", ".join(signature.parameters).replace("conditions", "[condition, ...]")
        raise ModelFileError(f"{error}; write {name}({usage})") from None


def _check_nodes(links: Any, source: Any, target: Any) -> None:
    """Links of the wrong shape are left for `disconnected` to refuse."""
    if isinstance(links, list) and all(isinstance(x, list) and len(x) == 3 for x in links):
        nodes = [node for link in links for node in link[:2]]
        for node in (*nodes, source, target):
            if not isinstance(node, str | int):
                raise ModelFileError(f"a node must be a string or an integer, got {shown(node)}")
        for role, node in (("source", source), ("target", target)):
            check_known(f"{role} node", node, dict.fromkeys(nodes))
