"""Weather against physics, and the assumptions that are owned up to."""

import functools

import pandas as pd
import pvlib
import pytest

from gridsizer import make_resource, make_scenario, make_weather
from gridsizer_cli import read_scenario
from tests.support.outside import SAND_POINT, shared
from tests.support.scenarios import hourly
from tests.support.strategies import validated


@functools.cache
def clear_sky(latitude, days=1, start="2023-06-01"):
    middles = pd.date_range(f"{start} 00:30Z", periods=24 * days, freq="h")
    sky = pvlib.location.Location(latitude, 0).get_clearsky(middles, model="simplified_solis")
    return sky.set_axis(middles - pd.Timedelta("30min")).add_suffix("_w_per_m2")


def solar(sky, latitude, **keys):
    site = {"latitude_degrees": latitude, "longitude_degrees": 0}
    pv = make_resource("pv", "solar", **keys)
    return validated(
        make_scenario(pd.Series(1.0, sky.index), [pv], site=site, weather=[make_weather(sky)])
    )


def windy(speeds, site=None, weather=None, **keys):
    record = make_weather(wind_speed_m_per_s=speeds, step_seconds=3600, **weather or {})
    turbine = make_resource("w", "wind", loss_ratio=0, **keys)
    return validated(hourly([1] * len(speeds), turbine, weather=[record], site=site))


def warning(scenario):
    return " ".join(text for text in scenario.remarks.warnings if "default prices" not in text)


def output(scenario):
    return scenario.system.resources[0].output_kw_per_kw


@pytest.mark.parametrize("latitude", [-90, -78, -34, 0, 12, 52, 70, 89])
@pytest.mark.parametrize(
    ("days", "start"), [(1, "2023-02-10"), (10, "2023-11-01"), (365, "2023-01-01")]
)
def test_a_clear_sky_anywhere_raises_nothing(latitude, days, start):
    assert warning(solar(clear_sky(latitude, days, start), latitude)) == ""


@pytest.mark.parametrize(
    "name",
    [
        SAND_POINT,
        SAND_POINT.with_name("723170TYA.CSV"),
        "weather_nsrdb_psm3_30min.csv",
        "weather_pvgis_tmy.csv",
        "weather_pvgis_tmy.epw",
        *(f"monterey/nsrdb_{year}.csv" for year in range(2018, 2023)),
    ],
    ids=lambda name: str(name)[-14:],
)
def test_real_weather_raises_nothing_until_it_is_misplaced(tmp_path, name):
    (tmp_path / "s.toml").write_text(
        f"load = {{ power_kw = {[1] * 8760}, step_seconds = 3600 }}\n"
        f"weather = '{shared(f'files/{name}') if isinstance(name, str) else name}'\n"
        "resources = [{ name = 'pv', kind = 'solar' }, { name = 'w', kind = 'wind' }]"
    )
    scenario = read_scenario(tmp_path / "s.toml").scenario
    assert warning(validated(scenario)) == ""
    scenario.site.longitude_degrees += 7.5
    assert "an offset of -0.5 hours" in warning(validated(scenario))
    scenario.site.longitude_degrees -= 7.5
    scenario.site.latitude_degrees *= -1
    assert "the other hemisphere" in warning(validated(scenario))


@pytest.mark.parametrize("minutes", [-60, -30, 30, 60])
@pytest.mark.parametrize("latitude", [0, 52])
def test_one_clear_day_shows_a_clock_half_an_hour_out(latitude, minutes):
    text = warning(solar(clear_sky(latitude).shift(minutes, "min"), latitude))
    assert f"an offset of {-minutes / 60:+g} hours" in text
    assert "stamps" in text


@pytest.mark.parametrize(("latitude", "days"), [(-34, 365), (-18, 365), (52, 3)])
def test_the_wrong_sign_of_the_latitude_is_named(latitude, days):
    sky = clear_sky(latitude, days)[["ghi_w_per_m2"]]
    assert "sign of the site's latitude_degrees" in warning(solar(sky, -latitude))


@pytest.mark.parametrize("blank", [["dni", "dhi"], ["dni"], ["dhi"], ["ghi"]])
def test_a_blank_irradiance_is_worked_out_from_the_others_with_a_warning(blank):
    sky, names = clear_sky(52), [f"{name}_w_per_m2" for name in blank]
    zeroed = solar(sky.assign(**dict.fromkeys(names, 0.0)), 52)
    assert (output(zeroed) == output(solar(sky.drop(columns=names), 52))).all()
    assert f"Check {' and '.join(names)}" in warning(zeroed)


def test_irradiances_that_contradict_each_other_name_the_likely_cause():
    sky = clear_sky(52)
    ghi, dni, dhi = (sky[name] for name in sky)
    causes = {
        "swapped": sky.assign(dni_w_per_m2=dhi, dhi_w_per_m2=dni),
        "on level ground": sky.assign(dni_w_per_m2=ghi - dhi),
        "another unit": sky.assign(dni_w_per_m2=dni / 1000),
    }
    for cause, wrong in causes.items():
        assert cause in warning(solar(wrong, 52))


@pytest.mark.parametrize(
    ("latitude", "away", "towards"), [(52, 0, 90), (52, 330, 200), (-34, 180, 0)]
)
def test_an_array_that_faces_the_pole_is_warned_of(latitude, away, towards):
    sky = clear_sky(latitude)
    assert "0 means south" in warning(solar(sky, latitude, azimuth_degrees=away))
    assert warning(solar(sky, latitude, azimuth_degrees=towards)) == ""
    assert warning(solar(sky, latitude, azimuth_degrees=away, tilt_degrees=0)) == ""


def test_a_pressure_that_does_not_fit_the_elevation_is_warned_of():
    def at(pressure_pa):
        return warning(windy([7], {"elevation_m": 3000}, {"pressure_pa": [pressure_pa]}))

    assert "should be near 701" in at(101_325)
    assert at(69_000) == ""


def test_air_density_moves_the_power_curve_but_not_where_the_turbine_stops():
    curve = {
        "curve_speed_m_per_s": [3, 12, 25, 25.01, 30],
        "curve_power_kw_per_kw": [0, 1, 1, 0, 0],
    }
    cold, thin = (
        output(
            windy([8, 24, 26], site, {"wind_height_m": 30, "air_temperature_c": [c] * 3}, **curve)
        )
        for site, c in ((None, -30), ({"elevation_m": 4000}, 15))
    )
    assert cold[1:].tolist() == thin[1:].tolist() == [1, 0]
    assert thin[0] < 5 / 9 < cold[0]


def test_a_curve_that_ends_at_rated_power_is_warned_of_if_the_wind_passes_it():
    curve = {"curve_speed_m_per_s": [3, 8, 12], "curve_power_kw_per_kw": [0, 0.4, 1]}
    assert "Set cut_out_m_per_s" in warning(windy([15], **curve))
    assert warning(windy([5], **curve)) == warning(windy([15], cut_out_m_per_s=25, **curve)) == ""


def test_every_assumption_behind_an_output_is_in_the_notes():
    notes = " ".join(windy([7]).remarks.notes + solar(clear_sky(52).iloc[:, :1], 52).remarks.notes)
    assumed = ("at 10 m", "hub_height_m = 30", "shear_exponent", "generic", "sea level", "15 C")
    assert [a for a in (*assumed, "tilt_degrees = 52", "Erbs") if a not in notes] == []
