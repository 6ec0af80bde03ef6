"""From clean text to a document, within limits that keep `tomllib` quick and off deep recursion."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from gsmp.files.errors import ModelFileError, shown

MOST_NESTING = 16
_LONGEST_WORD = 100

# Each may be left open, so that a scan never goes back over the text.
_STRING_OR_COMMENT = re.compile(
    r'("""(?:[^"\\]|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+)",
    re.DOTALL,
)
_EXCESSES = (
    (rf"(?:\.[^.=,\n]*+){{{MOST_NESTING}}}", f"a key may have at most {MOST_NESTING} parts"),
    (rf"(?<!\w)\w{{{_LONGEST_WORD + 1}}}", f"a key or number has over {_LONGEST_WORD} characters"),
)
_CURES = (  # the first pattern that matches "complaint: line" gives the cure
    (r"^Cannot (overwrite|declare|mutate|redefine)|^Duplicate", "give each key only once"),
    (r": ```", "remove the lines with ``` that were copied with the model"),
    (r"[^\0-\x7f]\\", "if the file is in an East Asian code page, save it as UTF-8"),
    (r"[“”„‘’]", "use straight quotes"),
    (r"[−–]\d", "use a plain - for minus"),
    (
        r"[=\[,][\s(]*[\d._]+([eE][+-]?\d+)?\s*([*/^+]+|-\s)[\s(-]*[\d.]",
        "TOML has no arithmetic, so write the result, as in 1e-4 for 1/10000",
    ),
    (r"=\s*\d+[, ']\d", "write numbers as in 1.5, 400_000 or 4e5"),
    (r"=\s*(\.\d|\d+\.(?!\d)|0\d)", "write numbers as in 0.5, 5.0 or 5"),
    (r'=\s*"[^"]*\(\s*"', """use the other kind of quotes inside, as in 'failed("disk")'"""),
    (r"=\s*[A-Z]\w+\(", 'write a law as in { law = "Exponential", mean = 100 }'),
    (r"\{[^}]*$", "keep each { ... } on one line"),
    (r"^Invalid value", "put text in quotes, and write numbers without units"),
    (r"", "write each line as key = value, and close every quote and bracket"),
)


def parse_toml(text: str) -> dict[str, Any]:
    """Letter case counts only inside quotes."""
    pieces = _STRING_OR_COMMENT.split(text)
    pieces[::2] = [bare.lower() for bare in pieces[::2]]
    folded = "".join(pieces)
    pieces[1::2] = [" " + "\n" * quoted.count("\n") for quoted in pieces[1::2]]
    _check_limits("".join(pieces))
    try:
        return tomllib.loads(folded)
    except tomllib.TOMLDecodeError as error:
        raise ModelFileError(_explained(str(error), text)) from None


def strings_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from strings_in(part)


def _check_limits(bare: str) -> None:
    def refusal(place: re.Match[str], problem: str) -> ModelFileError:
        line = bare.count("\n", 0, place.start()) + 1
        return ModelFileError(f"line {line}: {problem}; no model needs that")

    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
        if depth > MOST_NESTING:
            raise refusal(bracket, f"lists and tables may be nested at most {MOST_NESTING} deep")
    for pattern, problem in _EXCESSES:
        if found := re.search(pattern, bare):
            raise refusal(found, problem)


def _explained(message: str, text: str) -> str:
    complaint, _, place = message.rpartition(" (at ")
    lines = text.rstrip().split("\n")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    evidence = f"{complaint[:100]}: {line[:300]}"
    cure = next(cure for pattern, cure in _CURES if re.search(pattern, evidence))
    return f"line {number}, {shown(line)}, is not valid TOML ({complaint}); {cure}"
