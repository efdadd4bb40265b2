"""Gathers what the report shows, and fills in its template."""

import datetime
import math
from collections.abc import Sequence
from importlib import resources
from typing import Any

import jinja2
import numpy as np
import orjson
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from gridsizer import Client, Design, Scenario, SizeRequest, SizeResult, Summary, __version__
from gridsizer.schema import choice, kind_of, rule_of, unit_of
from gridsizer.v1.results_pb2 import Trace
from gridsizer_cli.tables import capacity, number, verdict

MAX_DESIGNS = 50_000
_MAX_WEEK_POINTS = 1400
_TRACE_STEPS_PER_CALL = 200_000
_IN_SPAN = ("min_capacity", "max_capacity", "levels")
_COSTS = ("capital_cost", "replacement_cost", "om_cost", "energy_cost", "salvage_value")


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
    for name, label, unit, scale, axis in metrics:
        values = [float(f"{getattr(design, name) * scale:.7g}") for design in designs]
        columns.append({"key": name, "label": label, "unit": unit, "axis": axis, "values": values})
    return columns


def _week(trace: Trace) -> dict[str, Any]:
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
            "week": _week(trace),
            "costs": {name: [getattr(own, name) for own in design.resources] for name in _COSTS},
        }
        for design, trace in zip(designs, traces, strict=True)
    ]


def _settings(message: Any, path: str, defaults: dict[str, float]) -> list[tuple[str, str, bool]]:
    """List a message's settings as name, value and whether it is a default."""
    rows = []
    for field in message.DESCRIPTOR.fields:
        key, value = f"{path}.{field.name}".lstrip("."), getattr(message, field.name)
        if field.enum_type:
            rows.append((field.name, choice(message, field.name), not value))
        elif key in defaults:
            rows.append((field.name, f"{defaults[key]:,.6g}", True))
        elif field.type == field.TYPE_BOOL:
            rows.append((field.name, str(value).lower(), not value))
        elif field.has_presence and rule_of(field).HasField("min") and message.HasField(field.name):
            rows.append((field.name, f"{value:,.6g}", False))
        elif field.name == "outages":
            rows += [
                ("outage", ", ".join(f"{f.name} {v}" for f, v in o.ListFields()), False)
                for o in value[:20]
            ]
            rows += [("outages", f"and {len(value) - 20:,} more", False)] * (len(value) > 20)
    return rows


def _assumptions(request: SizeRequest, summary: Summary) -> list[dict[str, Any]]:
    scenario, defaults = request.scenario, dict(summary.defaults)
    project = [
        *_settings(request, "", defaults),
        *_settings(scenario, "", defaults),
        *_settings(scenario.economics, "economics", defaults),
        *_settings(scenario.site, "site", defaults),
    ]
    groups = [{"title": "Project", "about": "", "rows": project}]
    for i, (resource, axis) in enumerate(zip(scenario.resources, summary.axes, strict=True)):
        kind, unit = kind_of(resource), unit_of(resource)
        span = (
            f"{axis.levels} levels from {capacity(axis.min_capacity)} to"
            if axis.levels > 1
            else "fixed at"
        )
        rows = _settings(getattr(resource, kind), f"resources[{i}].{kind}", defaults)
        rows += [
            row for row in _settings(resource, f"resources[{i}]", {}) if row[0] not in _IN_SPAN
        ]
        groups.append(
            {
                "title": resource.name,
                "about": f"{kind}, {span} {capacity(axis.max_capacity)} {unit}",
                "rows": rows,
            }
        )
    return groups


def _target(request: SizeRequest) -> str:
    limits = {"time": request.max_deficit_ratio, "energy": request.max_unmet_energy_ratio}
    stated = zip(limits.items(), ("max_deficit_ratio", "max_unmet_energy_ratio"), strict=True)
    parts = [(what, limit) for (what, limit), name in stated if request.HasField(name)]
    if not parts or not all(limit for _, limit in parts):
        return "No design is ever short in the time that was simulated."
    return (
        "A design may be short for at most "
        + " and ".join(f"{100 * limit:g} % of the {what}" for what, limit in parts)
        + "."
    )


def render(client: Client, request: SizeRequest, result: SizeResult, file_lines: list[str]) -> str:
    """Return the page. The server is asked for each shortlisted design's hardest week."""
    scenario, summary, designs = request.scenario, result.summary, _shown(result)
    best = _best(result.designs)
    listed = list({design.id: design for design in (*best, *summary.shortlist)}.values())
    data = {
        "resources": [
            {"name": r.name, "kind": kind_of(r), "unit": unit_of(r)} for r in scenario.resources
        ],
        "ids": [design.id for design in designs],
        "columns": _columns(scenario, designs),
        "details": _details(client, scenario, summary, listed),
        "start": summary.horizon.start_time[:19],
    }
    files = resources.files(__package__)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(number=number, capacity=capacity, unit=unit_of)
    return environment.from_string((files / "page.html").read_text("utf-8")).render(
        style=Markup((files / "page.css").read_text("utf-8")),
        plotly=Markup(get_plotlyjs()) if designs else "",
        script=Markup((files / "page.js").read_text("utf-8")),
        data=Markup(orjson.dumps(data).decode().replace("<", "\\u003c")),
        verdict=verdict(request, result),
        target=_target(request),
        summary=summary,
        scenario=scenario,
        shown_count=len(designs),
        best=best,
        least_cost=choice(request, "keep") == "cost_emissions" and summary.exact,
        file_lines=file_lines,
        assumptions=_assumptions(request, summary),
        version=__version__,
        today=datetime.date.today(),
    )
