"""The physics and the prices of the resources."""

import numpy as np

from gridsizer.schema import choice, kind_of
from gridsizer.v1 import resources_pb2, scenario_pb2
from gridsizer_server.arrays import Floats
from gridsizer_server.model.economics import Economics, Prices
from gridsizer_server.model.errors import InputError
from gridsizer_server.model.system import Dispatch, Generator, Renewable, Resource, Storage, System
from gridsizer_server.request.horizon import Horizon
from gridsizer_server.request.rules import Defaults

# The model has one name for what the API names by kind.
_PRICE_NAMES = {
    "capital_cost_per_kw": "capital_cost_per_capacity",
    "capital_cost_per_kwh": "capital_cost_per_capacity",
    "om_cost_per_kw_year": "om_cost_per_capacity_year",
    "om_cost_per_kwh_year": "om_cost_per_capacity_year",
    "lifetime_run_hours": "lifetime_wear",
    "lifetime_cycles": "lifetime_wear",
}


def build_system(scenario: scenario_pb2.Scenario, horizon: Horizon, defaults: Defaults) -> System:
    """Return all that a simulation depends on."""
    resources = [
        _physics(message, f"scenario.resources[{i}]", profile, scenario.periodic, defaults)
        for i, (message, profile) in enumerate(
            zip(scenario.resources, horizon.profiles, strict=True)
        )
    ]
    dispatch = Dispatch[choice(scenario, "dispatch").upper()]
    cycling = dispatch == Dispatch.CYCLE_CHARGING
    if dispatch == Dispatch.PREDICTIVE and sum(isinstance(r, Storage) for r in resources) > 1:
        raise InputError("scenario.dispatch", "predictive takes one storage; use another dispatch")
    return System(
        step_seconds=np.diff(horizon.load.edges).astype(np.float64),
        load_kw=horizon.load.values,
        resources=tuple(resources),
        dispatch=dispatch,
        set_point_soc=defaults.read(scenario, "scenario", "set_point_soc") if cycling else 0.0,
        periodic=scenario.periodic,
        reserve_soc=scenario.reserve_soc if cycling or dispatch == Dispatch.LOAD_FOLLOWING else 0.0,
    )


def read_prices(
    scenario: scenario_pb2.Scenario, defaults: Defaults
) -> tuple[list[Prices], Economics]:
    """Return each resource's prices, and the terms on which they are added up."""
    prices = [
        _prices(message, f"scenario.resources[{i}]", defaults)
        for i, message in enumerate(scenario.resources)
    ]
    terms = defaults.read_all(scenario.economics, "scenario.economics", priced=True)
    return prices, Economics(int(terms.pop("project_years")), **terms)


def _physics(
    message: resources_pb2.Resource, path: str, profile: Floats, periodic: bool, defaults: Defaults
) -> Resource:
    kind = kind_of(message)
    path = f"{path}.{kind}"
    if kind == "generator":
        return Generator(profile, defaults.read(message.generator, path, "min_load_ratio"))
    if kind == "grid":
        return Generator(profile, 0.0)
    if kind != "storage":
        return Renewable(profile)
    numbers = defaults.read_all(message.storage, path, priced=False)
    low, high = numbers["min_soc"], numbers["max_soc"]
    if low >= high:
        raise InputError(f"{path}.min_soc", f"must be below max_soc ({high:g}), not {low:g}")
    initial = high if periodic else defaults.read(message.storage, path, "initial_soc", high)
    return Storage(profile, initial_soc=initial, **numbers)


def _prices(message: resources_pb2.Resource, path: str, defaults: Defaults) -> Prices:
    kind = kind_of(message)
    numbers = defaults.read_all(getattr(message, kind), f"{path}.{kind}", priced=True)
    existing = defaults.read(message, path, "existing_capacity")
    return Prices(existing, **{_PRICE_NAMES.get(name, name): v for name, v in numbers.items()})
