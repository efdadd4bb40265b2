"""Weather from an opened file: which column is which, in the API's units."""

import re
from dataclasses import replace

import numpy as np

from gridsizer.keys import unknown
from gridsizer.schema import rule_of
from gridsizer.v1.series_pb2 import Weather
from gridsizer_cli.files.dates import HOUR
from gridsizer_cli.files.gaps import fill, refuse_gaps
from gridsizer_cli.files.numbers import Floats
from gridsizer_cli.files.providers import legend
from gridsizer_cli.files.reading import DataFile, Reading
from gridsizer_cli.files.table import Column

GHI, DNI, DHI = "ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2"
TEMPERATURE, WIND, PRESSURE = "air_temperature_c", "wind_speed_m_per_s", "pressure_pa"

# Whole names, less their unit, so that "Clearsky GHI" and "GHI source" do not match.
_NAMES = {
    GHI: r"ghi|g\(h\)|allsky sfc sw dwn|global( horizontal)?( irradiance| radiation)?|swgdn"
    r"|(solar|shortwave) (irradiance|radiation)|irradiance|globalstrahlung",
    DNI: r"dni|gb\(n\)|allsky sfc sw dni|(beam|direct normal)( irradiance| radiation)?",
    DHI: r"dhi|gd\(h\)|allsky sfc sw diff|diffuse( horizontal)?( irradiance| radiation)?",
    TEMPERATURE: r"t2m|tdry|tamb|temp air|dry.?bulb( temperature)?"
    r"|((air|ambient) )?temp(eratur|erature)?( 2m)?",
    WIND: r"(ws|wspd|wind( ?speed)?)( ?(at )?(?P<height>\d+) ?m)?",
    PRESSURE: r"ps|sp|pres|((surface|air|station) )?pressure",
}
_UNIT = (
    r"(\s*[(\[].*[)\]]|\s+(k?wh?|mj)\W*(per )?m\W?2|\s+(deg |°)?[cfk]"
    r"|\s+(m|km)\W*(per )?[sh]|\s+(mph|kph|knots|[hk]?pa|mbar))?"
)
_SPEEDS = {r"km\W*(per )?h|kph": 1 / 3.6, "mph": 0.44704, r"knots?|\bkts?\b|\bkn\b": 0.514444}
_NIGHT_OFFSET_W_PER_M2 = -30  # Pyranometers read a little below zero in the dark.


def _match(field: str, column: Column) -> re.Match[str] | None:
    return re.fullmatch(f"(?:{_NAMES[field]}){_UNIT}", column.key.replace("_", " "))


def _height(column: Column) -> float | None:
    match = _match(WIND, column)
    return float(match["height"]) if match and match["height"] else None


def is_weather(columns: list[Column]) -> bool:
    """Tell whether some column is sunshine or wind speed by its name."""
    return any(_match(field, column) for field in (GHI, DNI, WIND) for column in columns)


def _choose(file: DataFile) -> dict[str, Column]:
    source, chosen = file.source, {}
    for field, name in (source.columns or {}).items():
        if field not in _NAMES:
            raise source.error(unknown(field, _NAMES, "key in columns"))
        chosen[field] = file.table.named(str(name))
    for field in (field for field in _NAMES if field not in chosen):
        matches = [column for column in file.table.columns if _match(field, column)]
        if field == WIND and all(map(_height, matches)):  # The highest is nearest to a hub.
            matches = sorted(matches, key=lambda column: _height(column) or 0)[-1:]
        if len(matches) > 1:
            raise source.error(
                f"{field} could be {' or '.join(repr(column.name) for column in matches)}; "
                f"choose with {source.option('columns', f'{{ {field} = ... }}')}",
                file.table.header_line,
            )
        if matches:
            chosen[field] = matches[0]
    if not chosen.keys() & {GHI, DNI, WIND}:
        raise source.error(
            "has no column that is clearly sunshine or wind speed; name them with "
            + source.option("columns", f'{{ {GHI} = "NAME", {WIND} = "NAME" }}'),
            file.table.header_line,
        )
    return chosen


def _convert(field: str, values: Floats, unit: str, hours: Floats) -> Floats:
    """Apply the unit that a name or legend shows. Without one, the values are in the API's."""
    if field == PRESSURE:  # Pascals, hectopascals and kilopascals cannot be confused.
        return values * (
            1 if (typical := np.nanmedian(values)) > 2e4 else 100 if typical > 200 else 1000
        )
    if field == TEMPERATURE:
        if re.search(r"(?<![a-z])(deg)?f(ahrenheit)?(?![a-z])", unit):
            return (values - 32) / 1.8
        return values - 273.15 * (np.nanmedian(values) > 170)
    if field == WIND:
        return values * next((f for name, f in _SPEEDS.items() if re.search(name, unit)), 1)
    if re.search(r"\bmj", unit):
        values = values * 1e6 / HOUR / hours
    elif energy := re.search(r"\b(k?)w-?h", unit):
        values = values * (1000 if energy[1] else 1) / hours
    elif re.search(r"\bkw", unit):
        values = values * 1000
    return np.where((values < 0) & (values > _NIGHT_OFFSET_W_PER_M2), 0.0, values)


def read_weather(file: DataFile) -> Reading:
    """Read every series of the API's `Weather` that the file has."""
    source, chosen = file.source, _choose(file)
    steps = file.steps(list(chosen.values()))
    hours, series = steps.seconds / HOUR, {}
    for (field, column), values in zip(chosen.items(), steps.values.T, strict=True):
        if np.isnan(values).all():
            source.notes.append(f"column {column.name!r} has no values")
            continue
        refuse_gaps(steps, values, f"column {column.name!r}", source)
        unit = f"{column.key} {legend(file.table, column)}".replace("_", " ")
        series[field] = values = fill(steps, _convert(field, values, unit, hours), source.fill_gaps)
        rule = rule_of(Weather.DESCRIPTOR.fields_by_name[field])
        if (odd := (values < rule.min) | (values > rule.max)).any():
            raise source.error(
                f"column {column.name!r} gives {field} = {values[odd][0]:g}, outside "
                f"{rule.min:g} to {rule.max:g}; correct it, or put its unit in the column's name",
                int(steps.lines[odd.argmax()]),
            )

    facts: dict[str, object] = {"columns": {field: chosen[field].name for field in series}}
    gist = [f"columns {', '.join(repr(chosen[field].name) for field in series)}"]
    provider = file.provider
    if GHI in series:
        facts["ghi_kwh_per_m2"] = total = float((series[GHI] * hours).sum() / 1000)
        gist.append(f"GHI peak {series[GHI].max():,.4g} W/m2, total {total:,.7g} kWh/m2")
        if 0 < series[GHI].max() < 5 and hours.sum() >= 24:
            problem = "its sunshine is too weak for W/m2; add its unit, (kW/m2), to the header"
            raise source.error(problem, file.table.header_line)
    if WIND in series:
        height = source.wind_height_m or _height(chosen[WIND]) or provider.wind_height_m
        provider = replace(provider, wind_height_m=height)
        facts["mean_wind_speed_m_per_s"] = mean = float(np.average(series[WIND], weights=hours))
        facts["wind_height_m"] = height
        gist.append(
            f"mean wind {mean:.3g} m/s at " + (f"{height:g} m" if height else "an unstated height")
        )
    return Reading(source, provider, steps, series, ", ".join(gist), facts)
