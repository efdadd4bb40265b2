"""Files as people save them, written here."""

import json

import numpy as np
import pandas as pd
import pytest

from gridsizer import InvalidInputError
from gridsizer_cli.files import decode
from tests.support.files import read

TIMES = pd.date_range("2024-01-11", periods=96 * 3, freq="15min")
QUARTER = pd.Timedelta("15min")
KW = (np.random.RandomState(0).rand(len(TIMES)) * 3000).round(1)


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
    "periods": "Period,kWh\n"
    + "".join(
        f"{t:%Y-%m-%d %H:%M}-{t + QUARTER:%H:%M},{kw / 4}\n"
        for t, kw in zip(TIMES, KW, strict=True)
    ),
    "iso periods": "Period,kWh\n"
    + "".join(
        f"{t.isoformat()}/{(t + QUARTER).isoformat()},{kw / 4}\n"
        for t, kw in zip(TIMES, KW, strict=True)
    ),
    "import and export in turn": "time,Register,Volume,Unit\n"
    + "".join(
        f"{t},Injection Day,9,kWh\n{t},Offtake "
        f"{'Day' if t.hour > 6 else 'Night'},{kw / 4},kWh\n{t},Reactive,1,kVArh\n"
        for t, kw in zip(TIMES, KW, strict=True)
    ),
    "a block for each direction": "Exported\n"
    + text("time,kW", values=KW / 9)
    + "\nImported\n"
    + text("time,kW"),
    "a block for each day": "".join(
        "Day "
        f"{k}\nMeter,12\n{text(times=TIMES[k * 96 :][:96], values=KW[k * 96 :][:96])}Total,5\n\n"
        for k in range(3)
    ),
    "unit in a title": "Site load, all values in W\n"
    + text("time,value", value=lambda kw: kw * 1000),
    "tariffs in turn": text(
        "time,day kW,night kW", value=lambda kw: f"{kw}," if kw > 999 else f",{kw}"
    ),
    "totals on top": text("time,kW\n,123456.7"),
    "a meter's number": text("time,Point,Power (kW)", value="12345678,{}".format),
    "missing ends": text("time,kW\n2024-01-10 23:45,") + "2024-01-14 00:00,n/a\n",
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


@pytest.mark.parametrize("header", ["", "kW\n"])
def test_its_days_tell_one_fine_year_from_several_hourly_ones(write, header):
    def rows(per_day):
        return header + "".join(f"{1 + (k % per_day > per_day * 0.7)}\n" for k in range(35_040))

    assert set(read(write(rows(96))).steps.seconds) == {900}
    with pytest.raises(
        InvalidInputError, match="4 years in steps of 3600 seconds, or one in steps of 900"
    ):
        read(write(rows(24)))


@pytest.mark.parametrize(
    "content",
    [
        ",0\n" + "".join(f"{k},2.5\n" for k in range(8760)),
        "0\n" + "2.5\n" * 8760,
        "2.5\n" * 8760 + "21900\n",
    ],
    ids=["index", "no index", "total"],
)
def test_a_header_of_numbers_and_a_total_with_no_label_are_not_steps(write, content):
    assert read(write(content), unit="kW").series["power_kw"].tolist() == [2.5] * 8760


def test_a_year_without_times_keeps_its_place_when_its_start_is_cut_off(write):
    reading = read(write("kW\n" + "nan\n" * 5 + "1\n" * 8755))
    assert reading.steps.timeline().start_time == "2001-01-01T05:00:00"
    assert "missing in the first 5 h" in reading.line()


def test_blank_nights_at_the_ends_are_zero_if_asked(write):
    reading = read(write(hours("", 1, "", header="time,kW/kW")), "output", fill_gaps="zero")
    assert reading.series["power_kw_per_kw"].tolist() == [0, 1, 0]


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
        (
            hours("a,1", "b,5", "a,2", "b,6", header="time,meter,kW", at=[0, 0, 1, 1]),
            "line 3: .*'a', 'b'.*--rows meter=VALUE",
            {"rows": "meter=b"},
            [5, 6],
        ),
        (
            hours("1,kWh", "5,W", "2,kWh", "6,W", header="time,value,unit", at=[0, 0, 1, 1]),
            "holds kwh, w.*--rows unit=UNIT",
            {"rows": {"unit": "W"}},
            [0.005, 0.006],
        ),
        (
            "A\n" + hours(1, 2, 3) + "\nB\n" + hours(5, 6, 7),
            "2 blocks.*--block",
            {"block": 2},
            [5, 6, 7],
        ),
        (
            hours(1, 2, 3) + hours(5, 6, 7, header="time,MW", at=[3, 4, 5]),
            "different columns, in blocks 1 from line 2, 2 from line 6.*--block",
            {"block": 2},
            [5000, 6000, 7000],
        ),
        (
            hours(*range(24), *[""] * 9, 7),
            "--fill-gaps day\\|zero",
            {"fill_gaps": "day"},
            [*range(24), *range(9), 7],
        ),
        pytest.param(
            "kW\n" + "1\n" * 17_520,
            "2 years in steps of 3600",
            {"step_seconds": 3600},
            [1] * 17_520,
            id="years",
        ),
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
