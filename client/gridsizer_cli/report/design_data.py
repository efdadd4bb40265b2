"""What the charts of one design need."""

import calendar
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gridsizer import Client, Design, Scenario
from gridsizer.v1.results_pb2 import Horizon, Trace

_MAX_WEEK_POINTS = 1400
_MOST_TRACED = 3_000_000  # Steps times resources.
_COSTS = ("capital_cost", "replacement_cost", "om_cost", "energy_cost", "salvage_value")


def start_of(horizon: Horizon) -> str:
    """Return when the horizon starts. An undated one gets a year, which no chart shows."""
    return (
        horizon.start_time[:19]
        or f"{2004 if horizon.duration_hours == 8784 else 2001}-01-01T00:00:00"
    )


def cost_split(design: Design) -> dict[str, list[float]]:
    """Return each part of the net present cost, for each resource."""
    return {name: [getattr(own, name) for own in design.resources] for name in _COSTS}


def steps_data(trace: Trace) -> dict[str, Any]:
    """Return a trace in at most a screenful of points, averaging steps together if need be."""
    seconds = np.array(trace.step_seconds, np.float64)
    group = math.ceil(len(seconds) / _MAX_WEEK_POINTS)
    firsts = np.arange(0, len(seconds), group)

    def mean(values: Sequence[float]) -> list[float]:
        if not len(values):
            return []
        means = np.add.reduceat(np.array(values) * seconds, firsts) / np.add.reduceat(
            seconds, firsts
        )
        return [float(f"{value:.4g}") for value in means]

    lasts = np.minimum(firsts + group, len(seconds)) - 1
    return {
        "hours": [
            *np.array(trace.start_hours)[firsts].tolist(),
            trace.start_hours[-1] + trace.step_seconds[-1] / 3600,
        ],
        "averaged": group,
        "load": mean(trace.load_kw),
        "unmet": mean(trace.unmet_kw),
        "resources": [
            {
                "delivered": mean(flows.delivered_kw),
                "charged": mean(flows.charged_kw),
                "stored": np.array(flows.stored_kwh)[lasts].round(4).tolist()
                if flows.stored_kwh
                else [],
            }
            for flows in trace.resources
        ],
    }


def _months(trace: Trace, horizon: Horizon) -> dict[str, Any]:
    """Return the kWh of the load and of each source in each month, as a mean over the years."""
    times = np.datetime64(start_of(horizon)) + (np.array(trace.start_hours) * 3600).round().astype(
        "m8[s]"
    )
    months, hours = times.astype("M8[M]").astype(np.int64) % 12, np.array(trace.step_seconds) / 3600
    order, years = (
        list(dict.fromkeys(months.tolist())),
        max(round(horizon.duration_hours / 8766), 1),
    )

    def monthly(power_kw: Sequence[float]) -> list[float]:
        return list(
            (np.bincount(months, np.array(power_kw) * hours, 12)[order] / years).round(2).tolist()
        )

    return {
        "names": [calendar.month_abbr[month + 1] for month in order],
        "load": monthly(trace.load_kw),
        "delivered": [
            monthly(own.delivered_kw) if own.curtailed_kw else [] for own in trace.resources
        ],
    }


def design_data(
    client: Client, scenario: Scenario, design: Design, horizon: Horizon
) -> dict[str, Any]:
    """Ask the server for the traces of a design, and return what a page about it draws."""
    (week,) = client.simulate(scenario, design, trace="hardest_week").traces
    data = {
        "sizes": [own.capacity for own in design.resources],
        "week": steps_data(week),
        "costs": cost_split(design),
    }
    if horizon.step_count * len(scenario.resources) <= _MOST_TRACED:
        data["months"] = _months(client.simulate(scenario, design, trace=True).traces[0], horizon)
    return data
