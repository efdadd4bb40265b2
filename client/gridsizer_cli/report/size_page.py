"""The report of `size`."""

import math
from collections.abc import Sequence
from typing import Any

from gridsizer import Client, Design, Scenario, SizeRequest, SizeResult, Summary
from gridsizer.schema import choice, unit_of
from gridsizer.v1.results_pb2 import Trace
from gridsizer_cli.report.assumptions import assumptions
from gridsizer_cli.report.design_data import cost_split, steps_data
from gridsizer_cli.report.page import fill_page
from gridsizer_cli.tables import verdict

MAX_DESIGNS = 50_000
_TRACE_STEPS_PER_CALL = 200_000


def _shown(result: SizeResult) -> list[Design]:
    """Return all designs, or an even sample with the shortlist and the two best in it."""
    designs = result.designs
    if len(designs) <= MAX_DESIGNS:
        return designs
    sample = designs[:: math.ceil(len(designs) / MAX_DESIGNS)]
    chosen = {d.id: d for d in (*sample, *result.summary.shortlist, *_best(designs))}
    return [chosen[design_id] for design_id in sorted(chosen)]


def _best(designs: Sequence[Design]) -> list[Design]:
    """Return the cheapest design and the cleanest."""
    if not designs:
        return []
    cheapest = min(designs, key=lambda d: (d.net_present_cost, d.co2_kg))
    return [cheapest, min(designs, key=lambda d: (d.co2_kg, d.net_present_cost))]


def _columns(scenario: Scenario, designs: Sequence[Design]) -> list[dict[str, Any]]:
    columns = [
        {
            "label": r.name,
            "unit": unit_of(r),
            "axis": True,
            "values": [d.resources[i].capacity for d in designs],
        }
        for i, r in enumerate(scenario.resources)
    ]
    metrics = [
        ("net_present_cost", "Net present cost", "", 1, True),
        ("cost_per_kwh", "Cost per kWh", "", 1, False),
        ("capital_cost", "Capital cost", "", 1, False),
        ("co2_kg_per_year", "CO₂", "t/year", 1e-3, True),
        ("fuel_litres_per_year", "Fuel", "L/year", 1, False),
        ("renewable_ratio", "Renewable", "%", 100, False),
    ]
    if any(design.deficit_ratio for design in designs):
        metrics.append(("deficit_ratio", "Time short", "%", 100, True))
    if scenario.HasField("ride_through"):
        metrics.append(("survived_ratio", "Starts survived", "%", 100, False))
        metrics.append(("max_outage_fuel_litres", "Tank", "L", 1, False))
    for name, label, unit, scale, axis in metrics:
        values = [float(f"{getattr(design, name) * scale:.7g}") for design in designs]
        columns.append({"key": name, "label": label, "unit": unit, "axis": axis, "values": values})
    return columns


def _details(
    client: Client, scenario: Scenario, summary: Summary, designs: list[Design]
) -> list[dict[str, Any]]:
    week_steps = summary.horizon.step_count * min(1, 168 / summary.horizon.duration_hours)
    at_once = max(1, int(_TRACE_STEPS_PER_CALL / week_steps))
    traces: list[Trace] = []
    for start in range(0, len(designs), at_once):
        traces += client.simulate(
            scenario, designs[start : start + at_once], trace="hardest_week"
        ).traces
    return [
        {
            "id": design.id,
            "week": steps_data(trace),
            "costs": cost_split(design),
        }
        for design, trace in zip(designs, traces, strict=True)
    ]


def _target(request: SizeRequest) -> str:
    limits = {"time": request.max_deficit_ratio, "energy": request.max_unmet_energy_ratio}
    stated = zip(limits.items(), ("max_deficit_ratio", "max_unmet_energy_ratio"), strict=True)
    parts = [(what, limit) for (what, limit), name in stated if request.HasField(name)]
    if not parts or not all(limit for _, limit in parts):
        return (
            "No design is ever short in normal operation."
            if request.scenario.HasField("ride_through")
            else "No design is ever short in the time that was simulated."
        )
    return (
        "A design may be short for at most "
        + " and ".join(f"{100 * limit:g} % of the {what}" for what, limit in parts)
        + "."
    )


def render_size(
    client: Client, request: SizeRequest, result: SizeResult, file_lines: list[str]
) -> str:
    """Return the page. The server is asked for each shortlisted design's hardest week."""
    scenario, summary, designs = request.scenario, result.summary, _shown(result)
    best = _best(result.designs)
    listed = list({design.id: design for design in (*best, *summary.shortlist)}.values())
    data = {
        "ids": [design.id for design in designs],
        "columns": _columns(scenario, designs),
        "details": _details(client, scenario, summary, listed),
    }
    return fill_page(
        "size.html",
        "size.js",
        scenario,
        summary,
        data if designs else None,
        verdict=verdict(request, result),
        target=_target(request),
        shown_count=len(designs),
        best=best,
        least_cost=choice(request, "keep") == "cost_emissions" and summary.exact,
        file_lines=file_lines,
        assumptions=assumptions(request, dict(summary.defaults), summary.axes),
    )
