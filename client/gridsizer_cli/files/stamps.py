"""Finds a table's time columns and reads each row's date and clock."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridsizer_cli.files import cells
from gridsizer_cli.files.numbers import Floats, numbers
from gridsizer_cli.files.table import Column, Table

Ints = NDArray[np.int64]

DAY, HOUR = 86_400, 3600
PLAIN_YEAR, LEAP_YEAR = 2001, 2004  # Stand-ins for no particular year.
_EPOCH = datetime.date(1970, 1, 1)
_EXCEL_EPOCH_DAYS = 25_569
_PARTS = {
    "year": r"year|yr|yyyy|jahr|ann[ée]e|año",
    "month": r"month|mo|mon|monat|mois|mes",
    "day": r"day|dy|dd|tag|jour|d[ií]a",
    "hour": r"hour( (ending|beginning|of day))?|hr|hh|he|stunde|heure|hora",
    "minute": r"minute|min|mi",
}
_TIME_NAME = re.compile(r"time|date|datum|zeit|epoch|unix|fecha|^ts$")
_END_NAME = re.compile(r"(?<![a-z])(end|ending|he|to|bis|fin|ende)(?![a-z])|end_?time")
_ZONE_HOURS = {
    **dict.fromkeys(["z", "utc", "gmt", "wet"], 0),
    "bst": 1,
    "west": 1,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "edt": -4,
    "est": -5,
    "cdt": -5,
    "cst": -6,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
    "pst": -8,
    "akdt": -8,
    "akst": -9,
    "hst": -10,
    "aest": 10,
    "aedt": 11,
}


@dataclass(frozen=True, eq=False)
class Stamps:
    """The time written on each row.

    Attributes:
        days: Days since 1970.
        clock: Seconds into the day, up to 24:00.
        offsets: Seconds ahead of UTC, if the rows or the header say.
        ends: The file shows that its times end their steps.

    """

    columns: list[Column]
    days: Ints
    clock: Ints
    offsets: Ints | None = None
    typical_year: bool = False
    ends: bool = False


def _distinct(table: Table, texts: Sequence[str], parse: Callable[[str], Any], what: str) -> Any:
    """Parse each different text once, and return the results with each row's place in them."""
    uniques, codes = cells.distinct(texts)
    parsed = [parse(text) for text in uniques]
    if None in parsed:
        row = int(np.flatnonzero(codes == parsed.index(None))[0])
        shown = repr(texts[row][:30]) if texts[row][:1].isdigit() else "this"
        raise table.source.error(
            f"{shown} is not a {what}; mend or remove the line", int(table.lines[row])
        )
    return parsed, codes


def _offset(zone: str | None, written: str | None) -> float | None:
    """Return the seconds ahead of UTC: NaN if none is given, None if it is unknown."""
    if written:
        hours, _, minutes = re.sub(r"(\d\d)(\d\d)$", r"\1:\2", written[1:]).partition(":")
        seconds = int(hours) * HOUR + int(minutes or 0) * 60
        return None if seconds > 14 * HOUR else -seconds if written[0] == "-" else seconds
    if zone:
        return _ZONE_HOURS[zone] * HOUR if zone in _ZONE_HOURS else None
    return np.nan


def _clock(text: str) -> tuple[int, float] | None:
    match = cells.CLOCK_PATTERN.fullmatch(text or "0")
    if not match:
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p") if hour <= 12 else hour
    seconds = hour * HOUR + minute * 60 + round(float((match["second"] or "0").replace(",", ".")))
    offset = _offset(match["zone"], match["offset"])
    return None if seconds > DAY or minute > 59 or offset is None else (seconds, offset)


def _date_parts(text: str) -> tuple[str, ...] | None:
    if re.fullmatch(r"[2-7]\d{4}", text):  # A spreadsheet's serial day.
        text = str(_EPOCH + datetime.timedelta(int(text) - _EXCEL_EPOCH_DAYS))
    match = cells.DATE_PATTERN.fullmatch(text)
    return tuple(part for part in match.groups() if part) if match else None


def _day_number(parts: tuple[str, ...], order: str) -> int | None:
    """Read a date, in `order` unless it shows its own. One without a year is put in a leap year."""
    named = [part for part in parts if not part.isdecimal()]
    if len(parts[0]) == 4 and parts[0].isdecimal():
        order = "ymd"
    elif named:
        order = "mdy" if named[0] == parts[0] else "dmy"
    fields = dict(zip(order if len(parts) == 3 else order.replace("y", ""), parts, strict=True))
    try:
        year = int(fields.get("y", LEAP_YEAR))
        year += 0 if year >= 100 else 2000 if year < 70 else 1900
        month = cells.month_number(fields["m"]) if named else int(fields["m"])
        date = datetime.date(year, month, int(fields["d"]))
    except ValueError:
        return None
    return (date - _EPOCH).days if 1900 <= year <= 2200 else None


def _days(table: Table, texts: Sequence[str]) -> tuple[Ints, bool]:
    """Return each row's day, and whether the dates have no year."""
    source = table.source
    parts, codes = _distinct(table, texts, _date_parts, "date")
    orders = [source.date_order] if source.date_order else ["dmy", "mdy"]
    readings = {order: [_day_number(date, order) for date in parts] for order in orders}
    valid = {order: days for order, days in readings.items() if None not in days}
    if not valid:
        furthest = max(days.index(None) for days in readings.values())
        row = int(np.flatnonzero(codes == furthest)[0])
        problem = f"{texts[row][:30]!r} is not a date like those before it; mend it, or set "
        raise source.error(problem + source.option("date_order"), int(table.lines[row]))

    if len(valid) == 2 and valid["dmy"] != valid["mdy"]:
        # Steps within the day must run on from one day to the next, which one reading may not.
        sub_daily = len(codes) >= 2 * len(parts) > 2
        unbroken = [
            o
            for o, days in valid.items()
            if sub_daily and np.ptp(np.array(days)) + 1 == len(set(days))
        ]
        if len(unbroken) != 1 and not re.fullmatch(r"\d+\.\d+\.\d*", texts[0]):
            differing = next(k for k, day in enumerate(valid["dmy"]) if day != valid["mdy"][k])
            row = int(np.flatnonzero(codes == differing)[0])
            raise source.error(
                f"{texts[row]!r} could have the day or the month first; say which with "
                + source.option("date_order", "dmy|mdy"),
                int(table.lines[row]),
            )
        order = unbroken[0] if len(unbroken) == 1 else "dmy"  # Dots go with the day first.
        valid = {order: valid[order]}
        source.notes.append(f"dates read with the {'day' if order == 'dmy' else 'month'} first")
    return np.array(next(iter(valid.values())))[codes], all(len(date) == 2 for date in parts)


def _whole(table: Table, column: Column, low: int, high: int) -> Ints:
    values = numbers(table, column)
    if (bad := ~((values >= low) & (values <= high) & (values % 1 == 0))).any():
        problem = f"{column.name!r} must be a whole number from {low} to {high}"
        raise table.source.error(problem, int(table.lines[bad.argmax()]))
    return values.astype(np.int64)


def _from_text(table: Table, dated: Column, clock: Column | None) -> Stamps:
    dates, clocks = cells.split_stamps(dated.cells.tolist())
    if clock is not None:
        clocks = cells.clean_all(clock.cells.tolist())
        if "" in clocks:
            raise table.source.error("the time is missing", int(table.lines[clocks.index("")]))
    days, yearless = _days(table, dates)
    parsed, codes = _distinct(table, clocks, _clock, "time of day")
    seconds, offsets = np.array(parsed, np.float64)[codes].T
    if (zoneless := np.isnan(offsets)).any() and not zoneless.all():
        problem = "only some of the times have a zone; give it for all or for none"
        raise table.source.error(problem, int(table.lines[(zoneless != zoneless[0]).argmax()]))
    used = [dated] if clock is None else [dated, clock]
    zones = None if zoneless.all() else offsets.astype(np.int64)
    return Stamps(used, days, seconds.astype(np.int64), zones, yearless)


def _from_parts(table: Table, parts: dict[str, Column], dated: Column | None) -> Stamps:
    if dated is not None:
        stamps = _from_text(table, dated, None)
    else:
        codes = _whole(table, parts["month"], 1, 12) * 100 + _whole(table, parts["day"], 1, 31)
        if "year" in parts:
            codes += _whole(table, parts["year"], 1, 2200) * 10_000
        distinct, places = cells.distinct(codes.tolist())
        texts = [f"{c // 10_000 or LEAP_YEAR:04}-{c // 100 % 100}-{c % 100}" for c in distinct]
        days = _days(table, np.array(texts, object)[places].tolist())[0]
        stamps = Stamps([], days, np.zeros_like(days), typical_year="year" not in parts)
    clock = stamps.clock
    if "hour" in parts:
        clock = _whole(table, parts["hour"], 0, 24) * HOUR
    if "minute" in parts:
        clock = clock + _whole(table, parts["minute"], 0, 60) * 60
    return replace(stamps, columns=[*stamps.columns, *parts.values()], clock=clock)


def _from_number(table: Table, column: Column) -> Stamps | None:
    """Read Unix times, Excel's serial days, or digits such as 202401311800."""
    values: Floats = numbers(table, column)
    low, high = values.min(), values.max()
    if any(1.9 * scale < low <= high < 2.2 * scale for scale in (1e7, 1e11, 1e13)):
        return _from_text(table, column, None)
    for scale in (1, 1000):
        if 3e8 < low / scale <= high / scale < 4e9:
            days, clock = np.divmod(np.round(values / scale).astype(np.int64), DAY)
            return Stamps([column], days, clock, np.zeros_like(days))
    if 25_000 < low <= high < 75_000:
        days, clock = np.divmod(np.round((values - _EXCEL_EPOCH_DAYS) * DAY).astype(np.int64), DAY)
        return Stamps([column], days, clock)
    return None


def _best(columns: list[Column]) -> Column | None:
    """Prefer the start of a step to its end, and UTC to local time."""
    return min(
        columns,
        key=lambda c: (bool(_END_NAME.search(c.key)), "utc" not in c.key, "local" in c.key),
        default=None,
    )


def read_stamps(table: Table) -> Stamps | None:
    """Return the times of a table's rows, or None if it has none."""
    chosen = [table.named(name) for name in table.source.time_column or []]
    columns = chosen or table.columns
    parts = {
        part: column
        for column in columns
        for part, names in _PARTS.items()
        if column.kind == cells.NUMBER and re.fullmatch(names, column.key)
    }
    stamped, dated, clocked = (
        _best([column for column in columns if column.kind == kind])
        for kind in (cells.STAMP, cells.DATE, cells.CLOCK)
    )
    numeric = [
        c for c in columns if c.kind == cells.NUMBER and (chosen or _TIME_NAME.search(c.key))
    ]
    if clocked and not dated:  # A spreadsheet may give the date a midnight, or write 20240131.
        dated = stamped if stamped and _is_midnight(stamped) else next(iter(numeric), None)
    elif dated and not clocked and not stamped and "hour" not in parts:
        clocked = next(iter(numeric), None)  # Such as 13.15 or 1315.

    stamps: Stamps | None
    if dated and clocked:
        stamps = _from_text(table, dated, clocked)
    elif stamped and not ("hour" in parts and _is_midnight(stamped)):
        stamps = _from_text(table, stamped, None)
    elif stamped or dated or {"month", "day"} <= parts.keys():
        stamps = _from_parts(table, parts, stamped or dated)
    elif clocked:
        stamps = _from_clock(table, clocked)
    else:
        stamps = next(filter(None, (_from_number(table, column) for column in numeric)), None)
    if stamps is None:
        if chosen:
            raise table.source.error(
                f"column {chosen[0].name!r} holds no times", int(table.lines[0])
            )
        return None
    return _with_header_hints(replace(stamps, columns=[*stamps.columns, *parts.values()]))


def _is_midnight(column: Column) -> bool:
    clocks = {cells.split_stamp(cells.clean(cell))[1] for cell in column.cells[:50]}
    return all((_clock(clock) or (1,))[0] == 0 for clock in clocks)


def _from_clock(table: Table, column: Column) -> Stamps:
    """Read times of day without dates: a new day begins when the clock goes back."""
    parsed, codes = _distinct(table, cells.clean_all(column.cells.tolist()), _clock, "time of day")
    clock = np.array(parsed)[codes, 0].astype(np.int64)
    days = (
        np.cumsum(np.diff(clock, prepend=clock[0]) < 0)
        + (datetime.date(PLAIN_YEAR, 1, 1) - _EPOCH).days
    )
    table.source.notes.append("no dates, so taken to start on 1 January")
    return Stamps([column], days, clock, typical_year=True)


def _with_header_hints(stamps: Stamps) -> Stamps:
    names = " ".join(column.key for column in stamps.columns)
    offsets = stamps.offsets
    zone = re.search(r"(?<![a-z])(?:utc|gmt)\s*([+-]\d{1,2}(?::?\d\d)?)?(?![a-z])", names)
    if offsets is None and zone:
        offsets = np.full_like(stamps.days, _offset("utc", zone[1]) or 0)
    ends = bool(_END_NAME.search(names)) or bool((stamps.clock == DAY).any())
    return replace(stamps, offsets=offsets, ends=ends)
