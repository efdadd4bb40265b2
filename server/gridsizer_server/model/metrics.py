"""Metrics and costs from the kernels' totals. Columns bear their API names; NaN means unset."""

from dataclasses import dataclass

import numpy as np

from gridsizer_server.arrays import Floats, Ints
from gridsizer_server.model import totals_kernel
from gridsizer_server.model.economics import (
    Economics,
    Prices,
    horizon_years,
    present_costs,
    yearly_costs,
)
from gridsizer_server.model.layout import Layout
from gridsizer_server.model.system import SECONDS_PER_HOUR, Generator, Renewable, System

Columns = dict[str, Floats]

_BATCH = 8192


@dataclass(frozen=True)
class Metrics:
    """A batch of designs: columns for the whole system, and for each resource."""

    system: Columns
    resources: list[Columns]

    def take(self, rows: Ints) -> "Metrics":
        """Return a copy of some rows."""
        system, *resources = (
            {name: values[rows] for name, values in columns.items()}
            for columns in (self.system, *self.resources)
        )
        return Metrics(system, resources)


def _share(part: Floats, whole: Floats) -> Floats:
    shares = np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)
    return np.asarray(np.clip(shares, 0, 1))


class MetricsCalculator:
    """Turns totals into metrics. Prices and fuel curves enter only here, after simulation."""

    def __init__(self, system: System, prices: list[Prices], economics: Economics) -> None:
        self._system, self._prices, self._economics = system, prices, economics
        self._columns = Layout(system).totals_columns
        self._years = horizon_years(system.horizon_seconds / SECONDS_PER_HOUR)
        # For each source: the seconds in which it has power, and the kWh it has per kW.
        self._potential: dict[int, tuple[float, float]] = {}
        for i, resource in enumerate(system.resources):
            if isinstance(resource, Renewable):
                profile, present = resource.output_kw_per_kw, np.sign(resource.output_kw_per_kw)
            else:
                profile = present = resource.availability
            self._potential[i] = (
                float((present * system.step_seconds).sum()),
                float(np.cumsum(profile * system.step_hours)[-1]),
            )

    def metrics(self, capacities: Floats, totals: Floats) -> Metrics:
        """Work out every metric of a batch."""
        system, by_column = self._system, np.ascontiguousarray(totals.T)
        resources = [
            self._resource(i, np.ascontiguousarray(capacities[:, i]), by_column[column:])
            for i, column in enumerate(self._columns)
        ]

        def total(name: str, among: list[int] | None = None) -> Floats:
            chosen = resources if among is None else [resources[i] for i in among]
            return sum((columns[name] for columns in chosen), np.zeros(len(totals)))

        unmet, cost = by_column[totals_kernel.UNMET_KWH], total("net_present_cost")
        served = (system.demand_kwh - unmet) / self._years * self._economics.annuity
        renewable = total("delivered_energy_kwh", system.positions(Renewable))
        generated = total("delivered_energy_kwh", system.positions(Generator))
        co2_kg = total("co2_kg")
        columns = {
            "deficit_ratio": by_column[totals_kernel.DEFICIT_SECONDS] / system.horizon_seconds,
            "unmet_energy_kwh": unmet,
            "net_present_cost": cost,
            "unmet_energy_ratio": unmet / system.demand_kwh,
            "peak_unmet_kw": by_column[totals_kernel.PEAK_UNMET_KW],
            "longest_deficit_hours": by_column[totals_kernel.LONGEST_DEFICIT_SECONDS]
            / SECONDS_PER_HOUR,
            "cost_per_kwh": np.divide(
                cost, served, out=np.full(len(cost), np.nan), where=served > 0
            ),
            "capital_cost": total("capital_cost"),
            "fuel_litres": total("fuel_litres"),
            "fuel_litres_per_year": total("fuel_litres") / self._years,
            "co2_kg": co2_kg,
            "co2_kg_per_year": co2_kg / self._years,
            "renewable_ratio": _share(renewable, renewable + generated),
        }
        return Metrics(columns, resources)

    def net_present_costs(self, capacities: Floats, totals: Floats) -> Floats:
        """Work out the costs of any number of designs, in batches that bound the memory."""
        batches = (slice(start, start + _BATCH) for start in range(0, len(totals), _BATCH))
        return np.concatenate(
            [self.metrics(capacities[b], totals[b]).system["net_present_cost"] for b in batches]
        )

    def yearly_costs(self, capacities: Floats, totals: Floats) -> Floats:
        """Return what one design costs at the start and at the end of each year, undiscounted."""
        economics, resources = (
            self._economics,
            self.metrics(capacities[None], totals[None]).resources,
        )
        costs = np.zeros(economics.project_years + 1)
        for prices, own in zip(self._prices, resources, strict=True):
            wear = own.get("run_hours", own.get("cycle_count", np.zeros(1)))[0] / self._years
            energy_cost = own["energy_cost"][0] / economics.annuity
            costs += yearly_costs(economics, prices, own["capacity"][0], wear, energy_cost)
        return costs

    def _resource(self, i: int, capacity: Floats, totals: Floats) -> Columns:
        resource, prices = self._system.resources[i], self._prices[i]
        seconds, kwh_per_kw = self._potential[i]
        available_seconds, available_kwh = np.sign(capacity) * seconds, capacity * kwh_per_kw
        intake = totals[totals_kernel.INTAKE_KWH]
        wear = fuel = output = np.zeros(len(capacity))

        if isinstance(resource, Renewable):
            delivered = np.maximum(available_kwh - intake, 0)
            columns = {"curtailed_energy_kwh": intake}
        elif isinstance(resource, Generator):
            output = totals[totals_kernel.OUTPUT_KWH]
            delivered = np.maximum(output - intake, 0)
            wear = totals[totals_kernel.ACTIVE_SECONDS] / SECONDS_PER_HOUR
            fuel = prices.fuel_litres_per_kw_hour * capacity * wear
            fuel += prices.fuel_litres_per_kwh * output
            columns = {
                "curtailed_energy_kwh": intake,
                "run_hours": wear,
                "start_count": totals[totals_kernel.START_COUNT],
            }
        else:
            delivered = totals[totals_kernel.OUTPUT_KWH]
            available_seconds = totals[totals_kernel.ACTIVE_SECONDS]
            available_kwh = totals[totals_kernel.AVAILABLE_KWH] * np.sign(available_seconds)
            wear = (intake + delivered) / np.where(capacity > 0, 2 * capacity, 1)
            columns = {
                "charged_energy_kwh": intake,
                "cycle_count": wear,
                "initial_stored_kwh": totals[totals_kernel.INITIAL_KWH],
                "final_stored_kwh": np.maximum(totals[totals_kernel.FINAL_KWH], 0),
            }

        energy_cost = prices.fuel_cost_per_litre * fuel + prices.energy_cost_per_kwh * output
        return {
            "capacity": capacity,
            "unused_ratio": _share(totals[totals_kernel.UNUSED_SECONDS], available_seconds),
            "unused_energy_ratio": _share(available_kwh - delivered, available_kwh),
            "delivered_energy_kwh": delivered,
            "fuel_litres": fuel,
            "co2_kg": prices.co2_kg_per_litre * fuel + prices.co2_kg_per_kwh * output,
            **columns,
            **present_costs(
                self._economics, prices, capacity, wear / self._years, energy_cost / self._years
            ),
        }
