"""Tables that hold several series in turn, told apart by a label in some column."""

import re

import numpy as np
from numpy.typing import NDArray

from gridsizer.keys import unknown
from gridsizer_cli.files.table import cells
from gridsizer_cli.files.table.model import Column, Table

IMPORT, EXPORT, NOT_ELECTRICITY = "import", "export", "other"
ONLY_IMPORT = (
    "only what was imported is read; where there is generation behind the meter, the load is higher"
)
EXPORT_WORDS = re.compile(
    r"export|inject|receiv|return|feed.?in|teruglever|einspeis|immess|vertid|generat|produc|surplus"
    r"|to.grid|\b2\.(8|29)\.\d"
)
OTHER_WORDS = re.compile(
    r"reactive|varh?\b|kvah?\b|\bgas\b|\btherms?\b|\b[hc]cf\b|\bm3\b|\bwater\b|\bgal(lons?)?\b"
)
_IMPORT_WORDS = re.compile(
    r"import|deliver|offtake|afname|bezug|(?<!terug)levering|prelev|soutir|from.grid|\b1\.(8|29)\.\d"
)
_USE_WORDS = re.compile(r"consum|conso\b|usage|verbr[au]|load|demand")
_LABEL_NAME = re.compile(r"channel|register|meter|\bid\b|_id|phase|type|site|location|direction")
_MOST_LABELS = 40


def direction(label: str) -> str:
    """Tell what a label plainly says is measured, or return ""."""
    text = cells.clean(label).replace("_", " ")
    if OTHER_WORDS.search(text):
        return NOT_ELECTRICITY
    if EXPORT_WORDS.search(text):
        return "" if _IMPORT_WORDS.search(text) else EXPORT
    return IMPORT if _IMPORT_WORDS.search(text) or _USE_WORDS.search(text) else ""


def labels_of(column: Column) -> list[str]:
    """Return the different cells of a column that has few, or else none."""
    if len(set(column.cells[:2000])) > _MOST_LABELS:
        return []
    labels = list(dict.fromkeys(column.cells))
    return labels if len(labels) <= _MOST_LABELS else []


def _where(table: Table, column: Column, labels: list[str]) -> Table:
    wanted = set(labels)
    return table.take(np.fromiter((cell in wanted for cell in column.cells), np.bool_))


def choose_rows(table: Table) -> Table:
    """Keep the rows that the option names, and of a load those that are plainly import."""
    source, wanted = table.source, dict[str, list[str]]()
    for pair in source.rows or []:
        name, equals, value = pair.partition("=")
        if not equals:
            raise source.error(
                f"{pair!r} should be COLUMN=VALUE, as in {source.option('rows', 'COLUMN=VALUE')}"
            )
        wanted.setdefault(table.named(name).key, []).append(" ".join(cells.clean(value).split()))
    for key, values in wanted.items():
        column = table.named(key)
        table = _where(table, column, [own for v in values for own in _matching(table, column, v)])
    for key in [c.key for c in table.columns if c.kind == cells.TEXT and c.key not in wanted]:
        if source.role == "load":
            table = _only_import(table, next(c for c in table.columns if c.key == key))
    return table


def _matching(table: Table, column: Column, value: str) -> list[str]:
    """Return the labels that are a value, or failing that hold it."""
    labels = {label: " ".join(cells.clean(label).split()) for label in dict.fromkeys(column.cells)}
    found = [label for label, text in labels.items() if text == value] or [
        label for label, text in labels.items() if value in text and column.kind == cells.TEXT
    ]
    if not found:
        known = list(labels.values())[:_MOST_LABELS]
        raise table.source.error(unknown(value, known, f"value of {column.name!r}"))
    return found


def _only_import(table: Table, column: Column) -> Table:
    ways = {label: direction(label) for label in labels_of(column)}
    seen, notes = set(ways.values()), table.source.notes
    if seen == {EXPORT}:
        notes.append(f"CHECK: by column {column.name!r} this may be export, not a load")
    if (
        len(seen) < 2
        or "" in ways
        or not (seen <= {IMPORT, EXPORT, NOT_ELECTRICITY} or seen == {"", NOT_ELECTRICITY})
    ):
        return table
    kept = [label for label, way in ways.items() if way in (IMPORT, "")]
    if not kept:
        return table
    notes.append(f"the rows of {', '.join(map(repr, kept))}")
    if EXPORT in seen:
        notes.append(ONLY_IMPORT)
    return _where(table, column, kept)


def advice_on_rows(table: Table, rows: NDArray[np.int64]) -> str:
    """Say how to tell two rows of one time apart, if some column or block does."""
    for column in sorted(table.columns, key=lambda column: not _LABEL_NAME.search(column.key)):
        is_label = column.kind == cells.TEXT or (
            column.kind == cells.NUMBER and _LABEL_NAME.search(column.key)
        )
        if is_label and len(set(column.cells[rows]) - {""}) > 1:
            labels = list(dict.fromkeys(column.cells))
            listed = ", ".join(repr(label[:60]) for label in labels[:8]) + ", ..." * (
                len(labels) > 8
            )
            option = table.source.option("rows", f"{column.name}=VALUE")
            return f"column {column.name!r} holds {listed}: choose with {option}"
    if table.block_count > 1:
        option = table.source.option("block", "NUMBER")
        return f"the file has {table.block_count:,} blocks: choose one with {option}"
    return ""
