"""The scenario used when there is only a load and some weather, and its writing as a file."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gridsizer.schema import Descriptor, choices_of, rule_of
from gridsizer.v1.resources_pb2 import Resource
from gridsizer.v1.scenario_pb2 import Economics, Scenario
from gridsizer.v1.sizing_pb2 import SizeRequest
from gridsizer_cli.files.weather_units import DHI, DNI, GHI, WIND
from gridsizer_cli.scenario_file import FORMAT_VERSION, ScenarioFile


def add_default_resources(setup: ScenarioFile, note: Callable[[str], object]) -> None:
    """Add diesel, a battery, and the solar and wind that the weather can drive."""
    setup.reading(setup.keys["load"], "load", "load")
    readings = [
        setup.reading(keys, "weather", f"weather[{i}]")
        for i, keys in enumerate(setup.keys["weather"])
    ]

    def has(*fields: str) -> bool:
        return all(all(f in r.series and r.series[f].any() for f in fields) for r in readings)

    site = {**(readings[0].provider.site if readings else {}), **setup.keys.get("site", {})}
    lacking = {}
    if not readings:
        lacking = dict.fromkeys(["solar", "wind"], "there is no weather file (--weather)")
    elif not (has(GHI) or has(DNI, DHI)):
        lacking["solar"] = "the weather has no horizontal sunshine (GHI)"
    elif not {"latitude_degrees", "longitude_degrees"} <= site.keys():
        lacking["solar"] = (
            "the weather does not say where it is (--latitude-degrees, --longitude-degrees)"
        )
    if readings and not has(WIND):
        lacking["wind"] = "the weather has no wind speed"
    for kind, reason in lacking.items():
        note(f"{kind.capitalize()} is left out: {reason}.")
    kinds = {"diesel": "generator", "solar": "solar", "wind": "wind", "battery": "storage"}
    setup.keys["resources"] = [{"name": n, "kind": k} for n, k in kinds.items() if k not in lacking]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def _suggestions(descriptor: Descriptor, given: dict[str, Any]) -> list[str]:
    """Write each field that has a default as a line to uncomment, with its range."""
    lines = []
    for field in descriptor.fields:
        rule = rule_of(field)
        if field.name in given:
            continue
        if field.enum_type:
            default, *others = choices_of(field.enum_type)
            lines.append(f'# {field.name} = "{default}"  # or {", ".join(others)}')
        elif rule.HasField("default"):
            limits = f"  # {rule.min:g} to {rule.max:g}" if rule.max <= 1 else ""
            lines.append(f"# {field.name} = {rule.default:g}{limits}")
    return lines


def render(setup: ScenarioFile, folder: Path) -> str:
    """Write the set-up as a commented scenario file that will be saved in `folder`."""

    def relative(table: dict[str, Any]) -> str:
        path = Path(table["file"]).resolve()
        nearby = (
            len(Path(os.path.commonpath([path, folder.resolve()])).parts) > 1
            if path.drive == folder.resolve().drive
            else False
        )
        file = Path(os.path.relpath(path, folder.resolve())) if nearby else path
        return _toml(
            {k: v for k, v in (table | {"file": file.as_posix()}).items() if v is not None}
        )

    keys = setup.keys
    lines = [
        "# A gridsizer scenario. Each commented key shows its default; uncomment it to change it.",
        "# docs/scenario.md describes them all. Paths are relative to this file.",
        f"format_version = {FORMAT_VERSION}",
        "",
        f"load = {relative(keys['load'])}",
    ]
    if keys["weather"]:
        lines += ["weather = [", *(f"  {relative(table)}," for table in keys["weather"]), "]"]
    if keys.get("site"):
        lines.append(f"site = {_toml(keys['site'])}")
    lines += [
        "",
        "# How it is run",
        *_suggestions(Scenario.DESCRIPTOR, keys),
        "# periodic = false  # true for continuous supply: storage gets no free starting charge",
        "",
        "# What to look for",
        *_suggestions(SizeRequest.DESCRIPTOR, keys),
        "# max_deficit_ratio = 0  # the share of time that may go short",
        "",
        "[economics]",
        *_suggestions(Economics.DESCRIPTOR, {}),
    ]
    for resource in keys["resources"]:
        unit = "kWh" if resource["kind"] == "storage" else "kW"
        lines += [
            "",
            "[[resources]]",
            *(f"{key} = {_toml(value)}" for key, value in resource.items()),
            f"# Sized in {unit}. Bound it with min_capacity and max_capacity, or list capacities.",
            *_suggestions(Resource.DESCRIPTOR, resource),
            *_suggestions(
                Resource.DESCRIPTOR.fields_by_name[resource["kind"]].message_type, resource
            ),
        ]
    return "\n".join(lines) + "\n"
