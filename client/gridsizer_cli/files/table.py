"""Finds the table in a file: its separator, its header and where its rows begin and end."""

import csv
import itertools
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridsizer.keys import unknown
from gridsizer_cli.files.cells import (
    CLOCK,
    DATE,
    MISSING,
    NUMBER,
    STAMP,
    TEXT,
    TIME_KINDS,
    clean,
    kind_of,
)
from gridsizer_cli.files.decode import read_lines
from gridsizer_cli.files.source import Source
from gridsizer_cli.files.units import find_unit

_WHOLE_LINE, _SPACES = "\x1f", " "
_SEPARATORS = (_WHOLE_LINE, "\t", ";", "|", ",", _SPACES)  # On a tie the earlier wins.
_SAMPLE_LINES = 120
_MOST_PREAMBLE_LINES = 1000
_MOST_CELLS = 60_000_000
_NO_TABLE = "holds no table of numbers; it should have a row for each time step"
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|#)")  # A spreadsheet's errors start with # too.
_SUMMARY = re.compile(r"(totals?|sum|summe|average|avg|mean|max|min)(imum)?\b", re.IGNORECASE)
_UNIT_CELL = re.compile(
    r"[(\[]?([kmg]?wh?|(°|deg\w* ?)?[cfk]|°|deg(rees)?|%|[hk]?pa|mb(ar)?|atm|in ?hg|mm ?hg|psi"
    r"|[mk]ph|knots|kts?|kn|[a-z]{1,3} ?(/ ?[a-z]{1,3}\^?2?| ?[a-z]{1,2}(\^|\*\*)?-[12])+)[)\]]?"
)


@dataclass(frozen=True, eq=False)
class Column:
    """The cells of one column as text, and what most of them look like."""

    name: str
    cells: NDArray[Any]
    kind: str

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
    header_line: int | None
    preamble: list[list[str]]
    footer: list[list[str]]
    separator: str
    skipped_lines: int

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


def _split(line: str, separator: str) -> list[str]:
    line = line[:100_000]
    if separator == _SPACES:
        cells = re.split(r"\s+(?![(\[]|[ap]m\b|[kM]?Wh?\b)", line.strip(), flags=re.IGNORECASE)
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _pattern(sample: list[str], separator: str) -> tuple[int, dict[int, str]]:
    """Return how well a separator fits, and the kind of each column of data under it."""
    rows = [[kind_of(cell) for cell in _split(line, separator)] for line in sample]
    shapes = Counter(
        tuple((i, k) for i, k in enumerate(row) if k not in (TEXT, MISSING)) for row in rows
    )
    shape, count = max(shapes.items(), key=lambda item: len(item[0]) * item[1] ** 2)
    worth = 2 * sum(1 + (kind == STAMP) for _, kind in shape)  # A stamp is a date and a clock.
    # A cell that is still text may be several cells that this separator failed to part.
    typical = next(row for row in rows if all(row[i : i + 1] == [kind] for i, kind in shape))
    unparted = typical.count(TEXT) + (separator == _SPACES and len(shape) > 1)
    return count * max(worth - unparted, bool(shape)), dict(shape)


def _choose_separator(lines: list[str], sample: list[str]) -> tuple[str, dict[int, str]]:
    fits = {separator: _pattern(sample, separator) for separator in _SEPARATORS}
    best = max(_SEPARATORS, key=lambda separator: fits[separator][0])
    numbers = [line for line in sample if kind_of(line) == NUMBER]
    if best == _WHOLE_LINE and any(line.rstrip().endswith(",") for line in numbers):
        best = ","  # "1," is no number with a decimal comma, but one with an empty cell after it.
    if best in (",", _SPACES) and len(numbers) > 0.8 * sum(
        any(map(str.isdigit, s)) for s in sample
    ):
        # "1,5" is one number or two. It is two if a header or a counting first column says so.
        head = [line for line in lines[:_MOST_PREAMBLE_LINES] if line.strip()]
        first = next((i for i, line in enumerate(head) if kind_of(line) == NUMBER), 0)
        counts = [_split(line, best)[0] for line in head[first : first + 10]]
        counting = all(c.isdecimal() for c in counts) and set(np.diff(list(map(int, counts)))) == {
            1
        }
        header = _split(head[first - 1], best) if first and best == "," else []
        if not counting and (len(header) < 2 or (len(header) == 2 and head[first - 1].count(", "))):
            best = _WHOLE_LINE
    return best, fits[best][1]


def _is_data(cells: list[str], pattern: dict[int, str]) -> bool:
    """Tell a row of data, even one with a damaged value or time, from a title or a total."""
    kinds = {i: kind_of(cells[i]) if i < len(cells) else MISSING for i in pattern}
    times = [kinds[i] in TIME_KINDS for i, kind in pattern.items() if kind in TIME_KINDS]
    if times:
        first = min(i for i, kind in pattern.items() if kind in TIME_KINDS)
        damaged = NUMBER in kinds.values() and bool(
            re.match(r"\d+\D\d+\D\d", "".join(cells[first:][:1]))
        )
        return all(times) or damaged
    if any(_SUMMARY.match(cell) for cell in cells):
        return False
    if len(pattern) == 1:
        return len(cells) > min(pattern) and kinds[min(pattern)] in (NUMBER, MISSING)
    return kinds[min(pattern)] == NUMBER or 2 * list(kinds.values()).count(NUMBER) >= len(kinds)


def _is_typical(cells: list[str], pattern: dict[int, str]) -> bool:
    return len(cells) == max(pattern) + 1 and all(
        kind_of(cells[i]) == k for i, k in pattern.items()
    )


def _is_header(cells: list[str]) -> bool:
    return _is_label(cells) or any(map(find_unit, cells))


def _first_row(rows: list[list[str]], pattern: dict[int, str]) -> int | None:
    """Find the first row of data: preambles can have a row or two that look alike."""
    filled = [i for i, cells in enumerate(rows) if cells]
    data = [_is_data(rows[i], pattern) for i in filled]
    width = max(pattern) + 1
    for needed in (3, 2, 1):
        for k in range(len(filled) - needed + 1):
            if all(data[k : k + needed]) and any(
                len(rows[i]) >= width for i in filled[k : k + needed]
            ):
                while k:
                    if data[k - 1] and (len(rows[filled[k - 1]]) > 1 or width == 1):
                        k -= 1
                    elif (
                        k > 1
                        and _is_typical(rows[filled[k - 2]], pattern)
                        and not _is_header(rows[filled[k - 1]])
                    ):
                        k -= 2  # A damaged row early on is no header.
                    else:
                        break
                return filled[k]
    return None


def _is_row_of_units(cells: list[str], above: list[str], pattern: dict[int, str]) -> bool:
    """Tell a row of units under a row of names, from a row of names under a title."""
    if len(above) <= max(pattern) or any(kind_of(cell) == NUMBER for cell in above):
        return False
    over_numbers = [clean(cell) for i, cell in enumerate(cells) if pattern.get(i) == NUMBER]
    if len(pattern) > 1 and not re.search(r"\w", cells[min(pattern)]) and above[min(pattern)]:
        return all(len(cell) <= 8 for cell in over_numbers)
    units = [bool(_UNIT_CELL.fullmatch(cell)) for cell in over_numbers if cell not in ("", "-")]
    return bool(units) and all(units) and (len(pattern) == 1 or _is_label(above))


def _header(
    source: Source, head: list[str], first: int, separator: str, pattern: dict[int, str]
) -> tuple[list[str], int | None]:
    """Return the names above the first row and their line, joining a row of units to them."""
    width, rows = max(pattern) + 1, [_split(line, separator) for line in head[:first]]
    above = [i for i, cells in enumerate(rows) if any(re.search(r"\w", cell) for cell in cells)]
    while len(above) > 1 and rows[above[-1]][0].startswith("#") and len(rows[above[-1]]) < width:
        above.pop()
    if not above:
        return [], None
    line, names = above[-1], [cell.lstrip("# ") for cell in rows[above[-1]]]
    if len(above) > 1 and _is_row_of_units(names, rows[above[-2]], pattern):
        pairs = itertools.zip_longest(rows[above[-2]], names, fillvalue="")
        names = [
            f"{name} ({unit.strip('()[]')})" if unit.strip("-") else name for name, unit in pairs
        ]
    if (
        len(names) > 1
        and separator != _SPACES
        and head[line].count(separator) + 1 >= width
        and _is_label(names)
    ):
        names += [""] * (width - len(names))  # The last columns have no name.
    if len(names) == width - 1 and pattern.get(0) == DATE and pattern.get(1) == CLOCK:
        names = [names[0], *names]  # One name stands over a date and its time.
    if len(names) >= width:
        return names, line + 1
    if len(names) > 1 and _is_label(names):
        raise source.error(
            f"has {width} values under {len(names)} names; if the numbers hold commas, quote them "
            "or save the file with semicolons",
            first + 1,
        )
    return [], None


def _is_label(cells: list[str]) -> bool:
    return any(re.search(r"time|date|hour|zeit|datum", cell, re.IGNORECASE) for cell in cells)


def read_table(source: Source) -> Table:
    """Read the one table of a file."""
    lines, workbook = read_lines(source)
    filled = [line for line in lines if line]
    sample = filled[:: max(1, len(filled) // _SAMPLE_LINES)]
    if not any(line.strip() for line in sample):
        raise source.error("is empty")
    separator, pattern = (
        ("\t", _pattern(sample, "\t")[1]) if workbook else _choose_separator(lines, sample)
    )
    rows = [_split(line, separator) for line in lines[:_MOST_PREAMBLE_LINES]]
    first = _first_row(rows, pattern) if pattern else None
    if first is None:
        raise source.error(_NO_TABLE)
    backwards = ((i, _split(lines[i], separator)) for i in range(len(lines) - 1, first, -1))
    # A last row with nothing in the first column is a total.
    last = next(
        (i for i, row in backwards if _is_data(row, pattern) and any(row[: min(pattern) + 1])),
        first,
    )
    names, header_line = (
        ([], None) if is_epw(rows) else _header(source, lines, first, separator, pattern)
    )

    body = lines[first : last + 1]
    if separator == _SPACES:
        separator, body = "\t", ["\t".join(_split(line, _SPACES)) for line in body]
    # Blank rows, comments and the repeated headers of joined exports carry nothing.
    header_text = lines[header_line - 1] if header_line else None
    blank = f'{separator} \t"'
    kept = [
        i
        for i, line in enumerate(body)
        if line.strip(blank) and not _COMMENT.match(line) and line != header_text
    ]
    if not kept:
        raise source.error(_NO_TABLE)
    skipped = len(body) - len(kept)
    body = [body[i] for i in kept]
    numbers = np.array(kept, np.int64) + first + 1
    cells = _parse(source, body, separator, numbers)

    columns = []
    for i, values in enumerate(cells):
        kind = pattern.get(i) or _kind_of_sparse(values)
        if names and i >= len(names) and kind == NUMBER:
            line = int(numbers[np.flatnonzero(values != "")[0]])
            raise source.error(
                "has more values than the header has names; quote any that hold commas", line
            )
        name = names[i] if i < len(names) and names[i] else f"column {i + 1}"
        columns.append(Column(" ".join(name.split()), values, kind))
    footer = [row for line in lines[last + 1 :][:200] if (row := _split(line, separator))]
    _check_footer(source, lines[last + 1 :], last + 2)
    preamble = [row for row in rows[: (header_line or first + 1) - 1] if row]
    return Table(
        source,
        columns,
        numbers,
        header_line,
        preamble,
        footer,
        "" if workbook else separator,
        skipped,
    )


def is_epw(rows: list[list[str]]) -> bool:
    """Tell an EnergyPlus weather file, which has no names for its columns."""
    return any(row and clean(row[0]) == "data periods" for row in rows[:50])


def _check_footer(source: Source, lines: list[str], first_line: int) -> None:
    """Refuse to pass over what looks like a row that was cut off or changed its layout."""
    for number, line in enumerate(lines, first_line):
        if re.match(r'\s*"?\d[^a-zA-Z]*(T[^a-zA-Z]*)?$', line) and re.search(r"\d[-/.:]\d", line):
            raise source.error(
                "starts like a row of data but is not one; mend or remove it", number
            )


def _kind_of_sparse(cells: NDArray[Any]) -> str:
    """Classify a column that is empty or text in the typical row."""
    kinds = Counter(map(kind_of, itertools.islice(filter(None, cells), 2000)))
    return NUMBER if kinds[NUMBER] > kinds[TEXT] else TEXT


def _parse(
    source: Source, body: list[str], separator: str, numbers: NDArray[np.int64]
) -> list[NDArray[Any]]:
    widths = np.array([line.count(separator) for line in body]) + 1
    width = int(widths.max())
    if width * len(body) > _MOST_CELLS or width > 2000:
        raise source.error(
            f"has {width:,} columns; remove those not needed", int(numbers[widths.argmax()])
        )
    cells: list[str] = []
    try:
        for row in csv.reader(body, delimiter=separator, skipinitialspace=True):
            cells += row
            cells += [""] * (width - len(row))
    except csv.Error:
        cells = []
    if len(cells) != width * len(body):
        raise source.error("has a quotation mark out of place or a cell too long; remove it")
    return list(np.array(cells, object).reshape(-1, width).T)
