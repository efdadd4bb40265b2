"""Which character parts the cells, and what kind of cell each column holds."""

import csv
import re
from collections import Counter

import numpy as np

from gridsizer_cli.files.table.cells import MISSING, NUMBER, STAMP, TEXT, kind_of

_WHOLE_LINE, SPACES = "\x1f", " "
_SEPARATORS = (_WHOLE_LINE, "\t", ";", "|", ",", SPACES)  # On a tie the earlier wins.
MOST_PREAMBLE_LINES = 1000

# The kind of each column that holds numbers or times, by its place.
Pattern = dict[int, str]


def split(line: str, separator: str) -> list[str]:
    """Return the cells of a line, leaving off empty ones at its end."""
    line = line[:100_000]
    if separator == SPACES:
        cells = re.split(r"\s+(?![(\[]|[ap]m\b|[kM]?Wh?\b)", line.strip(), flags=re.IGNORECASE)
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def fit(sample: list[str], separator: str) -> tuple[int, Pattern]:
    """Return how well a separator fits, and the kind of each column of data under it."""
    rows = [[kind_of(cell) for cell in split(line, separator)] for line in sample]
    shapes = Counter(
        tuple((i, k) for i, k in enumerate(row) if k not in (TEXT, MISSING)) for row in rows
    )
    shape, count = max(shapes.items(), key=lambda item: len(item[0]) * item[1] ** 2)
    worth = 2 * sum(1 + (kind == STAMP) for _, kind in shape)  # A stamp is a date and a clock.
    # A cell that is still text may be several cells that this separator failed to part.
    typical = next(row for row in rows if all(row[i : i + 1] == [kind] for i, kind in shape))
    unparted = typical.count(TEXT) + (separator == SPACES and len(shape) > 1)
    return count * max(worth - unparted, bool(shape)), dict(shape)


def choose_separator(lines: list[str], sample: list[str]) -> tuple[str, Pattern]:
    """Return the separator that fits a sample of the lines best, and the pattern under it."""
    fits = {separator: fit(sample, separator) for separator in _SEPARATORS}
    best = max(_SEPARATORS, key=lambda separator: fits[separator][0])
    if best == SPACES and len(fits["\t"][1]) > 1 and all("\t" in line for line in sample[-3:]):
        best = "\t"  # Spaces would also part the words of a period.
    numbers = [line for line in sample if kind_of(line) == NUMBER]
    if best == _WHOLE_LINE and any(line.rstrip().endswith(",") for line in numbers):
        best = ","  # "1," is no number with a decimal comma, but one with an empty cell after it.
    if best in (",", SPACES) and len(numbers) > 0.8 * sum(any(map(str.isdigit, s)) for s in sample):
        # "1,5" is one number or two. It is two if a header or a counting first column says so.
        head = [line for line in lines[:MOST_PREAMBLE_LINES] if line.strip()]
        first = next((i for i, line in enumerate(head) if kind_of(line) == NUMBER), 0)
        counts = [split(line, best)[0] for line in head[first : first + 10]]
        counting = all(c.isdecimal() for c in counts) and set(np.diff(list(map(int, counts)))) == {
            1
        }
        header = split(head[first - 1], best) if first and best == "," else []
        if not counting and (len(header) < 2 or (len(header) == 2 and head[first - 1].count(", "))):
            best = _WHOLE_LINE
    return best, fits[best][1]
