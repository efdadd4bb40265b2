import numpy as np
import pytest

from gridsizer import make_resource
from tests.support.scenarios import hourly

TEN_PLAIN_YEARS = {
    "project_years": 10,
    "discount_rate": 0,
    "replacement_cost_ratio": 1,
    "salvage_ratio": 1,
}


def one_kilowatt(client, hours=8760, capacity=1, **keys):
    prices = {
        "fuel_litres_per_kwh": 0.3,
        "fuel_cost_per_litre": 1,
        "co2_kg_per_litre": 2,
        "capital_cost_per_kw": 500,
        "om_cost_per_kw_hour": 0,
        "lifetime_years": 10,
        "lifetime_run_hours": np.inf,
    }
    diesel = make_resource("diesel", "generator", **prices | keys)
    return client.simulate(
        hourly([1] * hours, diesel, economics=TEN_PLAIN_YEARS), {"diesel": capacity}
    )


def test_a_kilowatt_for_ten_years_costs_26780(client):
    response = one_kilowatt(client)
    (design,) = response.designs
    assert design.net_present_cost == pytest.approx(26_780)
    assert round(design.cost_per_kwh, 4) == 0.3057
    assert design.co2_kg_per_year == pytest.approx(8760 * 0.3 * 2)
    assert (response.warnings, response.notes) == ([], [])


@pytest.mark.parametrize("hours", [24, 2 * 8760])
def test_another_horizon_is_annualised_and_says_so(client, hours):
    response = one_kilowatt(client, hours)
    assert response.designs[0].net_present_cost == pytest.approx(26_780)
    assert response.designs[0].fuel_litres == pytest.approx(0.3 * hours)
    assert "annualised" in response.notes[0]


def test_run_hours_bring_replacements_and_leave_salvage(client):
    (diesel,) = one_kilowatt(client, lifetime_run_hours=4 * 8760).designs[0].resources
    assert (diesel.replacement_cost, diesel.salvage_value) == pytest.approx((1000, 250))


def test_existing_equipment_has_no_capital_cost_and_no_salvage(client):
    (diesel,) = (
        one_kilowatt(client, capacity=3, existing_capacity=2, lifetime_years=20)
        .designs[0]
        .resources
    )
    assert (diesel.capital_cost, diesel.salvage_value) == (500, 250)


def test_grid_energy_is_priced_and_a_default_price_is_owned_up_to(client):
    grid = make_resource("mains", "grid", energy_cost_per_kwh=0.2)
    response = client.simulate(
        hourly([2] * 8760, grid, economics=TEN_PLAIN_YEARS, load_scale=0.5), {"mains": 5}
    )
    assert response.designs[0].net_present_cost == pytest.approx(0.2 * 87_600)
    assert response.designs[0].fuel_litres == 0
    assert response.defaults["resources[0].grid.co2_kg_per_kwh"] == 0.37
    assert "default prices and figures for mains." in response.warnings[0]
