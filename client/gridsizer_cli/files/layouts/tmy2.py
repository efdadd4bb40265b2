"""NREL's TMY2: fixed columns, and hours that end at their time, in standard time."""

import re

from gridsizer_cli.files.document import Document
from gridsizer_cli.files.layouts.facts import Export, site_of
from gridsizer_cli.files.provider import Convention, Provider
from gridsizer_cli.files.table.cells import NUMBER
from gridsizer_cli.files.table.dates import HOUR
from gridsizer_cli.files.table.model import Table

_STATION = re.compile(
    r" ?\d{5} .{20,30}? +([+-]?\d\d?) ([NS]) +(\d+) +(\d+) ([EW]) *(\d+) +(\d+) +(-?\d+)\s*"
)
# From the user's manual (Marion and Urban, 1995), counting from 0.
_FIELDS = {
    "month": (3, 5),
    "day": (5, 7),
    "hour": (7, 9),
    "GHI (Wh/m2)": (17, 21),
    "DNI (Wh/m2)": (23, 27),
    "DHI (Wh/m2)": (29, 33),
    "dry bulb (0.1 C)": (67, 71),
    "pressure (mbar)": (84, 88),
    "wind speed (0.1 m/s)": (95, 98),
}
_LINE_LENGTH = 142


def read(document: Document) -> Export:
    """Read it, if it has the signature."""
    lines = [(i, line) for i, line in enumerate(document.lines[:20], 1) if line.strip()]
    if not (lines and (station := _STATION.fullmatch(lines[0][1]))):
        return None
    first = lines[0][0]
    rows = {
        i: " " + line.strip()
        for i, line in enumerate(document.lines[first:], first + 1)
        if line.strip()
    }
    for number, row in rows.items():
        if len(row) != _LINE_LENGTH:
            raise document.source.error("is not a whole line of TMY2; mend or remove it", number)
    columns = {
        name: (NUMBER, [row[a:b] for row in rows.values()]) for name, (a, b) in _FIELDS.items()
    }
    zone, north, degrees, minutes, east, degrees_across, minutes_across, elevation = (
        station.groups()
    )
    latitude = (int(degrees) + int(minutes) / 60) * (1 if north == "N" else -1)
    longitude = (int(degrees_across) + int(minutes_across) / 60) * (1 if east == "E" else -1)
    no_data: dict[str, float] = dict.fromkeys(["ghi", "dni", "dhi", "dry", "pressure"], 9999)
    return Table.of(document.source, columns, list(rows)), Provider(
        "TMY2",
        Convention(int(zone) * HOUR, "end"),
        site_of(latitude, longitude, int(elevation)),
        wind_height_m=10,
        no_data=no_data | {"wind": 999},
    )
