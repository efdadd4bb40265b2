"""ECMWF's ERA5 for one place, as the Climate Data Store or xarray writes it.

Times are UTC. Sunshine is the energy of the hour before, and wind is a sample in two components.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from gridsizer_cli.files.document import Document
from gridsizer_cli.files.layouts.facts import Export, site_of
from gridsizer_cli.files.provider import Convention, Provider
from gridsizer_cli.files.table.cells import NUMBER
from gridsizer_cli.files.table.dates import HOUR
from gridsizer_cli.files.table.model import Column, Table
from gridsizer_cli.files.table.numbers import numbers

_MEANINGS = {
    "ssrd": "ghi (j/m2/h)",
    "t2m": "temperature (k)",
    "sp": "pressure (pa)",
    r"u(\d+) and v\d+": r"wind speed \1 m (m/s)",
}
_MOST_JOULES_IN_AN_HOUR = 1500 * HOUR


def _as_column(table: Table, name: str, values: Any) -> Column:
    mark = "," if table.source.decimal == "comma" else "."
    return Column(name, np.array([f"{v:.6f}".replace(".", mark) for v in values], object), NUMBER)


def read(document: Document) -> Export:
    """Read it, if it has the signature."""
    names = ("ssrd", "u10", "u100")
    if not any(document.has_row(time, name) for time in ("valid_time", "time") for name in names):
        return None
    source, table = document.source, document.table()
    values = {
        c.key: numbers(table, c)
        for c in table.columns
        if re.fullmatch(r"[uv]100?|ssrd|latitude|longitude", c.key)
    }
    place = [np.unique(values.get(key, [])).tolist() for key in ("latitude", "longitude")]
    if max(map(len, place)) > 1:
        raise source.error("holds several places, or rows with none; keep the rows of one")
    if (np.nan_to_num(values.get("ssrd", 0)) > _MOST_JOULES_IN_AN_HOUR).any():
        problem = (
            "its ssrd adds up through the day, as in ERA5-Land; download the time-series dataset"
        )
        raise source.error(problem)
    speeds = [
        _as_column(table, f"u{m} and v{m}", np.hypot(values[f"u{m}"], values[f"v{m}"]))
        for m in (10, 100)
        if {f"u{m}", f"v{m}"} <= values.keys()
    ]
    table = replace(table, columns=table.columns + speeds)
    site = site_of(place[0][0], (place[1][0] + 180) % 360 - 180, None) if all(place) else {}
    convention = Convention(0, "end" if "ssrd" in values else "middle")
    return table.explained(_MEANINGS), Provider("ERA5", convention, site)
