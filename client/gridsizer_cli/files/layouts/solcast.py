"""Solcast's time series, in its older and newer spelling.

Each row is a mean over its period and says when that ends. Only the file's name has the place.
"""

import re

from gridsizer_cli.files.document import Document
from gridsizer_cli.files.layouts.facts import Export, site_of
from gridsizer_cli.files.provider import Provider

_MEANINGS = {
    "(ghi|dni|dhi)": r"\1 (w/m2)",
    "air_?temp": "temperature (c)",
    r"wind_?speed_?(\d+)m": r"wind speed \1 m (m/s)",
    "surface_?pressure": "pressure (hpa)",
}


def read(document: Document) -> Export:
    """Read it, if it has the signature."""
    if not (document.has_row("periodend", "period") or document.has_row("period_end", "period")):
        return None
    table = document.table()
    if not any(re.fullmatch(pattern, key) for pattern in _MEANINGS for key in table.keys):
        return None
    place = re.search(r"(-?\d+\.\d+)_(-?\d+\.\d+)_", document.source.path.name)
    site = site_of(float(place[1]), float(place[2]), None) if place else {}
    return table.explained(_MEANINGS), Provider("Solcast", site=site)
