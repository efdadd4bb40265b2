"""Time zones, as the client, the file readers and the server all understand them."""

import zoneinfo
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache

from gridsizer.v1.scenario_pb2 import Scenario

# Its zone rules stand for those of no particular year.
RECENT = datetime(2025, 6, 1, tzinfo=UTC)


@cache
def zone_names() -> set[str]:
    """Return the names of all zones."""
    return zoneinfo.available_timezones()


def _offset(zone: tzinfo, moment: datetime) -> int:
    return (moment.astimezone(zone).utcoffset() or timedelta()) // timedelta(seconds=1)


def standard_offset(zone: tzinfo, moment: datetime = RECENT) -> int:
    """Return the seconds by which a zone's standard time is ahead of UTC, at a moment.

    Where the zone flags no summer time, as Ireland's does not, that is still any time which the
    clocks went forward into and will go back out of.
    """
    flagged = (moment.astimezone(zone).dst() or timedelta()) // timedelta(seconds=1)
    if 0 < flagged <= 2 * 3600:
        return _offset(zone, moment) - flagged
    years = range(moment.year - 1, moment.year + 2)
    seasons = [datetime(year, month, 1, tzinfo=UTC) for year in years for month in (1, 7)]
    before, after = [s for s in seasons if s <= moment][-2:], [s for s in seasons if s > moment][:2]
    return max(min(_offset(zone, m) for m in (moment, *side)) for side in (before, after))


def zone_that_fits(moments: Iterable[datetime]) -> str:
    """Name a zone that has the offset of each of some moments, or return "" if none does."""
    stated = [(m, (m.utcoffset() or timedelta()) // timedelta(seconds=1)) for m in moments]
    for name in sorted(name for name in zone_names() if "/" in name):
        zone = zoneinfo.ZoneInfo(name)
        if all(_offset(zone, moment) == offset for moment, offset in stated):
            return name
    return ""


def adopt_zone(scenario: Scenario, name: str) -> bool:
    """Make the load's zone the site's, if nothing else says where the site is.

    The offset of the load's start would not tell when summer time applies to an outage.
    """
    site = scenario.site
    placed = site.time_zone or site.HasField("longitude_degrees")
    universal = name.removeprefix("Etc/") in ("UTC", "UCT", "GMT", "Universal", "Zulu")
    if placed or universal or name not in zone_names():
        return False
    site.time_zone = name
    return True
