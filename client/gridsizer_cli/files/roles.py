"""Reading a table as a load, an output or weather."""

from collections.abc import Sequence
from dataclasses import replace

from gridsizer_cli.files.power import LOAD_WORDS, read_power
from gridsizer_cli.files.providers import identify
from gridsizer_cli.files.reading import DataFile, Reading
from gridsizer_cli.files.source import Source
from gridsizer_cli.files.table import Table
from gridsizer_cli.files.units import find_unit
from gridsizer_cli.files.weather import read_weather
from gridsizer_cli.files.weather_columns import is_weather


def guess_role(table: Table) -> str:
    """Say what a file looks like, for `inspect`."""
    source = table.source
    table, provider = identify(table)
    columns = [table.named(name) for name in source.column or []] or table.columns
    units = [
        u for u in map(find_unit, [source.unit] if source.unit else [c.name for c in columns]) if u
    ]
    if provider.rated_kw or source.rated_kw:
        return "output"
    if not provider.name and not source.unit and any(LOAD_WORDS.search(c.key) for c in columns):
        return "load"
    if not provider.name and not all(unit.is_relative for unit in units):
        return "load"
    if is_weather(columns) and not (source.column or source.unit):
        return "weather"
    return "output" if units else "load"


def read(
    table: Table, source: Source, load: Reading | None = None, hub_heights_m: Sequence[float] = ()
) -> Reading:
    """Read a table, which may have been opened for another role, as `source` says."""
    file = DataFile(replace(table, source=source))
    return read_weather(file, hub_heights_m) if source.role == "weather" else read_power(file, load)
