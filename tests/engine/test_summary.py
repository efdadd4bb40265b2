"""Levels, default bounds, the shortlist and the advice on bounds."""

import numpy as np
import pytest

from gridsizer import make_resource, make_weather
from gridsizer_server.search.lattice import even_levels
from gridsizer_server.search.shortlist import shortlist
from tests.support.scenarios import LOSSLESS, capacities, hourly, village


def test_levels_in_tenths_are_six_and_free_of_float_noise():
    tenths = [0, 0.1, 0.2, 0.3, 0.4, 0.5]
    assert even_levels(0, 0.5, 6).tolist() == even_levels(0, 0.5, 11, 0.1).tolist() == tenths


def test_rounded_levels_stay_within_their_bounds():
    assert even_levels(3, 23, 11, 5).tolist() == [5, 10, 15, 20]


def test_default_bounds_follow_the_paper(client):
    scenario = hourly(
        [10, 20],
        make_resource("diesel", "generator"),
        make_resource("units", "generator", unit_size=15),
        make_resource("pv", "solar"),
        make_resource("hydro", "renewable", output=[0.1, 0.4]),
        make_resource("battery", "storage", charge_efficiency=0.8, discharge_efficiency=0.5),
        make_resource("owned", "generator", existing_capacity=7),
        site={"latitude_degrees": 0, "longitude_degrees": 0},
        weather=[make_weather(step_seconds=3600, ghi_w_per_m2=[0, 0])],
    )
    axes = client.size(scenario, levels=3).result().summary.axes
    assert [(a.min_capacity, a.max_capacity) for a in axes] == [
        (0, 20),
        (0, 30),
        (0, 60),
        (0, 80),
        (0, 250),
        (7, 20),
    ]


@pytest.mark.parametrize("method", ["exact", "heuristic", "exhaustive"])
def test_too_little_diesel_says_that_nothing_qualifies_and_which_bound_to_raise(client, method):
    night = make_resource("pv", "renewable", output=[0] * 4, max_capacity=9)
    result = client.size(
        hourly([10] * 4, make_resource("diesel", "generator", max_capacity=5), night), method=method
    ).result()
    assert result.designs == []
    assert result.summary.complete
    assert capacities([result.summary.closest_design]) == [(5, 0)]
    assert result.summary.bounds_to_raise == ["diesel"]
    assert "Raise the max_capacity of diesel (now 5 kW; 10 is enough)" in result.summary.warnings[0]


def test_a_bound_is_warned_of_only_when_designs_press_on_it(client):
    def pressed(most):
        battery = make_resource(
            "battery", "storage", max_capacity=most, discharge_rate_per_hour=1, **LOSSLESS
        )
        scenario = hourly([10] * 4, make_resource("diesel", "generator"), battery)
        return client.size(scenario).result().summary.bounds_to_raise

    assert (pressed(20), pressed(100)) == (["battery"], [])


def test_the_shortlist_holds_each_resources_extremes(client):
    result = client.size(village(), levels=21).result()
    everything, listed = (
        np.array(capacities(d)) for d in (result.designs, result.summary.shortlist)
    )
    assert len(listed) == 20 < len(everything)
    assert (listed.min(axis=0) == everything.min(axis=0)).all()
    assert (listed.max(axis=0) == everything.max(axis=0)).all()
    assert all(design in result.designs for design in result.summary.shortlist)


def test_after_the_extremes_come_the_designs_furthest_apart_in_scaled_capacity():
    line = np.column_stack([np.arange(101), 1000 * np.arange(100, -1, -1)]).astype(float)
    assert shortlist(line, 5, []) == [0, 25, 50, 75, 100]


def test_a_grid_outage_is_an_ordinary_sizing_request(client):
    grid = make_resource(
        "grid", "grid", capacities=[50], outages=[{"start_hours": 24, "duration_hours": 72}]
    )
    battery = make_resource("battery", "storage", max_capacity=1000, levels=101, **LOSSLESS)
    result = client.size(hourly([20] * 168, grid, battery, load_scale=0.5)).result()
    assert capacities(result.designs) == [(50, 720)]


def test_a_bound_is_a_warning_only_where_the_cheapest_designs_sit_on_it(client):
    def remarks(battery_price):
        battery = make_resource(
            "battery", "storage", max_capacity=20, capital_cost_per_kwh=battery_price, **LOSSLESS
        )
        summary = client.size(hourly([10] * 4, make_resource("d", "generator"), battery)).result()
        parts = summary.summary.warnings, summary.summary.notes
        return [any("upper bound of battery" in text for text in part) for part in parts]

    assert (remarks(1), remarks(1e6)) == ([True, False], [False, True])


def test_when_nothing_qualifies_a_dispatch_that_would_is_named(client):
    outage = {"start_hours": 200, "duration_hours": 4}
    grid = make_resource("grid", "grid", capacities=[20], outages=[outage])
    battery = make_resource("battery", "storage", max_capacity=100, **LOSSLESS)
    scenario = hourly([10] * 240, grid, battery, dispatch="load_following")
    warning = client.size(scenario).result().summary.warnings[0]
    assert "reserve would meet it within these bounds, with grid 20 kW, battery 40 kWh" in warning
    assert "relax" not in warning


@pytest.mark.parametrize(
    ("low", "high", "unit", "owned", "levels"),
    [
        (25, 225, 100, 25, [25, 125, 225]),
        (0, 250, 100, 25, [0, 25, 125, 225]),
        (100, 300, 100, 25, [125, 225]),
        (0, 400, 100, 300, [0, 100, 200, 300, 400]),
        (0.3, 0.6, 0.1, 0.3, [0.3, 0.4, 0.5, 0.6]),
    ],
)
def test_units_are_added_to_what_is_owned(low, high, unit, owned, levels):
    assert even_levels(low, high, 11, unit, owned).tolist() == levels


def test_what_is_owned_and_suffices_costs_no_capital(client):
    diesel = make_resource("diesel", "generator", existing_capacity=25, unit_size=100)
    (design,) = client.size(hourly([20] * 24, diesel)).result().designs
    assert (capacities([design]), design.capital_cost) == ([(25,)], 0)


def test_skipped_multiples_of_a_unit_are_owned_up_to_and_the_advice_tries_them_all(client):
    def search(**keys):
        diesel = make_resource("diesel", "generator", unit_size=10, max_capacity=500, **keys)
        result = client.size(hourly([205, 100], diesel)).result()
        return capacities(result.designs), " ".join(result.summary.warnings)

    designs, warnings = search()
    assert designs == [(250,)]
    assert "Only 11 of the 51 multiples" in warnings
    assert "levels to 51" in warnings
    designs, warnings = search(levels=51)
    assert designs == [(210,)]
    assert "multiples" not in warnings


def test_a_generator_listed_before_a_cheaper_grid_is_warned_of(client):
    sources = [make_resource("diesel", "generator"), make_resource("grid", "grid")]
    wrong, right = (
        " ".join(client.simulate(hourly([10], *order), [[10, 10]]).warnings)
        for order in (sources, sources[::-1])
    )
    assert "list grid first" in wrong
    assert "listed before" not in right


def test_a_renewable_on_default_prices_is_said_to_be_priced_as_solar(client):
    def warning(**keys):
        hydro = make_resource("hydro", "renewable", output=[1], **keys)
        return client.simulate(hourly([1], hydro), [[1]]).warnings[-1]

    assert "hydro is priced as solar" in warning()
    assert "as solar" not in warning(capital_cost_per_kw=4000)


def test_where_storage_is_used_first_the_hardest_week_is_the_one_of_most_need(client):
    load = [10.0] * 24 * 28
    load[30], load[400:520] = 500, [40] * 120  # One spike empties the storage, in an easy week.
    resources = make_resource("diesel", "generator"), make_resource("battery", "storage")
    scenario = hourly(load, *resources, dispatch="load_following", reserve_soc=0.5)
    (week,) = client.simulate(scenario, [[400, 1000]], trace="hardest_week").traces
    assert week.start_hours[0] <= 400 < 519 <= week.start_hours[-1]
