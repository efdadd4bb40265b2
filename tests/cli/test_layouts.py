"""Files as people save them, written here."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridsizer import InvalidInputError
from gridsizer_cli.files import decode, roles
from gridsizer_cli.files.source import make_source
from gridsizer_cli.files.table import read_table

TIMES = pd.date_range("2024-01-11", periods=96 * 3, freq="15min")
KW = (np.random.RandomState(0).rand(len(TIMES)) * 3000).round(1)


def read(path, role="load", **options):
    source = make_source({"file": str(path), **options}, role, Path(), role, "--{flag} {value}")
    return roles.read(read_table(source), source)


@pytest.fixture
def write(tmp_path):
    def to_file(text, encoding="utf-8"):
        (tmp_path / "data.csv").write_bytes(text.encode(encoding))
        return tmp_path / "data.csv"

    return to_file


def text(
    header="time,load_kw",
    stamp="%Y-%m-%d %H:%M",
    value="{}".format,
    between=",",
    times=TIMES,
    values=KW,
):
    rows = [f"{time:{stamp}}{between}{value(kw)}" for time, kw in zip(times, values, strict=True)]
    return "\n".join([header, *rows]) + "\n"


def shuffled(lines):
    head, *rows = lines.splitlines()
    return "\n".join([head, *np.random.RandomState(0).permutation(rows)])


def european(number):
    return f"{number:,.1f}".translate(str.maketrans(",.", ".,"))


GREEN_BUTTON = (
    'Name,JANE ROE\nAddress,"1 MAIN ST, TOWN"\nAccount Number,1234567890\n\nTYPE,'
    "DATE,START TIME,END TIME,USAGE (kWh),COST,NOTES"
)
GREEN_BUTTON += "".join(
    f"\nElectric usage,{t:%Y-%m-%d,%H:%M},{t + pd.Timedelta('14min'):%H:%M},{kw / 4},$0.10,"
    for t, kw in zip(TIMES, KW, strict=True)
)
LAYOUTS = {
    "windows": text().replace("\n", "\r\n"),
    "old mac": text().replace("\n", "\r"),
    "tabs": text("Time\tLOAD (KW)", "%m/%d/%y %H:%M", between="\t"),
    "spaces": text("date time  load (kW)", between="   "),
    "european watts": text(
        "Zeit;Leistung [W]", "%d.%m.%Y %H:%M", lambda kw: european(kw * 1000), ";"
    ),
    "excel's sep line": text("sep=;\nDatum;Uhrzeit;kW", "%d.%m.%Y;%H:%M:%S", european, ";"),
    "thousands": text(value='"{:,.1f}"'.format),
    "spaced thousands": text(
        "t;kW", value=lambda kw: european(kw).replace(".", "\u202f"), between=";"
    ),
    "megawatts": text("time,Demand MW", value=lambda kw: kw / 1000),
    "energy": text("time,K Wh", value=lambda kw: kw / 4),
    "unit row": text("Time,Power\n,kW"),
    "unit column": text("time,usage,units", value=lambda kw: f"{kw * 250},Wh"),
    "unit in cells": text("time,load", value="{} kW".format),
    "am and pm": text(stamp="%m/%d/%Y %I:%M %p"),
    "day first": text(stamp="%d/%m/%Y %H:%M"),
    "month names": text(stamp="%a %d %b %Y %H:%M"),
    "compact": text(stamp="%Y%m%d%H%M"),
    "parts": text("YEAR,Month,day,Hour,Minute,kW", "%Y,%m,%d,%H,%M"),
    "interval ends": text("Interval End,kW", times=TIMES + pd.Timedelta("15min")),
    "unmarked ends": text(times=TIMES + pd.Timedelta("15min")),
    "from and to": text(stamp="%d.%m.%Y %H:%M - 01.01.2024 00:00"),
    "titles and footers": "Site report\nExported,2024-05-01\n\n"
    + text().replace("\n", "\n\n", 9)
    + ",\nTotal,99\n(c) Utility\n",
    "joined exports": text() + text(),
    "unsorted": shuffled(text()),
    "other columns": text("time,Voltage,Cost ($),PV (kW),Load (kW)", value="230.1,0.3,5,{}".format),
    "wrapped header": text('time,"Load\n(kW)"'),
    "green button": GREEN_BUTTON,
    "end of the bill": text("time,Bill end,kW", value="2024-02-15,{}".format),
    "energy per day": text("time,kWh/day", value=lambda kw: kw * 24),
    "a row for each day": "Unit: kW\ndate,"
    + ",".join((TIMES[:96] + pd.Timedelta("15min")).strftime("%H:%M"))
    + "".join(
        f"\n{day:%Y-%m-%d},{','.join(map(str, row))}"
        for day, row in zip(TIMES[::96], KW.reshape(3, 96), strict=True)
    ),
}


def assert_clean(reading):
    assert reading.series["power_kw"] == pytest.approx(KW, rel=1e-12)
    assert (reading.steps.moment(0), set(reading.steps.seconds)) == (TIMES[0], {900})


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_reads_like_the_clean_file(write, layout):
    assert_clean(read(write(LAYOUTS[layout])))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_an_encoding_reads_like_the_clean_file(write, encoding):
    assert_clean(read(write(text("Période,Énergie (kW)"), encoding), column="énergie (kw)"))


def test_a_workbook_with_an_index_column_and_a_second_sheet(tmp_path):
    frame = pd.DataFrame({"time": TIMES, "Load (kW)": KW})
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"about": ["a meter"]}).to_excel(book, sheet_name="Notes")
        frame.to_excel(book, sheet_name="Data", startrow=2, startcol=1)
    assert_clean(read(tmp_path / "a.xlsx"))
    with pd.ExcelWriter(tmp_path / "a.xlsx", mode="a") as book:
        frame.to_excel(book, sheet_name="Copy")
    with pytest.raises(InvalidInputError, match=r"'Data', 'Copy'.*--sheet"):
        read(tmp_path / "a.xlsx")
    assert_clean(read(tmp_path / "a.xlsx", sheet="copy"))


@pytest.mark.parametrize(("rows", "mark"), [(8760, "."), (17_520, ","), (35_040, ".")])
def test_homers_single_column_is_a_year_of_kilowatts(write, rows, mark):
    reading = read(write(f"0{mark}25\n0{mark}5\n" * (rows // 2)))
    assert (reading.facts["peak_kw"], reading.facts["energy_kwh"]) == pytest.approx(
        (0.5, 0.375 * 8760)
    )


def test_energyplus_has_no_year_and_ends_its_hours(write):
    days = pd.date_range("2001-01-01", periods=365)
    header = (
        "Date/Time,Fans:Electricity [kW](Hourly),Electricity:Facility [kW](Hourly),"
        "Gas:Facility [kW](Hourly)\n"
    )
    reading = read(
        write(
            header
            + "".join(f" {d:%m/%d}  {h:02}:00:00,1,{h},99\n" for d in days for h in range(1, 25))
        )
    )
    assert reading.series["power_kw"].tolist() == list(range(1, 25)) * 365
    assert (reading.steps.typical_year, reading.steps.moment(0)) == (True, days[0])


@pytest.mark.parametrize(
    "zone", ["America/Chicago", "Europe/Berlin", "Europe/London", "Australia/Sydney"]
)
@pytest.mark.parametrize("form", ["wall", "newest first", "ends", "offsets", "unix"])
def test_daylight_saving_gives_unbroken_time(write, zone, form):
    times = pd.date_range("2023-02-01", "2023-12-01", freq="30min", tz=zone)
    values, order = (
        np.arange(len(times)) % 7,
        slice(None, None, -1 if form == "newest first" else 1),
    )
    stamps = {"offsets": times.strftime("%Y-%m-%dT%H:%M%z"), "unix": times.as_unit("s").asi8}.get(
        form, times.strftime("%Y-%m-%d %H:%M")
    )
    if form == "ends":
        stamps = (times.tz_localize(None) + pd.Timedelta("30min")).strftime("%Y-%m-%d %H:%M")
    lines = [f"{stamp},{value}" for stamp, value in zip(stamps, values, strict=True)][order]
    reading = read(write("\n".join(["end time,kW" if form == "ends" else "time,kW", *lines])))
    assert reading.series["power_kw"].tolist() == values.tolist()
    start = pd.Timestamp(reading.steps.moment(0))
    assert start == (times[0] if start.tz else times[0].tz_localize(None) - times[0].dst())


def hours(*values, header="time,kW", at=None):
    times = pd.Timestamp("2024-01-20") + pd.to_timedelta(at or range(len(values)), "h")
    return text(header, times=times, values=values)


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (
            hours(1, 2, header="time,value"),
            "line 1: .*no unit.*--unit",
            {"unit": "MW"},
            [1000, 2000],
        ),
        (
            hours("1,5", "2,6", header="time,A kW,B kW"),
            "line 1: .*which column.*--column",
            {"column": ["A kW", 3]},
            [6, 8],
        ),
        (
            "time,kW\n01/02/2024 00:00,1\n01/02/2024 01:00,2",
            "line 2: .*month first.*--date-order",
            {"date_order": "dmy"},
            [1, 2],
        ),
        (
            hours(1, "", "-999", 4),
            "line 3: .*gap.*--fill-gaps",
            {"fill_gaps": "linear"},
            [1, 2, 3, 4],
        ),
        (
            hours(1, 2, 3, 9, 8, at=[0, 1, 2, 4, 5]),
            "line 5: .*gap.*fill_gaps",
            {"fill_gaps": "hold"},
            [1, 2, 3, 3, 9, 8],
        ),
        (hours(*range(24), "n/a", 7), "line 26: .*gap", {"fill_gaps": "day"}, [*range(24), 0, 7]),
        (
            hours(100, 101, 103, 106, header="time,kWh"),
            "line 2: .*running total.*--cumulative",
            {"cumulative": True},
            [1, 2, 3],
        ),
        (
            hours(1, 2, 3, 4, header="time,kWh"),
            "--no-cumulative",
            {"cumulative": False},
            [1, 2, 3, 4],
        ),
        (
            hours(10, 11, "", 17, 18, header="time,kWh"),
            "running total",
            {"cumulative": True, "fill_gaps": "zero"},
            [1, 3, 3, 1],
        ),
        (hours(1, -2, 3), "line 3: .*negative.*--negative", {"negative": "zero"}, [1, 0, 3]),
        (hours(-1, -2), "line 2: .*negative", {"negative": "invert"}, [1, 2]),
        (
            hours(1, 2, 4, 3, at=[0, 1, 1, 2]),
            "line 4: .*same time as line 3.*--duplicates",
            {"duplicates": "mean"},
            [1, 3, 3],
        ),
        (
            hours('"1,234"', '"2,345"'),
            "line 2: .*thousands.*--decimal",
            {"decimal": "comma"},
            [1.234, 2.345],
        ),
        (
            hours(*[1] * 8, at=[0, 1, 2, 4, 6, 8, 9, 10]),
            "line 5: .*gap",
            {"fill_gaps": "hold"},
            [1] * 11,
        ),
        (hours(1, 1, 1, 1, at=[0, 1, 5, 6]), "line 4: .*gap", {"fill_gaps": "hold"}, [1] * 7),
        (
            "from,to,kW\n00:00,06:00,1\n12:00,24:00,2",
            "line 3: .*gap",
            {"fill_gaps": "zero"},
            [1, 0, 2],
        ),
        (hours(1, 2, header="time,Load (A)"), "no unit", {"unit": "kW"}, [1, 2]),
        (hours(1, 2, header="time,Load kWh/month"), "no unit", {"unit": "kW"}, [1, 2]),
        ("kW\n1\n5\n2", "line 2: .*no times.*--step-seconds", {"step_seconds": 60}, [1, 5, 2]),
    ],
)
def test_an_ambiguity_names_its_line_and_the_option_that_settles_it(
    write, content, message, options, expected
):
    with pytest.raises(InvalidInputError, match=message):
        read(write(content))
    assert read(write(content), **options).series["power_kw"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,kW\n", "no table of numbers"),
        (hours(1, "oops", 3, 4), "line 3: 'oops' .*not a number"),
        (hours("oops", 2, 3, 4), "line 2: 'oops' .*not a number"),
        (hours(1, "inf", 3), "line 3: 'inf'"),
        (hours(1, 2, "1,234", 4), "line 4: has more values than the header"),
        (hours("1,5", "2,5"), "line 2: has 3 values under 2 names"),
        (hours(1, 2, 3) + "2024-01-20 0", "line 5: starts like a row"),
        (hours(1, 2, 3, 4, 5).replace("2024-01-20 02", "2024-13-45 02"), "line 4: .*not a date"),
        ("Hour,kW\n1,5\n2,5\n4,5\n5,5\n6,5", "line 4: 'Hour' jumps"),
        ("Hour,kW\n1,\n2,\n3,\n", "no column of values"),
        ("kW\n1\n#DIV/0!\n" + "2\n" * 8758, "line 3: '#DIV/0!'"),
        ("kW\n1\nerr\n" + "2\n" * 8758, "line 3: 'err'"),
        ("\0\1\2binary", "not a text file"),
    ],
)
def test_a_broken_file_is_refused_by_line(write, content, message):
    with pytest.raises(InvalidInputError, match=message):
        read(write(content))


def test_steps_may_change_length_without_being_gaps(write):
    reading = read(write(hours(2, 2, 2, 1, 1, 1, header="time,kWh", at=[0, 1, 2, 3, 3.25, 3.5])))
    assert reading.series["power_kw"].tolist() == [2, 2, 2, 4, 4, 4]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "start,end,kWh\n2024-01-20 12:00,2024-01-20 18:00,60\n"
            "2024-01-20 18:00,2024-01-20 20:00,100",
            [10, 50],
        ),
        ("From,To,kWh\n00:00,22:00,22\n22:00,24:00,8", [1, 4]),
        ("Start,Duration (s),Wh\n2024-01-20 12:00,1800,1000\n2024-01-20 12:30,900,1000", [2, 4]),
        ("Start Date,End Date,kWh\n2024-03-16,2024-04-04,480\n2024-04-05,2024-04-14,480", [1, 2]),
        ("month,kWh\n2024-01,744\n2024-02,1392", [1, 2]),
        ("hour,kW\n0,5\n1,3\n2,4\nAverage,4\nMax,5\n,12", [5, 3, 4]),
    ],
)
def test_the_last_step_is_as_long_as_the_file_shows(write, content, expected):
    assert read(write(content)).series["power_kw"].tolist() == expected


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (hours(1, 2, 3, at=[0, 6, 9]), "the last was taken to be as long as the one before"),
        (hours(*[3] * 30, 9999), "CHECK line 32: its peak is 3,333 times"),
        (hours(3, *[0] * 200, 3), "CHECK line 3: from here it is zero for 8 days"),
    ],
)
def test_a_guess_or_a_likely_meter_fault_is_pointed_out(write, content, note):
    assert note in read(write(content)).line()


def test_a_file_past_the_limits_is_refused_before_it_is_parsed(write, tmp_path):
    with pytest.raises(InvalidInputError, match="limit of 2,000,000 steps"):
        read(write("not even numbers\n" * 2_100_000))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(decode.MAX_BYTES + 1)
    with pytest.raises(InvalidInputError, match="limit of 256 MiB"):
        read(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    "damage",
    [
        ("", ""),
        ("USAGE (kWh)", "USAGE"),
        (",$0.10,", "x,$0.10,"),
        ("TYPE,DATE,START TIME,END TIME,USAGE (kWh),COST,NOTES", ""),
    ],
)
def test_account_rows_are_never_echoed(write, cli, damage):
    run = cli("inspect", write(GREEN_BUTTON.replace(*damage)))
    assert run.code == (2 if damage[0] else 0)
    assert not any(
        secret in (run.out + run.err).upper() for secret in ("JANE", "MAIN ST", "1234567890")
    )


def nasa_power(unit, scale, standard):
    head = f"""-BEGIN HEADER-
Dates (month/day/year): 06/01/2021 through 06/01/2021 in {standard}
Location: Latitude  -33.5   Longitude 151.2
Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 45.2 meters
Parameter(s):
ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance ({unit})
PS     MERRA-2 Surface Pressure (kPa)
-END HEADER-
YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,WS10M,WS50M,PS,T2M
"""
    return head + "".join(
        f"2021,6,1,{hour},{500 * scale:g},3,4.5,100.1,-999\n" for hour in range(24)
    )


@pytest.mark.parametrize(
    ("unit", "scale", "standard", "offset"),
    [
        ("Wh/m^2", 1, "UTC", "+00:00"),
        ("MJ/hr", 0.0036, "LST", "+10:00"),
        ("MJ/m^2", 0.0036, "LST", "+10:00"),
    ],
)
def test_nasa_power_takes_its_unit_and_time_from_its_header(write, unit, scale, standard, offset):
    reading = read(write(nasa_power(unit, scale, standard)), "weather")
    assert {k: v[0] for k, v in reading.series.items()} == pytest.approx(
        {"ghi_w_per_m2": 500, "wind_speed_m_per_s": 4.5, "pressure_pa": 100_100}
    )
    assert reading.steps.timeline().start_time == f"2021-06-01T00:00:00{offset}"
    assert reading.provider.site == {
        "latitude_degrees": -33.5,
        "longitude_degrees": 151.2,
        "elevation_m": 45.2,
    }
    assert reading.provider.wind_height_m == 50


NINJA = "# Renewables.ninja Wind (Point API)\n# Units: time in UTC\n# " + json.dumps(
    {"params": {"lat": "42.8", "lon": "-8.1", "capacity": "2000"}}
)
NINJA += "\nlocal_time,time,electricity\n" + "".join(
    f"2019-01-01 0{h + 1}:00,2019-01-01 0{h}:00,500\n" for h in range(6)
)


def test_renewables_ninja_is_scaled_by_its_capacity(write):
    reading = read(write(NINJA), "output")
    assert reading.series["power_kw_per_kw"].tolist() == [0.25] * 6
    assert reading.steps.timeline().start_time == "2019-01-01T00:00:00+00:00"


def test_plain_weather_is_converted_and_a_left_out_leap_day_restored(write):
    times = pd.date_range("2020-02-27", "2020-03-02", freq="h")
    times = times[times.day != 29]
    content = text(
        "time,GHI (kW/m2),Temperature (°F),Wind speed (km/h)",
        value="0.{},50,36".format,
        times=times,
        values=times.month * times.day,
    )
    reading = read(write(content), "weather")
    assert reading.series["ghi_w_per_m2"][24:73:24] == pytest.approx([560, 560, 300])
    assert (
        reading.series["air_temperature_c"][0],
        reading.series["wind_speed_m_per_s"][0],
    ) == pytest.approx((10, 10))
    assert "29 February" in reading.line()


SAMPLES = [
    *(layout[:700] for layout in LAYOUTS.values()),
    NINJA,
    nasa_power("MJ/hr", 0.0036, "LST"),
    "Hour,kW\n1,5\n2,6\n3,7\n",
]
SCRAPS = st.sampled_from(
    [
        "",
        ",",
        ";",
        "\t",
        " ",
        "\n",
        '"',
        "#",
        "-",
        "0",
        "9",
        ".",
        ":",
        "e999",
        "99999",
        "x",
        "²",
        "٣",
        "nan",
        "+25:00",
    ]
)


@settings(max_examples=1500)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), SCRAPS), max_size=4),
    st.sampled_from(["load", "load", "output", "weather"]),
    st.booleans(),
)
def test_no_damage_makes_the_reader_crash_or_return_nonsense(write, content, edits, role, lenient):
    content = content.rpartition("\n")[0] or content
    for share, length, scrap in edits:
        at = int(share * len(content))
        content = content[:at] + scrap + content[at + length :]
    try:
        reading = read(
            write(content),
            role,
            **({"fill_gaps": "linear", "duplicates": "last"} if lenient else {}),
        )
    except InvalidInputError:
        return
    assert all(
        np.isfinite(values).all() and len(values) == len(reading.steps.seconds)
        for values in reading.series.values()
    )
    assert min(reading.steps.timeline().step_seconds) > 0
    assert reading.line()
    assert reading.details()
