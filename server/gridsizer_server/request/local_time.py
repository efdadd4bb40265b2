"""Turns a request's local times and timelines into seconds of UTC."""

import re
import zoneinfo
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache

import numpy as np

from gridsizer.v1 import resources_pb2, scenario_pb2, series_pb2
from gridsizer_server.arrays import Ints
from gridsizer_server.model.errors import InputError
from gridsizer_server.model.remarks import Remarks
from gridsizer_server.model.series import YEAR_SECONDS, Series
from gridsizer_server.model.system import SECONDS_PER_DAY, SECONDS_PER_HOUR

_PLAIN_YEAR, _LEAP_YEAR = 2001, 2004  # Stand-ins for no particular year.
_RECENT_SECONDS = 1_750_000_000  # In 2025, whose zone rules stand for those of no particular year.
_MAX_SECONDS = 36_525 * SECONDS_PER_DAY


def _parse_time(text: str, path: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(
            path, f"{text[:40]!r} is not an ISO 8601 time such as 2024-01-31T18:00"
        ) from None
    if not 1900 <= moment.year <= 2200:
        raise InputError(path, f"the year must be from 1900 to 2200, not {moment.year}")
    return moment


def _parse_zone(text: str) -> tzinfo:
    try:
        if re.fullmatch(r"[+-]\d\d:\d\d", text):
            return datetime.strptime(text, "%z").tzinfo or UTC
        # The name becomes a file name, so only a listed one will do.
        if text in _zone_names():
            return zoneinfo.ZoneInfo(text)
    except ValueError:
        pass
    raise InputError(
        "scenario.site.time_zone", f"{text[:40]!r} is not a zone such as Europe/Paris or -09:00"
    )


@cache
def _zone_names() -> set[str]:
    return zoneinfo.available_timezones()


def _local_zone(scenario: scenario_pb2.Scenario, remarks: Remarks) -> tzinfo | None:
    site = scenario.site
    if site.time_zone:
        return _parse_zone(site.time_zone)
    if site.HasField("latitude_degrees") and site.HasField("longitude_degrees"):
        import tzfpy

        if (name := tzfpy.get_tz(site.longitude_degrees, site.latitude_degrees)) in _zone_names():
            return zoneinfo.ZoneInfo(name)
        return timezone(timedelta(hours=round(site.longitude_degrees / 15)))
    timelines = {"scenario.load": scenario.load.timeline}
    timelines |= {f"scenario.weather[{i}]": w.timeline for i, w in enumerate(scenario.weather)}
    for i, resource in enumerate(scenario.resources):
        timelines[f"scenario.resources[{i}].renewable.output"] = resource.renewable.output.timeline
    zones = [
        _parse_time(timeline.start_time or "2001-01-01", f"{path}.timeline.start_time").tzinfo
        for path, timeline in timelines.items()
        if timeline.step_seconds
    ]
    zone = next(filter(None, zones), None)
    if zone and None in zones:
        remarks.warnings.append(
            f"Some series have no time zone and were taken to be in {zone}, like the others. "
            "If that is not local time, set the site's time_zone."
        )
    return zone


class LocalTime:
    """The site's local time. With no hint of a zone anywhere, all series share one clock."""

    def __init__(self, scenario: scenario_pb2.Scenario, remarks: Remarks) -> None:
        self.known_zone = _local_zone(scenario, remarks)
        self._zone = self.known_zone or UTC

    def standard_offset(self, seconds: float) -> int:
        """Return the seconds by which local standard time is ahead of UTC, around a moment."""
        year = datetime.fromtimestamp(seconds, UTC).year
        offsets = (datetime(year, month, 1, tzinfo=self._zone).utcoffset() for month in (1, 7))
        return int(min(offset or timedelta() for offset in offsets).total_seconds())

    def text(self, seconds: int) -> str:
        """Write a moment in ISO 8601."""
        moment = datetime.fromtimestamp(seconds, self._zone)
        return (moment if self.known_zone else moment.replace(tzinfo=None)).isoformat()

    def edges(self, timeline: series_pb2.Timeline, count: int, path: str) -> tuple[Ints, bool]:
        """Return the edges of `count` steps, and whether they are dated."""
        steps = np.array(timeline.step_seconds, np.int64)
        if len(steps) not in (1, count):
            problem = f"needs one length for all steps or {count:,}, one each, not {len(steps):,}"
            raise InputError(f"{path}.step_seconds", problem)
        elapsed = np.concatenate([[0], np.cumsum(np.broadcast_to(steps, count))])
        if elapsed[-1] > _MAX_SECONDS:
            raise InputError(f"{path}.step_seconds", "the steps add up to more than 100 years")
        if timeline.start_time:
            start = _parse_time(timeline.start_time, f"{path}.start_time")
        else:
            leap = elapsed[-1] == YEAR_SECONDS + SECONDS_PER_DAY
            start = datetime(_LEAP_YEAR if leap else _PLAIN_YEAR, 1, 1)
        standard = timeline.standard_time or not timeline.start_time
        dated = bool(timeline.start_time) and not timeline.typical_year
        return elapsed + self._seconds(start, standard=standard, recent=not dated), dated

    def window(
        self, outage: resources_pb2.Outage, horizon: Series, path: str
    ) -> tuple[float, float]:
        """Return the start and end of an outage."""
        first, last = int(horizon.edges[0]), int(horizon.edges[-1])
        if not outage.WhichOneof("start"):
            raise InputError(path, "needs start_time or start_hours")
        if not outage.WhichOneof("end"):
            raise InputError(path, "needs end_time or duration_hours")

        shift_years = 0
        start = first + outage.start_hours * SECONDS_PER_HOUR
        if outage.HasField("start_time"):
            moment = _parse_time(outage.start_time, f"{path}.start_time")
            if not horizon.dated:  # Only the day of the year can mean anything.
                shift_years = (
                    datetime.fromtimestamp(first + SECONDS_PER_DAY, UTC).year - moment.year
                )
            start = self._seconds(_years_later(moment, shift_years, f"{path}.start_time"))
        end = start + outage.duration_hours * SECONDS_PER_HOUR
        if outage.HasField("end_time"):
            moment = _parse_time(outage.end_time, f"{path}.end_time")
            end = self._seconds(_years_later(moment, shift_years, f"{path}.end_time"))
        if end <= start:
            raise InputError(path, "must end after it starts")
        if end <= first or start >= last:
            dates = horizon.dates(self.standard_offset(first))
            hours = horizon.span / SECONDS_PER_HOUR
            raise InputError(path, f"lies outside the horizon, which is {dates} ({hours:g} hours)")
        return start, end

    def _seconds(self, moment: datetime, *, standard: bool = False, recent: bool = False) -> int:
        if moment.tzinfo:
            return round(moment.timestamp())
        if not standard:
            return round(moment.replace(tzinfo=self._zone).timestamp())
        seconds = round(moment.replace(tzinfo=UTC).timestamp())
        return seconds - self.standard_offset(_RECENT_SECONDS if recent else seconds)


def _years_later(moment: datetime, years: int, path: str) -> datetime:
    try:
        return moment.replace(year=moment.year + years)
    except ValueError:
        raise InputError(path, "the horizon has no 29 February; use start_hours") from None
