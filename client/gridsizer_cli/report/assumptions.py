"""Every setting behind an answer, and whether it is a default."""

from collections.abc import Sequence
from typing import Any

from gridsizer.schema import choice, kind_of, rule_of, unit_of
from gridsizer.v1.sizing_pb2 import Axis
from gridsizer_cli.tables import capacity

_IN_SPAN = ("min_capacity", "max_capacity", "levels")


def _span(axis: Axis, unit: str) -> str:
    start = (
        f"{axis.levels} levels from {capacity(axis.min_capacity)} to"
        if axis.levels > 1
        else "fixed at"
    )
    return f"{start} {capacity(axis.max_capacity)} {unit}"


def _settings(message: Any, path: str, defaults: dict[str, float]) -> list[tuple[str, str, bool]]:
    """List a message's settings as name, value and whether it is a default."""
    rows = []
    for field in message.DESCRIPTOR.fields:
        key, value = f"{path}.{field.name}".lstrip("."), getattr(message, field.name)
        if field.name == ("typical_day" if getattr(message, "daily_kwh", 0) else "shape"):
            continue
        if field.name == "monthly_factors" and value:
            rows.append((field.name, ", ".join(f"{factor:g}" for factor in value), False))
        elif field.enum_type:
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


def assumptions(
    request: Any, defaults: dict[str, float], axes: Sequence[Axis] = ()
) -> list[dict[str, Any]]:
    """Return a titled group of rows for the project, and for each resource."""
    scenario, load = request.scenario, request.scenario.load
    project = [
        *_settings(request, "", defaults),
        *_settings(scenario, "", defaults),
        *(_settings(load, "load", defaults) if load.typical_day or load.daily_kwh else []),
        *_settings(scenario.economics, "economics", defaults),
        *_settings(scenario.site, "site", defaults),
    ]
    groups = [{"title": "Project", "about": "", "rows": project}]
    if scenario.HasField("ride_through"):
        about = f"the loss of {' and '.join(scenario.ride_through.lost) or 'the grid'}"
        rows = _settings(scenario.ride_through, "ride_through", defaults)
        groups.append({"title": "Outage", "about": about, "rows": rows})
    for i, resource in enumerate(scenario.resources):
        kind, unit = kind_of(resource), unit_of(resource)
        about = ", ".join(
            filter(None, [kind, resource.preset, _span(axes[i], unit) if axes else ""])
        )
        rows = _settings(getattr(resource, kind), f"resources[{i}].{kind}", defaults)
        rows += [
            row
            for row in _settings(resource, f"resources[{i}]", {})
            if not (axes and row[0] in _IN_SPAN)
        ]
        groups.append(
            {
                "title": resource.name,
                "about": about,
                "rows": rows,
            }
        )
    return groups
