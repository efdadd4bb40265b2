"""Small files in the layouts of known makers, each holding the same two days."""

import io
import json
import zipfile

import numpy as np
import pandas as pd

STARTS = pd.date_range("2023-01-13", periods=48, freq="h")
ENDS = STARTS + pd.Timedelta("1h")
KW = 1 + np.arange(48) % 7 / 4
GHI = np.maximum(500 - 100 * np.abs(STARTS.hour.to_numpy() - 12), 0)
HOURS = list(zip(STARTS, ENDS, KW, GHI, strict=True))


def _table(head, row):
    return head + "\n" + "".join(row(*hour) + "\n" for hour in HOURS)


def _days(row):
    return "".join(
        row(day, values) for day, values in zip(STARTS[::24], KW.reshape(2, 24), strict=True)
    )


def _sce_block(day, way, values):
    rows = (
        f"{day + pd.Timedelta(hours=k)} to {day + pd.Timedelta(hours=k + 1)},{value},\n"
        for k, value in enumerate(values)
    )
    return (
        f",,\nData for period starting: {day}  for 24 hours,,\nEnergy  {way} time period,"
        f"Usage {way}(Real energy in kilowatt-hours),Reading quality\n{''.join(rows)}"
    )


def _nem12_channel(suffix, unit, scale):
    days = _days(
        lambda day, kw: f"300,{day:%Y%m%d},{','.join(map(str, (kw * scale).repeat(2)))},A,,,\n"
    )
    return f"200,6001234567,E1E2B1,1,{suffix},N1,9,{unit},30,\n{days}"


def _espi_series(number, flow, scale):
    readings = "".join(
        f"<IntervalReading><timePeriod><duration>3600</duration>"
        f"<start>{start.timestamp() + 18_000:.0f}"
        f"</start></timePeriod><value>{kw * scale:.0f}</value></IntervalReading>\n"
        for start, _, kw, _ in HOURS
    )
    return (
        f'<entry><link rel="self" href="/MeterReading/{number}"/><link rel="related" '
        f'href="/ReadingType/{number}"/><content><MeterReading/></content></entry>\n'
        f'<entry><link rel="up" href="/MeterReading/{number}/IntervalBlock"/>'
        "<content><IntervalBlock>"
        f"{readings}</IntervalBlock></content></entry>\n",
        f'<entry><link rel="self" href="/ReadingType/{number}"/><content><e:ReadingType>'
        f"<e:flowDirection>{flow}</e:flowDirection><e:powerOfTenMultiplier>-3</e:powerOfTenMultiplier>"
        "<e:uom>72</e:uom></e:ReadingType></content></entry>\n",
    )


def zipped(**members):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


_BLOCKS, _TYPES = zip(_espi_series(1, 19, 5e5), _espi_series(2, 1, 1e6), strict=True)
STOCK = pd.DataFrame(
    {
        "timestamp": ENDS,
        "out.electricity.cooling.energy_consumption": KW / 3,
        "out.electricity.total.energy_consumption": KW,
        "out.electricity.total.energy_consumption_intensity": KW / 900,
    }
)
# By name: the file, and the offset of its first step, which starts at midnight.
LOADS = {
    "pge": (
        _table(
            "Name,A CUSTOMER\n\nTYPE,DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh),COST,NOTES",
            lambda t, _e, kw, _g: f"Electric usage,{t:%Y-%m-%d,%H:00,%H:59},{kw},0.5,$0.10,",
        ),
        "",
    ),
    "sce": (
        "Energy Usage Information,,\nFor location: SOMEWHERE,,\n"
        + _days(
            lambda day, kw: _sce_block(day, "Delivered", kw) + _sce_block(day, "Received", kw / 2)
        ),
        "",
    ),
    "sdge": (
        _table(
            "Interval UOM,Minute(s)\nReading Start,1/13/2023 00:00\nTotal Usage,9\nUOM,kWh\n"
            "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net",
            lambda t, _e, kw, _g: f'"0123","{t:%m/%d/%Y}","{t:%I:%M %p}","60","{kw}","","{kw}"',
        ),
        "",
    ),
    "nem12": (
        "100,NEM12,202304120954,A,B\n"
        + _nem12_channel("B1", "kWh", 9)
        + _nem12_channel("E1", "kWh", 0.125)
        + _nem12_channel("Q1", "kVArh", 9)
        + _nem12_channel("E2", "kWh", 0.375)
        + "900\n",
        "+10:00",
    ),
    "green button": (
        '<?xml version="1.0"?>\n<feed xmlns:e="http://naesb.org/espi"><entry><content><LocalTimeParameters>'
        f"<tzOffset>-18000</tzOffset></LocalTimeParameters></content></entry>"
        f"{''.join(_TYPES + _BLOCKS)}</feed>",
        "-05:00",
    ),
    "home assistant": (
        _table(
            "entity_id,state,last_changed",
            lambda t, _e, kw, _g: f"sensor.house_kw,{kw},{t.isoformat()}.000Z",
        ),
        "+00:00",
    ),
    "building stock": (STOCK.to_csv(index=False), "-05:00"),
}
_TMY2_LINE = (
    " 62{:%m%d}{:02}"
    + "0" * 8
    + "{:04}"
    + "0" * 46
    + "0200"
    + "0" * 13
    + "1000"
    + "0" * 7
    + "050"
    + "0" * 44
)
_PVGIS_UNITS = {"G(h)": "W/m2", "T2m": "degree Celsius", "WS10m": "m/s"}
# Each has 20 degrees and 5 m/s at 10 m, at 40 N and 105 W, if it has those at all.
WEATHER = {
    "open-meteo": (
        _table(
            "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
            "40.0,-105.0,1600.0,-25200,America/Denver,GMT-7\n\ntime,temperature_2m "
            "(°C)\n2023-01-20T00:00,3.0\n\n"
            "time,temperature_2m (°F),shortwave_radiation (W/m²),direct_radiation "
            "(W/m²),wind_speed_10m (km/h)",
            lambda _t, e, _k, ghi: f"{e:%Y-%m-%dT%H:%M},68.0,{ghi},1.0,18.0",
        )
        + "\ntime,shortwave_radiation_sum (MJ/m²)\n2023-01-13,9.0\n2023-01-14,9.0\n",
        "-07:00",
    ),
    "solcast": (
        _table(
            "air_temp,clearsky_ghi,ghi,wind_speed_10m,period_end,period",
            lambda _t, e, _k, ghi: f"20,999,{ghi},5,{e.isoformat()}-07:00,PT60M",
        ),
        "-07:00",
    ),
    "solaranywhere": (
        _table(
            '0,Somewhere,NA,-7,40.0,-105.0,1600,"Averaging Method: End of Period"\n'
            "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,AmbientTemperature "
            "(deg C),"
            "WindSpeed (m/s),Clear Sky GHI,ObservationTime(GMT)",
            lambda _t, e, _k, ghi: (
                f"{e:%m/%d/%Y %H:%M},{ghi},20,5,999,{e + pd.Timedelta('7h'):%m/%d/%Y %H:%M}"
            ),
        ),
        "-07:00",
    ),
    "wind toolkit": (
        _table(
            "SiteID,1,Site Timezone,-7,Data "
            "Timezone,0,Longitude,-105.0,Latitude,40.0\nYear,Month,Day,Hour,Minute,"
            "air temperature at 100m (C),air temperature at 2m (C),wind speed at 10m (m/s),wind "
            "speed at 200m (m/s)",
            lambda t, *_: f"{t:%Y,%m,%d,%H},30,19,20,5,9",
        ),
        "+00:00",
    ),
    "cams": (
        _table(
            "# Latitude (positive North, ISO 19115): 40.0\n# Longitude (positive East, ISO "
            "19115): -105.0\n"
            "# Time reference: Universal time (UT)\n# 1. Observation period (ISO 8601)\n"
            "# Observation period;Clear sky GHI;GHI;BHI",
            lambda t, e, _k, ghi: f"{t.isoformat()}.0/{e.isoformat()}.0;999.0;{ghi:.4f};1.0",
        ),
        "+00:00",
    ),
    "era5": (
        _table(
            "valid_time,u10,v10,t2m,ssrd,latitude,longitude",
            lambda _t, e, _k, ghi: f"{e},-3.0,4.0,293.15,{ghi * 3600},40.0,255.0",
        ),
        "+00:00",
    ),
    "tmy2": (
        _table(
            " 12345 SOME PLACE             CO  -7 N 40  0 W 105  0  1600",
            lambda t, _e, _k, ghi: _TMY2_LINE.format(t, t.hour + 1, ghi),
        ),
        "-07:00",
    ),
    "pvgis json": (
        json.dumps(
            {
                "inputs": {
                    "location": {
                        "latitude": 40,
                        "longitude": -105,
                        "elevation": 9,
                        "irradiance_time_offset": 0.5,
                    }
                },
                "outputs": {
                    "tmy_hourly": [
                        {"time(UTC)": f"{t:%Y%m%d:%H%M}", "G(h)": int(ghi), "T2m": 20, "WS10m": 5}
                        for t, _, _, ghi in HOURS
                    ]
                },
                "meta": {
                    "outputs": {
                        "tmy_hourly": {
                            "variables": {k: {"units": u} for k, u in _PVGIS_UNITS.items()}
                        }
                    }
                },
            }
        ),
        "+00:00",
    ),
    "epw": (
        "LOCATION,a,-,-,b,-,40,-105,-7,1600\nDATA PERIODS,1,2,Data,Sunday,1/1,12/31\n"
        + "".join(
            f"{t:%Y,%m,%d},{t.hour + 1},{minute},x,20,0,50,101325,0,0,0,{ghi},0,0,0,0,0,0,0,5,0\n"
            for t, _, _, ghi in HOURS
            for minute in (30, 60)
        ),
        "-07:00",
    ),
    "units and heights": (
        _table(
            "time,Temperature,GHI,Wind speed\n,°C,W/m2,km/h\nheight,2,2,10",
            lambda t, _e, _k, ghi: f"{t},20,{ghi},18",
        ),
        "",
    ),
}
SRW = "1,a,CO,b,2012,40.0,-105.0,1600,1,8760\nAbout\n"
SRW += "Temperature,Speed,Direction\nC,m/s,Degrees\n80,80,80\n"
