"""The model against Microgrid Planner's own results and the `microgrids` package."""

import microgrids as mgs
import numpy as np
import pandas as pd
import pytest

from gridsizer import make_resource
from tests.support.outside import case, shared
from tests.support.scenarios import hourly


def test_all_359_deficit_ratios_of_microgrid_planner_match(client):
    published = pd.read_csv(
        shared("cases/paper/planner-1.1-results.csv"), float_precision="round_trip"
    )
    response = client.simulate(
        case("paper/three-11").scenario, published.iloc[:, :3].to_numpy(float)
    )
    assert len(published) == 359
    assert [design.deficit_ratio for design in response.designs] == published.deficit_ratio.tolist()


@pytest.mark.parametrize(
    "design",
    [(1800, 3000, 900, 5000), (900, 3000, 0, 9000), (400, 6000, 4000, 1000), (0, 500, 2000, 300)],
)
def test_load_following_and_its_costs_equal_microgrids_on_ouessant(client, design):
    diesel, pv, wind, battery = design
    year = pd.read_csv(shared("cases/ouessant/profiles.csv"))
    # Its salvage is a share of the first price, ours of the price paid. All but pv get replaced.
    peer = mgs.Microgrid(
        mgs.Project(25, 0.05, 1.0),
        year.load_kw.to_numpy(),
        mgs.DispatchableGenerator(diesel, 0.05, 0.24, 1.1, 400, 0.02, 15_000, 0, 0.9, 0.9 * 0.7),
        mgs.Battery(battery, 350, 10, 15, 3000, 0.5, 0.8, 0.05, 0.1, 0.6, 0.9, 0.9 * 0.7),
        {
            "pv": mgs.Photovoltaic(pv, year.pv_kw_per_kw.to_numpy(), 1200, 20, 30, 1.0, 0.9, 0.7),
            "wind": mgs.WindPower(
                wind, year.wind_kw_per_kw.to_numpy(), 3500, 100, 20, 0.9, 0.9 * 0.7
            ),
        },
    )
    operation = mgs.sim_operation(peer)
    costs = mgs.sim_economics(peer, operation)
    scenario = hourly(
        year.load_kw,
        make_resource(
            "diesel",
            "generator",
            fuel_litres_per_kw_hour=0.05,
            fuel_cost_per_litre=1.1,
            lifetime_years=np.inf,
        ),
        make_resource("pv", "renewable", output=year.pv_kw_per_kw, lifetime_years=30),
        make_resource(
            "wind",
            "renewable",
            output=year.wind_kw_per_kw,
            capital_cost_per_kw=3500,
            om_cost_per_kw_year=100,
            lifetime_years=20,
        ),
        make_resource(
            "battery",
            "storage",
            discharge_rate_per_hour=0.8,
            discharge_efficiency=1 / 1.05,
            min_soc=0.1,
            initial_soc=0.6,
        ),
        dispatch="load_following",
        economics={"replacement_cost_ratio": 0.9, "salvage_ratio": 0.7},
    )
    (ours,) = client.simulate(scenario, [design]).designs
    generator, solar, turbines, storage = ours.resources
    pairs = [
        (ours.unmet_energy_kwh, operation.shed_energy),
        (ours.deficit_ratio * 8760, operation.shed_hours),
        (ours.peak_unmet_kw, operation.shed_max),
        (ours.longest_deficit_hours, operation.shed_duration_max),
        (generator.delivered_energy_kwh, operation.gen_energy),
        (generator.run_hours, operation.gen_hours),
        (ours.fuel_litres, operation.gen_fuel),
        (storage.charged_energy_kwh, operation.storage_char_energy),
        (storage.delivered_energy_kwh, operation.storage_dis_energy),
        (storage.cycle_count, operation.storage_cycles),
        (solar.curtailed_energy_kwh + turbines.curtailed_energy_kwh, operation.spilled_energy),
        (ours.net_present_cost, costs.npc),
        (ours.cost_per_kwh, costs.lcoe),
    ]
    theirs = (
        costs.generator,
        costs.nondispatchables["pv"],
        costs.nondispatchables["wind"],
        costs.storage,
    )
    for own, other in zip(ours.resources, theirs, strict=True):
        pairs += [
            (own.capital_cost, other.investment),
            (own.replacement_cost, other.replacement),
            (own.om_cost, other.om),
            (own.energy_cost, other.fuel),
            (own.salvage_value, -other.salvage),
        ]
    assert [a for a, _ in pairs] == pytest.approx([b for _, b in pairs], rel=1e-9)
