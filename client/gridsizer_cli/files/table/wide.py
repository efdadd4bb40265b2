"""Tables with a row for each day and a column for each step of it."""

import re
from dataclasses import replace

import numpy as np

from gridsizer_cli.files.table.cells import CLOCK, DATE, NUMBER, STAMP, TEXT, kind_of
from gridsizer_cli.files.table.dates import DAY
from gridsizer_cli.files.table.model import Column, Table
from gridsizer_cli.files.table.ranges import split_periods

_STEPS_OF_A_DAY = (24, 48, 96, 144, 288)
_NUMBERED = re.compile(r"(?:he|hr|h|hour|period|interval)?[ _]?(\d{1,2})")


def _clocks(columns: list[Column]) -> list[str] | None:
    """Return the time of day that each column stands for, if they make up a day."""
    if all(kind_of(column.name) == CLOCK for column in columns):
        if periods := split_periods([column.name for column in columns]):
            return periods[0]
        # A last column at midnight ends the day.
        return [c.name for c in columns[:-1]] + [
            re.sub(r"^(00?:00(:00)?|12:00 ?am)$", "24:00", columns[-1].key)
        ]
    numbers = [int(match[1]) for c in columns if (match := _NUMBERED.fullmatch(c.key))]
    if numbers not in (list(range(len(columns))), list(range(1, len(columns) + 1))):
        return None
    minutes = DAY // 60 // len(columns)
    return [f"{k * minutes // 60:02}:{k * minutes % 60:02}" for k in numbers]


def one_row_per_step(table: Table) -> Table:
    """Unfold such a table, and return any other as it is."""
    date = next((column for column in table.columns if column.kind in (DATE, STAMP)), None)
    steps = [c for c in table.columns if kind_of(c.name) == CLOCK or _NUMBERED.fullmatch(c.key)]
    if date is None or len(steps) not in _STEPS_OF_A_DAY or not (clocks := _clocks(steps)):
        return table
    table.source.notes.append("a row for each day")
    columns = [
        Column("date", np.repeat(date.cells, len(steps)), DATE),
        Column("time", np.tile(np.array(clocks, object), len(table.lines)), CLOCK),
        Column("values", np.column_stack([column.cells for column in steps]).ravel(), NUMBER),
        *(
            replace(c, cells=np.repeat(c.cells, len(steps)))
            for c in table.columns
            if c.kind == TEXT and c not in steps
        ),
    ]
    return replace(table, columns=columns, lines=np.repeat(table.lines, len(steps)))
