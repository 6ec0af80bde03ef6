"""A tidy table of results."""

import csv
import io
import json
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from gsmp.estimates.display import Lines, Shown
from gsmp.estimates.results import plain_data
from gsmp.files.atomic import write_atomically

FORMAT = 1
# A spreadsheet would run these as a formula, or turn them into a number, a date or a truth value.
_NOT_LEFT_AS_TEXT = re.compile(
    r"\s*([=+\-@'].*|[\d.][\d.,/:eE%\-\s]*|true|false)|[\t\r].*", re.I | re.S
)
_NO_DATE = re.compile(r"0\.\d\d?\.0")  # a version with a 0 wherever the day could be


def _for_spreadsheet(value: Any) -> Any:
    if not isinstance(value, str) or _NO_DATE.fullmatch(value):
        return value
    return f"'{value}" if _NOT_LEFT_AS_TEXT.fullmatch(value) else value


def _cell(value: Any) -> str:
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


@attrs.frozen(repr=False)
class Table(Shown, Sequence[dict[str, Any]]):
    """Rows, as dictionaries with the same keys. A figure that is unknown is None.

    `parameters` are the columns that say which case a row is about.
    """

    rows: tuple[dict[str, Any], ...]
    parameters: tuple[str, ...]
    _shown: tuple[str, ...] = attrs.field(eq=False)

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.rows)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.rows[0]) if self.rows else self.parameters

    def to_pandas(self) -> Any:
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: install gsmp's extra 'pandas'") from None
        return pandas.DataFrame(list(self.rows), columns=list(self.columns))

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the text, and write it if there is a path.

        Text that a spreadsheet would take for something else gets an apostrophe in front.
        """
        text = io.StringIO()
        lines = [self.columns, *(row.values() for row in self.rows)]
        csv.writer(text).writerows(map(_for_spreadsheet, line) for line in lines)
        if path is not None:  # Excel needs the byte-order mark to read accents
            write_atomically(path, text.getvalue().encode("utf-8-sig"))
        return text.getvalue()

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the text, and write it if there is a path."""
        document = {"format": FORMAT, "parameters": self.parameters, "rows": self.rows}
        text = json.dumps(plain_data(document), indent=1)
        if path is not None:
            write_atomically(path, text.encode())
        return text

    def _table(self) -> tuple[Sequence[str], Lines]:
        header = [*self.parameters, *self._shown]
        return header, [[_cell(row[name]) for name in header] for row in self.rows]

    def _notes(self) -> list[str]:
        notes = []
        for row in self.rows:
            case = ", ".join(_cell(row[name]) for name in self.parameters)
            notes += [f"Warning at {case}: {row['warnings']}"] if row["warnings"] else []
        return list(dict.fromkeys(notes))
