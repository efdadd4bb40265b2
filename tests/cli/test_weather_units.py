"""A stated unit or height is converted or refused, never ignored."""

import pytest

from gridsizer import InvalidInputError
from gridsizer_cli import read_scenario
from tests.support.strategies import validated

WIND, GHI = "wind_speed_m_per_s", "ghi_w_per_m2"
TEMPERATURE, PRESSURE = "air_temperature_c", "pressure_pa"


@pytest.fixture
def read(tmp_path):
    def scenario(header, values, keys="", above="", hubs=(30,)):
        rows = "".join(f"2023-06-01 12:{minute:02},{values}\n" for minute in (0, 15, 30, 45))
        (tmp_path / "w.csv").write_text(f"{above}time,{header}\n{rows}")
        (tmp_path / "s.toml").write_text(
            "load = { power_kw = [1], step_seconds = 3600, start_time = '2023-06-01T12:00' }\n"
            f"weather = {{ file = 'w.csv'{keys} }}\n"
            + "".join(
                f"[[resources]]\nname = 'w{h}'\nkind = 'wind'\nhub_height_m = {h}\n" for h in hubs
            )
        )
        return read_scenario(tmp_path / "s.toml").scenario

    return scenario


@pytest.mark.parametrize(
    ("header", "value", "field", "expected"),
    [
        ("wind speed (mi/h)", 10, WIND, 4.4704),
        ("Wind Speed [miles per hour]", 10, WIND, 4.4704),
        ("wind_speed_kmh", 36, WIND, 10),
        ("wind_speed_m_per_s", 7, WIND, 7),
        ("wind (km h-1)", 36, WIND, 10),
        ("wind (m s**-1)", 7, WIND, 7),
        ("wind (ft/s)", 10, WIND, 3.048),
        ("wind (cm/s)", 700, WIND, 7),
        ("wind (0.1 m/s)", 70, WIND, 7),
        ("wind speed avg (kt)", 10, WIND, 5.14444),
        ("pressure (inHg)", 29.92, PRESSURE, 101_321),
        ("pressure (mmHg)", 760, PRESSURE, 101_325),
        ("pressure (atm)", 0.9, PRESSURE, 91_192.5),
        ("pressure_psi", 14.5, PRESSURE, 99_974),
        ("temperature (deg F)", 50, TEMPERATURE, 10),
        ("temp_f", 50, TEMPERATURE, 10),
        ("temperature_2m (°C)", 10, TEMPERATURE, 10),
        ("Temp (Kelvin)", 283.15, TEMPERATURE, 10),
        ("GHI (W/m²)", 400, GHI, 400),
        ("GHI (W m-2)", 400, GHI, 400),
        ("GHI (kW/m^2)", 0.4, GHI, 400),
        ("GHI (Wh/m2)", 100, GHI, 400),
        ("GHI (kJ/m2)", 360, GHI, 400),
        ("GHI (J/m2)", 360_000, GHI, 400),
        ("GHI (J/cm2)", 36, GHI, 400),
        ("GHI (MJ/m2/h)", 1.44, GHI, 400),
        ("GHI (kWh/m2/day)", 9.6, GHI, 400),
        ("GHI (Btu/h/ft2)", 100, GHI, 315.459),
        ("GHI (langleys)", 10, GHI, 464.889),
        ('"GHI (W/m2, pyranometer 3)"', 400, GHI, 400),
    ],
)
def test_a_unit_in_the_name_is_converted(read, header, value, field, expected):
    scenario = read(f"{header},DNI (W/m2)", f"{value},0")
    assert getattr(scenario.weather[0], field)[0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    "keys",
    [
        {"header": "wind,GHI\n,km/h,W/m2"},
        {"above": "# Wind speed in km/h\n"},
        {"above": "Units: km/h and W/m2\n"},
        {"header": "Mast_A_km/h,GHI", "keys": ", columns = { wind_speed_m_per_s = 'Mast_A_km/h' }"},
        {"above": "Latitude,Longitude,Time Zone,Wind Units\n50,0,0,km/h\n"},
    ],
)
def test_a_unit_stated_elsewhere_is_converted(read, keys):
    scenario = read(**{"header": "wind,GHI", "values": "36,400"} | keys)
    assert scenario.weather[0].wind_speed_m_per_s[0] == pytest.approx(10)


@pytest.mark.parametrize(
    "header", ["wind (Beaufort)", "wind speed furlongs/fortnight", "wind (m/s; x10)"]
)
def test_an_unknown_unit_is_refused_and_the_advice_settles_it(read, header):
    with pytest.raises(InvalidInputError, match=r"line 1: .* units = { wind_speed_m_per_s ="):
        read(header, 36)
    scenario = read(header, 36, ", units = { wind_speed_m_per_s = 'km/h' }")
    assert scenario.weather[0].wind_speed_m_per_s[0] == pytest.approx(10)


@pytest.mark.parametrize(
    ("header", "above", "height"),
    [
        ("wind speed (m/s at 50m)", "", 50),
        ("wind speed at 50 m (m/s)", "", 50),
        ("wind speed (m/s) @ 50m", "", 50),
        ("50m wind speed", "", 50),
        ("WS50M", "", 50),
        ("wind_speed_2.5m_mph", "", 2.5),
        ("wind speed (100 ft)", "", 30.48),
        ("wind speed", "Anemometer height (m): 40\n", 40),
    ],
)
def test_a_stated_height_is_kept(read, header, above, height):
    assert read(header, 6, above=above).weather[0].wind_height_m == pytest.approx(height)


def test_each_hub_takes_the_wind_measured_nearest_to_it(read):
    def outputs(*arguments, **keys):
        return [r.output_kw_per_kw[0] for r in validated(read(*arguments, **keys)).system.resources]

    apart = [*outputs("WS10M", 4, hubs=[10]), *outputs("WS50M", 7, hubs=[45])]
    assert outputs("WS10M,WS50M,WS200M", "4,7,9", hubs=[10, 45]) == apart


def test_a_column_can_be_left_out(read):
    scenario = read("wind,pressure (hPa)", "7,1013", ", columns = { pressure_pa = '' }")
    assert scenario.weather[0].pressure_pa == []
