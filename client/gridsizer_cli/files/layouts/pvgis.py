"""The European Commission's PVGIS, as CSV or JSON: samples in UTC, some minutes off their time."""

from dataclasses import replace

import numpy as np
import orjson

from gridsizer_cli.files.document import Document
from gridsizer_cli.files.layouts.facts import Export, as_text, find, labelled_site, site_of
from gridsizer_cli.files.provider import Convention, Provider
from gridsizer_cli.files.table.cells import NUMBER, STAMP, clean
from gridsizer_cli.files.table.dates import HOUR
from gridsizer_cli.files.table.model import Table


def _provider(site: dict[str, float], shift_hours: float, rated_kw: float | None) -> Provider:
    convention = Convention(0, "middle", round(shift_hours * HOUR))
    return Provider("PVGIS", convention, site, rated_kw=rated_kw, power_column="p", power_unit="W")


def read(document: Document) -> Export:
    """Read it, if it has the signature."""
    table = document.table()
    if "latitude (decimal degrees)" not in (text := as_text(table.preamble)):
        return None
    shift = find(r"irradiance time offset \(h\):\s*", text) or 0
    return table, _provider(labelled_site(text), shift, find(r"\(kwp\):\s*", text))


def read_json(document: Document) -> Export:
    """Read the same from JSON. Errors count its records as lines."""
    source, text = document.source, document.markup
    if not (text.startswith("{") and '"inputs"' in text and '"outputs"' in text):
        return None
    try:
        whole = orjson.loads(text)
        inputs, place = whole["inputs"], whole["inputs"]["location"]
        (name,) = whole["outputs"].keys() & {"tmy_hourly", "hourly"}
        records, about = whole["outputs"][name], whole["meta"]["outputs"][name]["variables"]
        units = {clean(key): str(own.get("units", "")) for key, own in about.items()}
        columns = {
            key: (
                STAMP if key.startswith("time") else NUMBER,
                [str(record[key]) for record in records],
            )
            for key in records[0]
        }
        site = site_of(*(float(place[key]) for key in ("latitude", "longitude", "elevation")))
        rated_kw = float(inputs.get("pv_module", {}).get("peak_power", 0)) or None
        provider = _provider(site, float(place.get("irradiance_time_offset", 0)), rated_kw)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError):
        problem = "is not PVGIS's JSON of hourly data or a typical year, or is cut short"
        raise source.error(f"{problem}; download one of those") from None
    return Table.of(source, columns, np.arange(len(records)) + 1), replace(provider, units=units)
