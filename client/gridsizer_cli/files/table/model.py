"""The rows of data in a file, as columns of text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridsizer.keys import unknown
from gridsizer_cli.files.source import Source
from gridsizer_cli.files.table.cells import clean

UNKNOWN_MEANING = "?"


@dataclass(frozen=True, eq=False)
class Column:
    """The cells of one column as text, and what most of them look like.

    A known layout may give it a `meaning`: the name and unit as the general reader knows them.
    """

    name: str
    cells: NDArray[Any]
    kind: str
    meaning: str = ""

    @property
    def key(self) -> str:
        """Its name in lower case, with single spaces."""
        return " ".join(clean(self.name).split())


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of data in a file.

    `preamble` and `footer` hold the cells around them, which may identify a customer and so must
    never be shown. `separator` is empty for a workbook.
    """

    source: Source
    columns: list[Column]
    lines: NDArray[np.int64]
    header_line: int | None = None
    preamble: Sequence[list[str]] = ()
    footer: Sequence[list[str]] = ()
    separator: str = ","
    skipped_lines: int = 0
    block_count: int = 1
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        source: Source,
        columns: Mapping[str, tuple[str, Any]],
        lines: Any,
        separator: str = ",",
    ) -> "Table":
        """Build a table from the kind and the cells of each column, by its name."""
        if not len(lines):
            raise source.error("holds no readings")
        made = [
            Column(name, np.array(cells, object), kind) for name, (kind, cells) in columns.items()
        ]
        return cls(source, made, np.array(lines, np.int64), separator=separator)

    @property
    def keys(self) -> set[str]:
        """The names of its columns, in lower case."""
        return {column.key for column in self.columns}

    def legend(self, column: Column) -> str:
        """Return the unit that a line above or below the table gives for a column, or ""."""
        lines = (" ".join(map(clean, row)) for row in (*self.preamble, *self.footer))
        pattern = re.compile(rf"{re.escape(column.key)}[:\s].*\(([^()]*)\)\s*")
        return next((match[1] for line in lines if (match := pattern.fullmatch(line))), "")

    def take(self, rows: Any) -> "Table":
        """Return some of the rows."""
        columns = [replace(column, cells=column.cells[rows]) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def explained(self, meanings: Mapping[str, str]) -> "Table":
        """Give each column the meaning of the first pattern that fits its name, or else none."""

        def meaning(key: str) -> str:
            matches = ((re.fullmatch(pattern, key), text) for pattern, text in meanings.items())
            return next((match.expand(text) for match, text in matches if match), UNKNOWN_MEANING)

        return replace(self, columns=[replace(c, meaning=meaning(c.key)) for c in self.columns])

    def named(self, wanted: str) -> Column:
        """Find a column by name in any case, or by its number from 1."""
        keys = [column.key for column in self.columns]
        key = " ".join(clean(wanted).split())
        if keys.count(key) > 1:
            raise self.source.error(
                f"has two columns called {wanted!r}; choose by number", self.header_line
            )
        if key in keys:
            return self.columns[keys.index(key)]
        if key.isdecimal() and 1 <= int(key) <= len(keys):
            return self.columns[int(key) - 1]
        raise self.source.error(unknown(wanted, keys, "column"), self.header_line)
