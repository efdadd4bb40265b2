"""From a scenario message to the validated model. Protobuf goes no deeper than this package."""

import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridsizer.schema import KINDS, choice, kind_of, rule_of, unit_of
from gridsizer.v1 import resources_pb2, results_pb2, scenario_pb2, series_pb2
from gridsizer_server.arrays import Floats
from gridsizer_server.cache.keys import content_key
from gridsizer_server.lazy import lazy
from gridsizer_server.model.economics import Economics, Prices
from gridsizer_server.model.errors import InputError
from gridsizer_server.model.horizon import availability, stretch_load
from gridsizer_server.model.metrics import MetricsCalculator
from gridsizer_server.model.series import Remarks, Series, redate, resample
from gridsizer_server.model.system import (
    SECONDS_PER_HOUR,
    Dispatch,
    Generator,
    Renewable,
    Resource,
    Storage,
    System,
)
from gridsizer_server.request.input_warnings import Caveats
from gridsizer_server.request.local_time import LocalTime
from gridsizer_server.request.outputs import OutputCache, Outputs
from gridsizer_server.request.rules import Defaults, floats

MAX_RESOURCE_STEPS = 16_000_000
_MAX_STEPS = rule_of(series_pb2.Load.DESCRIPTOR.fields_by_name["power_kw"]).max_count
# The model has one name for what the API names by kind.
_PRICE_NAMES = {
    "capital_cost_per_kw": "capital_cost_per_capacity",
    "capital_cost_per_kwh": "capital_cost_per_capacity",
    "om_cost_per_kw_year": "om_cost_per_capacity_year",
    "om_cost_per_kwh_year": "om_cost_per_capacity_year",
    "lifetime_run_hours": "lifetime_wear",
    "lifetime_cycles": "lifetime_wear",
}


@dataclass(frozen=True, eq=False)
class ScenarioInput:
    """A validated scenario, with what the user should be told about it."""

    system: System
    prices: list[Prices]
    economics: Economics
    names: list[str]
    kinds: list[str]
    units: list[str]
    start_time: str
    defaults: Defaults
    remarks: Remarks

    @lazy
    def key(self) -> str:
        """The content key of the physics."""
        return content_key(self.system)

    @lazy
    def calculator(self) -> MetricsCalculator:
        """What turns totals into metrics at this scenario's prices."""
        return MetricsCalculator(self.system, self.prices, self.economics)

    def describe(self, design: Floats) -> str:
        """Write a design out in words."""
        parts = zip(self.names, design, self.units, strict=True)
        return ", ".join(f"{name} {capacity:g} {unit}" for name, capacity, unit in parts)

    def basis(self) -> dict[str, Any]:
        """Return the fields that every answer has, by their names in the API."""
        return {
            "warnings": list(dict.fromkeys(self.remarks.warnings)),
            "notes": list(dict.fromkeys(self.remarks.notes)),
            "defaults": self.defaults.used,
            "horizon": results_pb2.Horizon(
                step_count=len(self.system.load_kw),
                duration_hours=self.system.horizon_seconds / SECONDS_PER_HOUR,
                start_time=self.start_time,
                peak_kw=self.system.load_kw.max(),
                energy_kwh=self.system.demand_kwh,
            ),
        }


def read_scenario(scenario: scenario_pb2.Scenario, output_cache: OutputCache) -> ScenarioInput:
    """Validate a scenario whose numbers are already known to be in range."""
    defaults, remarks = Defaults(), Remarks()
    _check_identities(scenario)
    clock = LocalTime(scenario, remarks)
    own_load = _read_load(scenario, clock, defaults)
    most_steps = min(_MAX_STEPS, MAX_RESOURCE_STEPS // len(scenario.resources))
    if len(own_load.values) > most_steps:
        problem = f"with this many resources it may have at most {most_steps:,} steps"
        raise InputError("scenario.load.power_kw", problem)

    paths = [f"scenario.resources[{i}]" for i in range(len(scenario.resources))]
    builder = Outputs(scenario, clock, defaults, remarks, output_cache)
    outputs = [
        builder.of(resource, f"{path}.{kind_of(resource)}", own_load)
        for resource, path in zip(scenario.resources, paths, strict=True)
    ]
    offset = clock.standard_offset(own_load.edges[0])
    sources = [output for output in outputs if output]
    load = stretch_load(own_load, sources, offset, most_steps, remarks)

    caveats = Caveats(scenario, clock, own_load, load, remarks)
    resources, prices = [], []
    for message, path, output in zip(scenario.resources, paths, outputs, strict=True):
        windows = [
            clock.window(o, load, f"{path}.outages[{i}]") for i, o in enumerate(message.outages)
        ]
        profile = availability(load.edges, windows)
        caveats.on_outages(message, windows, profile)
        if output:
            label, source = "The weather", "scenario.weather"
            if kind_of(message) == "renewable":
                label, source = f"The output of {message.name}", f"{path}.renewable.output"
            caveats.on_source(label, output)
            matched = redate(output, load, offset, label, source, remarks)
            profile = profile * resample(matched, load.edges)
        resources.append(_physics(message, path, profile, scenario.periodic, defaults))
        prices.append(_prices(message, path, defaults))

    dispatch = Dispatch[choice(scenario, "dispatch").upper()]
    cycling = dispatch == Dispatch.CYCLE_CHARGING
    terms = defaults.read_all(scenario.economics, "scenario.economics", priced=True)
    caveats.on_scenario(defaults)
    return ScenarioInput(
        System(
            step_seconds=np.diff(load.edges).astype(np.float64),
            load_kw=load.values,
            resources=tuple(resources),
            dispatch=dispatch,
            set_point_soc=defaults.read(scenario, "scenario", "set_point_soc") if cycling else 0.0,
            periodic=scenario.periodic,
        ),
        prices,
        Economics(int(terms.pop("project_years")), **terms),
        names=[resource.name for resource in scenario.resources],
        kinds=[kind_of(resource) for resource in scenario.resources],
        units=[unit_of(resource) for resource in scenario.resources],
        start_time=clock.text(int(load.edges[0])) if load.dated else "",
        defaults=defaults,
        remarks=remarks,
    )


def _is_name(text: str) -> bool:
    """Allow the letters of any script, but nothing that a page or a spreadsheet would act on."""
    plain = (c in " _-." or unicodedata.category(c)[0] in "LMN" for c in text)
    return len(text) <= 64 and text[:1].isalnum() and all(plain)


def _check_identities(scenario: scenario_pb2.Scenario) -> None:
    if not scenario.resources:
        raise InputError("scenario.resources", "needs at least one resource")
    seen = set()
    for i, resource in enumerate(scenario.resources):
        path = f"scenario.resources[{i}]"
        if not _is_name(resource.name):
            raise InputError(
                f"{path}.name",
                "must start with a letter or digit and have at most 64 letters, digits, spaces, "
                f"'_', '-' or '.', unlike {resource.name[:70]!r}",
            )
        if resource.name in seen:
            raise InputError(f"{path}.name", f"{resource.name!r} is used twice; rename one")
        seen.add(resource.name)
        if not kind_of(resource):
            raise InputError(f"{path}.kind", f"is required: one of {', '.join(KINDS)}")


def _read_load(scenario: scenario_pb2.Scenario, clock: LocalTime, defaults: Defaults) -> Series:
    values = floats(scenario.load.power_kw) * defaults.read(scenario, "scenario", "load_scale")
    if not len(values) or values.max() < 1e-5:
        raise InputError("scenario.load.power_kw", "is required, and must not be all zero")
    edges, dated = clock.edges(scenario.load.timeline, len(values), "scenario.load.timeline")
    return Series(edges, values, dated)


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
