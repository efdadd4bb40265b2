"""Series on real time: joining them, moving them to other dates, and resampling them."""

from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from gridsizer_server.arrays import Floats, Ints
from gridsizer_server.model.errors import InputError
from gridsizer_server.model.remarks import Remarks
from gridsizer_server.model.system import SECONDS_PER_DAY, SECONDS_PER_HOUR

_DAY = SECONDS_PER_DAY
YEAR_SECONDS = 365 * _DAY
_ZONE_SPREAD = 14 * SECONDS_PER_HOUR  # No local time is further from UTC.
_LEAP_DAY = 229  # Days of the year are written as month * 100 + day.


@dataclass(frozen=True, eq=False)
class Series:
    """Mean values between `edges`, which are seconds since 1970 in UTC.

    The year of a series that is not `dated` means nothing.
    """

    edges: Ints
    values: Floats
    dated: bool

    @property
    def span(self) -> int:
        """Its length in seconds."""
        return int(self.edges[-1] - self.edges[0])

    def dates(self, utc_offset: int) -> str:
        """Say which local dates it covers."""
        inner = min(self.span // 2, SECONDS_PER_HOUR)
        ends = (int(self.edges[0]) + inner, int(self.edges[-1]) - inner)
        layout = "%Y-%m-%d" if self.dated else "%d %B"
        return " to ".join(f"{datetime.fromtimestamp(t + utc_offset, UTC):{layout}}" for t in ends)


def resample(series: Series, edges: Ints) -> Floats:
    """Average a series over other steps, which it must cover. Energy is conserved."""
    if np.array_equal(series.edges, edges):
        return series.values
    inner = series.edges[(series.edges > edges[0]) & (series.edges < edges[-1])]
    cuts = np.union1d(edges, inner)
    step = np.searchsorted(edges, cuts[:-1], side="right") - 1
    source = np.searchsorted(series.edges, cuts[:-1], side="right") - 1
    weights = np.diff(cuts) / np.diff(edges)[step]
    return np.add.reduceat(series.values[source] * weights, np.searchsorted(cuts, edges[:-1]))


def _clip(series: Series, start: int, end: int) -> Series:
    first = int(np.searchsorted(series.edges, start, side="right")) - 1
    last = int(np.searchsorted(series.edges, end))
    edges = np.clip(series.edges[first : last + 1], start, end)
    return Series(edges, series.values[first:last], series.dated)


def join(records: list[Series], path: str, remarks: Remarks) -> Series:
    """Run records one after another. Whole years that are not consecutive are moved together."""
    joined, *rest = sorted(records, key=lambda record: int(record.edges[0]))
    for a, b in pairwise(record for record in [joined, *rest] if record.dated):
        if a.edges[-1] - b.edges[0] > min(_ZONE_SPREAD, b.span - 1):
            raise InputError(path, f"two records both cover {b.dates(0)}; give each period once")
    for record in rest:
        end, dated = int(joined.edges[-1]), joined.dated and record.dated
        gap = int(record.edges[0]) - end
        days = round(gap / _DAY) if abs(gap) > _ZONE_SPREAD else 0
        whole_years = min(joined.span, record.span) >= YEAR_SECONDS
        if (days and abs(days - round(days / 365.25) * 365.25) > 15) or (gap and not whole_years):
            raise InputError(
                path,
                f"the records leave a gap or overlap before {record.dates(0)}; "
                "give consecutive periods or whole years",
            )
        if days:
            dated = False
            remarks.notes.append("Weather years that are not consecutive were run back to back.")
        edges = record.edges - days * _DAY
        later = edges[1:] > end
        values = np.concatenate([joined.values, record.values[later]])
        joined = Series(np.concatenate([joined.edges, edges[1:][later]]), values, dated)
    return joined


def _whole_days(series: Series) -> Series:
    """Complete a partial last day from the day before it."""
    end, missing = int(series.edges[-1]), -series.span % _DAY
    if not missing:
        return series
    tail = _clip(series, end - _DAY, end - _DAY + missing)
    edges = np.concatenate([series.edges, tail.edges[1:] + _DAY])
    return Series(edges, np.concatenate([series.values, tail.values]), series.dated)


def _days_between(series: Series, start: int, end: int) -> Ints:
    """Number the days that touch a period, counting from the series' first moment."""
    origin = int(series.edges[0])
    return np.arange((start - origin) // _DAY, -((origin - end) // _DAY))


def _copy_days(series: Series, days: Ints, sources: Ints, start: int, end: int) -> Series:
    """Fill consecutive `days` with the series' own days `sources`, keeping its steps."""
    series = _whole_days(series)
    midnights = np.arange(series.edges[0], series.edges[-1] + 1, _DAY)
    cuts = np.union1d(series.edges, midnights)
    values = series.values[np.searchsorted(series.edges, cuts[:-1], side="right") - 1]
    firsts = np.searchsorted(cuts, midnights)
    counts = np.diff(firsts)[sources]
    steps = np.repeat(firsts[sources] - (np.cumsum(counts) - counts), counts)
    steps += np.arange(len(steps))
    edges = np.concatenate([[0], np.cumsum(np.diff(cuts)[steps])]) + midnights[0] + days[0] * _DAY
    return _clip(Series(edges, values[steps], series.dated), start, end)


def repeat(series: Series, start: int, end: int) -> Series:
    """Cover a period by running a series of at least a day over and over."""
    days = _days_between(series, start, end)
    return _copy_days(series, days, (days - days[0]) % -(-series.span // _DAY), start, end)


def redate(
    series: Series, target: Series, utc_offset: int, label: str, path: str, remarks: Remarks
) -> Series:
    """Cover the period of `target`: by real time where the series can, else by calendar date."""
    start, end = int(target.edges[0]), int(target.edges[-1])
    origin, finish = int(series.edges[0]), int(series.edges[-1])
    if series.dated == target.dated and origin <= start and end <= finish:
        return _clip(series, start, end)
    uncovered = InputError(
        path,
        f"it covers {series.dates(utc_offset)}, but {target.dates(utc_offset)} is needed; "
        "give those dates or a whole year",
    )
    if series.span < _DAY:
        raise uncovered

    def calendar(days: Ints) -> list[int]:
        dates = (origin + utc_offset + _DAY // 2 + days * _DAY).astype("M8[s]").astype("M8[D]")
        months = dates.astype("M8[M]")
        codes = (months.astype(int) % 12 + 1) * 100 + (dates - months).astype(int) + 1
        return list(codes.tolist())

    own_days = -(-series.span // _DAY)
    by_date: dict[int, list[int]] = {}
    for day, date in enumerate(calendar(np.arange(own_days))):
        by_date.setdefault(date, []).append(day)

    days = _days_between(series, start, end)
    begins = origin + days * _DAY
    needed_until = np.minimum(begins + _DAY, end) - begins
    needed = needed_until - np.maximum(start - begins, 0)
    dates = calendar(np.arange(days[0] - 1, days[-1] + 2))
    sources, uses = np.empty_like(days), dict.fromkeys(by_date, 0)
    moved = borrowed = 0
    leap_day_filled = False
    for k, day in enumerate(days.tolist()):
        before, date, after = dates[k : k + 3]
        if series.dated and target.dated and 0 <= day * _DAY <= series.span - needed_until[k]:
            sources[k] = day
            continue
        moved += int(needed[k])
        if date in by_date:
            sources[k] = by_date[date][uses[date] % len(by_date[date])]
            uses[date] += int(needed[k] > _DAY // 2)
            if sources[k] == own_days - 1:
                borrowed += max(0, int(needed_until[k]) - (series.span - 1) % _DAY - 1)
        elif date == _LEAP_DAY and before in by_date:
            sources[k] = sources[k - 1] if k else by_date[before][0]
            leap_day_filled = True
        elif before in by_date or after in by_date:
            sources[k] = by_date[before if before in by_date else after][0]
            borrowed += int(needed[k])
        else:
            raise uncovered
    if borrowed > max(SECONDS_PER_HOUR, min(_DAY + _ZONE_SPREAD, 0.05 * target.span)):
        raise uncovered

    if moved > SECONDS_PER_HOUR:
        extent = "" if moved > target.span / 2 else f" for the {moved / 3600:,.0f} hours it lacks"
        note = f"{label} ({series.dates(utc_offset)}) was matched by calendar date{extent}."
        if leap_day_filled:
            note += " 29 February was filled with a copy of 28 February."
        elif _LEAP_DAY in by_date and _LEAP_DAY not in dates and 301 in dates:
            note += " Its 29 February was left out."
        if _LEAP_DAY in by_date and _LEAP_DAY in dates and target.span > 2 * YEAR_SECONDS:
            note += " Its 29 February was used in leap years only."
        remarks.notes.append(note)
    if borrowed > SECONDS_PER_HOUR:
        hours = borrowed / SECONDS_PER_HOUR
        remarks.warnings.append(f"{label} lacks {hours:,.0f} hours, filled from the nearest day.")
    return _copy_days(series, days, sources, start, end)
