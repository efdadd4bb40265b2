"""An opened file: its lines, and the table that the general reader finds in them."""

import csv
import itertools
import re
from dataclasses import dataclass, field, replace
from functools import cached_property

from gridsizer_cli.files.containers import is_workbook, unpacked
from gridsizer_cli.files.decode import decode, read_bytes, split_lines
from gridsizer_cli.files.source import Source
from gridsizer_cli.files.table.cells import clean
from gridsizer_cli.files.table.model import Table
from gridsizer_cli.files.table.parse import read_table
from gridsizer_cli.files.workbook import workbook_lines

_HEAD_LINES = 120
_MARKUP = re.compile(r'\s*(<\?xml|<!|<[\w:]+[^>,;\n]*>\s*<|<[\w:]+\s+xmlns|\{\s*"|\[\s*[{\[])')


@dataclass(frozen=True, eq=False)
class Document:
    """A file's text. XML and JSON are `markup`, and have no lines; `notes` tell how it opened."""

    source: Source
    lines: list[str]
    workbook: bool = False
    markup: str = ""
    notes: tuple[str, ...] = ()
    _tables: dict[tuple[object, ...], Table] = field(default_factory=dict)

    @cached_property
    def separator(self) -> str:
        """What parts the cells of its first lines, also after a spreadsheet has saved it."""
        head = self._head_lines
        return next((s for s in "\t;" if 2 * sum(s in line for line in head) > len(head)), ",")

    @cached_property
    def head(self) -> list[list[str]]:
        """The clean cells of its first lines that have any, in which signatures are looked for."""
        rows = ([clean(cell) for cell in self.cells(line[:5000])] for line in self._head_lines)
        return [row for row in rows if any(row)]

    @cached_property
    def _head_lines(self) -> list[str]:
        return list(itertools.islice(filter(None, self.lines), _HEAD_LINES))

    def cells(self, line: str) -> list[str]:
        """Split a line, leaving off the empty cells at its end."""
        cells = [
            cell.strip()
            for cell in next(csv.reader([line[:100_000]], delimiter=self.separator), [])
        ]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def has_row(self, *names: str) -> bool:
        """Tell whether one of its first rows holds all these cells."""
        return any(set(names) <= set(row) for row in self.head)

    def table(self, *, named: bool = True) -> Table:
        """Find its table, once for all who read it alike."""
        source = self.source
        if (key := (named, source.block, source.role == "load")) not in self._tables:
            self._tables[key] = read_table(source, self.lines, workbook=self.workbook, named=named)
        return replace(self._tables[key], source=source)

    def table_in(self, rows: range) -> Table:
        """Find the table in some of its lines."""
        lines = [""] * rows.start + self.lines[rows.start : rows.stop]
        return read_table(self.source, lines, workbook=self.workbook)


def open_document(source: Source) -> Document:
    """Read, unpack and decode a file."""
    opening = replace(source, notes=[])
    raw = unpacked(read_bytes(opening), opening)
    if is_workbook(raw):
        return Document(source, workbook_lines(raw, opening), True, notes=tuple(opening.notes))
    if source.sheet:
        raise source.error("is not a workbook, so it has no sheet to choose")
    text = decode(raw, opening)
    if _MARKUP.match(text):
        return Document(source, [], markup=text.lstrip(), notes=tuple(opening.notes))
    return Document(source, split_lines(text, source), notes=tuple(opening.notes))
