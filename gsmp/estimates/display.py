"""Tables for people to read. Whatever a user named is shown as text, and is never markup."""

import html
from collections.abc import Sequence

Lines = Sequence[Sequence[str]]


def printable(text: str) -> str:
    """With control characters spelled out, so that they cannot steer a terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def text_table(header: Sequence[str], body: Lines) -> str:
    lines = [[printable(cell) for cell in line] for line in (header, *body)]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header))]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _escaped(text: str) -> str:
    return f"<span>{html.escape(text)}</span>".replace("$", "<span>$</span>")  # nor is it TeX


def html_table(header: Sequence[str], body: Lines, notes: Sequence[str] = ()) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        inside = (f'<{tag} style="text-align:left">{_escaped(cell)}</{tag}>' for cell in cells)
        return f"<tr>{''.join(inside)}</tr>"

    rows = line("th", header) + "".join(line("td", cells) for cells in body)
    return f"<table>{rows}</table>" + "".join(f"<div>{_escaped(note)}</div>" for note in notes)


class Shown:
    """Gives a class with `_table` and `_notes` its forms for a terminal and for a notebook."""

    def _table(self) -> tuple[Sequence[str], Lines]:
        raise NotImplementedError

    def _notes(self) -> list[str]:
        return []

    def __repr__(self) -> str:
        return "\n".join([text_table(*self._table()), *map(printable, self._notes())])

    def _repr_html_(self) -> str:
        return html_table(*self._table(), self._notes())
