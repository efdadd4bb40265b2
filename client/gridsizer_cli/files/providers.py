"""What the files of known services say about themselves above and below their table."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from gridsizer_cli.files.axis import Convention
from gridsizer_cli.files.cells import NUMBER, TEXT, clean
from gridsizer_cli.files.dates import HOUR
from gridsizer_cli.files.table import Column, Table, is_epw

_NUMBER = r"([+-]?\d+(?:[.,]\d+)?)"
_EPW_COLUMNS = {
    0: "year",
    1: "month",
    2: "day",
    3: "hour",
    6: "dry bulb (C)",
    9: "pressure (Pa)",
    13: "GHI (W/m2)",
    14: "DNI (W/m2)",
    15: "DHI (W/m2)",
    21: "wind speed (m/s)",
}


@dataclass(frozen=True)
class Provider:
    """Facts about a file that its rows do not hold.

    Attributes:
        site: Fields of `Site`.
        output_column: A pattern for the name of the column that holds a plant's output.
        units: By the name of a column, its unit.
        no_data: For the start of a column's name, the value from which on it is missing.

    """

    name: str = ""
    convention: Convention = field(default_factory=Convention)
    site: dict[str, float] = field(default_factory=dict)
    wind_height_m: float | None = None
    rated_kw: float | None = None
    output_column: str = ""
    output_unit: str = ""
    units: dict[str, str] = field(default_factory=dict)
    no_data: dict[str, float] = field(default_factory=dict)


def _text(rows: list[list[str]]) -> str:
    return "\n".join(" ".join(clean(cell) for cell in row) for row in rows)


def _find(pattern: str, text: str) -> float | None:
    match = re.search(pattern + _NUMBER, text)
    return float(match[match.lastindex or 1].replace(",", ".")) if match else None


def _site(
    latitude: float | None, longitude: float | None, elevation: float | None
) -> dict[str, float]:
    site = {"latitude_degrees": latitude, "longitude_degrees": longitude, "elevation_m": elevation}
    return {key: value for key, value in site.items() if value is not None}


def _labelled_site(text: str) -> dict[str, float]:
    """Read lines such as "Latitude (decimal degrees): 45" and "Long (deg W): 105"."""
    found = []
    for label, reverse in (
        (r"lat(?:itude)?", "s"),
        (r"lon(?:g|gitude)?", "w"),
        (r"elev(?:ation)?", ""),
    ):
        pattern = rf'\b{label}\b"?\s*(\([^)\n]*\))?[\s:="]*'
        value = _find(pattern, re.sub(r"lat,? lon.*|lat/lon", "", text))
        backwards = reverse and re.search(rf"\b{label}\s*\(deg\w* {reverse}\)", text)
        found.append(-value if value and backwards else value)
    return _site(*found)


def _placed(
    row: list[str], zone: int, latitude: int, elevation: int
) -> tuple[int, dict[str, float]] | None:
    """Read a row that holds the zone and the site at fixed places."""
    numbers = [_find("^", cell) for cell in row] + [None] * 10
    if (hours := numbers[zone]) is None:
        return None
    return round(hours * HOUR), _site(numbers[latitude], numbers[latitude + 1], numbers[elevation])


def _epw(table: Table, text: str) -> Provider | None:
    location = next((row for row in table.preamble if clean(row[0]) == "location"), [])
    if not (is_epw(table.preamble) and (placed := _placed(location, 8, 6, 9))):
        return None
    offset, site = placed
    convention = Convention(offset, "end")
    # PVGIS writes UTC whatever its header says, and notes when in the hour its samples fall.
    if (shift := _find(r"irradiance time offset \(h\):\s*", text)) is not None:
        convention = Convention(0, "middle", round(shift * HOUR))
    no_data = {"dry": 99.9, "pressure": 999_999, "ghi": 9999, "dni": 9999, "dhi": 9999, "wind": 999}
    return Provider("EPW", convention, site, wind_height_m=10, no_data=no_data)


def _tmy3(table: Table, _text: str) -> Provider | None:
    station = next((row for row in table.preamble if len(row) == 7 and row[0].isdecimal()), [])
    if not (
        any(c.key.startswith("etrn") for c in table.columns)
        and (placed := _placed(station, 3, 4, 6))
    ):
        return None
    return Provider("TMY3", Convention(placed[0], "end"), placed[1], wind_height_m=10)


def _nsrdb(table: Table, _text: str) -> Provider | None:
    """Read the layout of NREL's solar database and of SAM: a row of names, and one of values."""
    rows = [[clean(cell) for cell in row] for row in table.preamble]
    at = next((i for i, row in enumerate(rows[:-1]) if {"latitude", "time zone"} <= set(row)), None)
    if at is None:
        return None
    facts = {name: _find("^", value) for name, value in zip(rows[at], rows[at + 1], strict=False)}
    if (zone := facts.get("time zone")) is None:
        return None
    old = any(re.fullmatch(r"v?[12]\.\d+\.\d+", cell) for cell in rows[at + 1])
    sampled = any(column.key == "minute" for column in table.columns)
    return Provider(
        "NSRDB",
        Convention(round(zone * HOUR), "middle" if sampled else None),
        _site(facts.get("latitude"), facts.get("longitude"), facts.get("elevation")),
        # From version 3 of its model on, the wind is that at 2 m.
        wind_height_m=2 if "nsrdb" in rows[at + 1] and not old else None,
        units={
            name.removesuffix(" units"): unit
            for name, unit in zip(rows[at], rows[at + 1], strict=False)
            if name.endswith(" units")
        },
    )


def _pvgis(table: Table, text: str) -> Provider | None:
    if "latitude (decimal degrees)" not in text:
        return None
    shift = _find(r"irradiance time offset \(h\):\s*", text) or 0
    return Provider(
        "PVGIS",
        Convention(0, "middle", round(shift * HOUR)),
        _labelled_site(text),
        rated_kw=_find(r"\(kwp\):\s*", text),
        output_column="p",
        output_unit="W",
    )


def _pvwatts(_table: Table, text: str) -> Provider | None:
    rated_kw = _find(r"dc system size \(kw\):?\s*", text)
    if rated_kw is None:
        return None
    convention, site = Convention(standard_time=True), _labelled_site(text)
    return Provider("PVWatts", convention, site, 10, rated_kw, r"ac system output.*")


def _nasa_power(_table: Table, text: str) -> Provider | None:
    if "-end header-" not in text:
        return None
    site = _labelled_site(text)
    if (elevation := _find(r"elevation[^\n=]*=\s*", text)) is not None:
        site["elevation_m"] = elevation
    # Its "local solar time" is that of the middle of a band 15 degrees wide.
    hours = 0 if re.search(r"\bin utc\b", text) else round(site.get("longitude_degrees", 0) / 15)
    return Provider("NASA POWER", Convention(hours * HOUR, "start"), site)


def _ninja(_table: Table, text: str) -> Provider | None:
    if "renewables.ninja" not in text:
        return None
    return Provider(
        "renewables.ninja",
        Convention(0, "start"),
        _labelled_site(text),
        wind_height_m=_find(r'\bheight"?:[\s"]*', text),
        rated_kw=_find(r'\bcapacity"?:[\s"]*', text),
        output_column="electricity|output",
        output_unit="kW",
    )


_PROVIDERS: tuple[Callable[[Table, str], Provider | None], ...] = (
    _epw,
    _tmy3,
    _nsrdb,
    _pvgis,
    _pvwatts,
    _nasa_power,
    _ninja,
)


def identify(table: Table) -> tuple[Table, Provider]:
    """Recognise a file's maker, and name the columns if its format does not."""
    text = _text(table.preamble)
    provider = next(filter(None, (read(table, text) for read in _PROVIDERS)), None)
    if provider is None:  # A load's preamble is a customer's details, and is left alone.
        return table, Provider(site=_labelled_site(text) if table.source.role == "weather" else {})
    if provider.name == "EPW":
        columns = [
            Column(_EPW_COLUMNS[i], c.cells, NUMBER) if i in _EPW_COLUMNS else replace(c, kind=TEXT)
            for i, c in enumerate(table.columns)
        ]
        table = replace(table, columns=columns)
    return table, provider


def legend(table: Table, column: Column) -> str:
    """Return the unit that a line above or below the table gives for a column, or ""."""
    text = _text(table.preamble + table.footer)
    match = re.search(rf"^{re.escape(column.key)}[:\s].*\(([^()]*)\)\s*$", text, re.MULTILINE)
    return match[1] if match else ""
