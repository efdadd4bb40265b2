"""The names of the columns, with any rows of units and heights under them."""

import itertools
import re

from gridsizer_cli.files.source import Source
from gridsizer_cli.files.table.cells import CLOCK, DATE, NUMBER, TEXT, clean, kind_of
from gridsizer_cli.files.table.separator import SPACES, Pattern, split

_UNIT_CELL = re.compile(
    r"[(\[]?([kmg]?wh?|(°|deg\w* ?)?[cfk]|°|deg(rees)?|%|[hk]?pa|mb(ar)?|atm|in ?hg|mm ?hg|psi"
    r"|[mk]ph|knots|kts?|kn|[a-z]{1,3} ?(/ ?[a-z]{1,3}\^?2?| ?[a-z]{1,2}(\^|\*\*)?-[12])+)[)\]]?"
)
_HEIGHT_CELL = re.compile(r"\d{1,3}(\.\d+)?( ?m)?")


def _is_row_of_units(cells: list[str], above: list[str], pattern: Pattern) -> bool:
    """Tell a row of units under a row of names, from a row of names under a title."""
    if len(above) <= max(pattern) or any(kind_of(cell) == NUMBER for cell in above):
        return False
    over_numbers = [clean(cell) for i, cell in enumerate(cells) if pattern.get(i) == NUMBER]
    first = "".join(cells[min(pattern) :][:1])
    if len(pattern) > 1 and not re.search(r"\w", first) and above[min(pattern)]:
        return all(len(cell) <= 8 for cell in over_numbers)
    units = [bool(_UNIT_CELL.fullmatch(cell)) for cell in over_numbers if cell not in ("", "-")]
    return bool(units) and all(units) and (len(pattern) == 1 or is_label(above))


def _heights(cells: list[str], above: list[str], pattern: Pattern) -> list[str] | None:
    """Read a row of heights under a row of names. A row of totals there gives empty cells."""
    values = [clean(cell) for i, cell in enumerate(cells) if pattern.get(i) == NUMBER and cell]
    label = " ".join(clean(cell) for i, cell in enumerate(cells) if pattern.get(i) != NUMBER)
    named = len(above) > max(pattern) and all(kind_of(c) == TEXT for c in above[1:] if c)
    if not (values and named):
        return None
    if all(map(_HEIGHT_CELL.fullmatch, values)) and (
        re.search("height|höhe|hauteur|altura|level", label) or all("m" in v for v in values)
    ):
        heights = (clean(cell).rstrip(" m") for cell in cells)
        return [f"{h} m" * (pattern.get(i) == NUMBER and h != "") for i, h in enumerate(heights)]
    totals = re.fullmatch(r"\s*((total|sum|average|mean)\w*\W*)?", label) and is_label(above)
    return [] if totals and all(kind_of(value) == NUMBER for value in values) else None


def _with_rows_below(above: list[list[str]], last: list[str], pattern: Pattern) -> list[str]:
    """Return the names, given the row before the data and up to two rows `above` it."""
    if not above:
        return last
    heights = _heights(last, above[-1], pattern)
    if heights is None and not _is_row_of_units(last, above[-1], pattern):
        heights_between = len(above) > 1 and _heights(above[1], above[0], pattern)
        if not (heights_between and _is_row_of_units(last, above[0], pattern)):
            return last
    names = _with_rows_below(above[:-1], above[-1], pattern)
    pairs = itertools.zip_longest(names, last if heights is None else heights, fillvalue="")
    return [f"{name} ({more.strip('()[]')})" if more.strip("-") else name for name, more in pairs]


def read_header(
    source: Source, head: list[str], first: int, separator: str, pattern: Pattern
) -> tuple[list[str], int | None]:
    """Return the names above the first row, with any units and heights, and their line."""
    width, rows = max(pattern) + 1, [split(line, separator) for line in head[:first]]
    above = [i for i, cells in enumerate(rows) if any(re.search(r"\w", cell) for cell in cells)]
    while len(above) > 1 and rows[above[-1]][0].startswith("#") and len(rows[above[-1]]) < width:
        above.pop()
    if not above:
        return [], None
    line, names = above[-1], [cell.lstrip("# ") for cell in rows[above[-1]]]
    names = _with_rows_below([rows[i] for i in above[-3:-1]], names, pattern)
    if (
        len(names) > 1
        and separator != SPACES
        and head[line].count(separator) + 1 >= width
        and is_label(names)
    ):
        names += [""] * (width - len(names))  # The last columns have no name.
    if len(names) == width - 1 and pattern.get(0) == DATE and pattern.get(1) == CLOCK:
        names = [names[0], *names]  # One name stands over a date and its time.
    if len(names) >= width:
        return names, line + 1
    if len(names) > 1 and is_label(names):
        raise source.error(
            f"has {width} values under {len(names)} names; if the numbers hold commas, quote them "
            "or save the file with semicolons",
            first + 1,
        )
    return [], None


def is_label(cells: list[str]) -> bool:
    """Tell a row that names a time, as a header does."""
    return any(re.search(r"time|date|hour|zeit|datum", cell, re.IGNORECASE) for cell in cells)
