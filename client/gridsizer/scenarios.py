"""Building requests from lists, arrays, pandas series and keyword arguments."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

from gridsizer.errors import InvalidInputError
from gridsizer.keys import fill, unknown
from gridsizer.v1.resources_pb2 import Resource
from gridsizer.v1.scenario_pb2 import Scenario
from gridsizer.v1.series_pb2 import Load, Output, Timeline, Weather
from gridsizer.v1.sizing_pb2 import TRACE_SPAN_ALL, SimulateRequest, SizeRequest


def _timeline_of(data: Any, path: str) -> Timeline | None:
    """Read the timeline of a pandas object whose index holds the start of each step."""
    index = getattr(data, "index", None)
    if index is None or not hasattr(index, "tz"):
        return None
    if len(index) < 2 or index.hasnans:
        raise InvalidInputError(path, "its index needs two or more times, none of them missing")
    steps = [round(step) for step in (index[1:] - index[:-1]).total_seconds().tolist()]
    for i, (step, following) in enumerate(itertools.pairwise([*steps, steps[-1]])):
        previous = steps[i - 1] if i else following
        gap = len(steps) > 2 and step > 1.5 * max(previous, following if i + 1 < len(steps) else 0)
        if step <= 0 or gap:
            raise InvalidInputError(
                path,
                f"its index {'has a gap' if gap else 'does not rise'} after {index[i]}; sort it, "
                "fill it or give it its time zone, or pass plain values with step_seconds",
            )
    uniform = len(set(steps)) == 1
    return Timeline(
        step_seconds=steps[:1] if uniform else [*steps, steps[-1]], start_time=index[0].isoformat()
    )


def _series(kind: type[Load | Output], data: Any, path: str) -> Any:
    if isinstance(data, kind | Mapping):
        return data
    values = kind.DESCRIPTOR.fields[0].name
    return {values: data, "timeline": _timeline_of(data, path)}


def make_resource(name: str, kind: str, **keys: Any) -> Resource:
    """Describe a resource with the keys that it has in a scenario file.

    A renewable's `output` is a list or array on the load's steps, or a pandas series on its own.
    """
    if keys.get("output") is not None:
        keys["output"] = _series(Output, keys["output"], f"{name}.output")
    resource = Resource()
    fill(resource, {"name": name, "kind": kind, **keys}, name)
    return resource


def make_weather(table: Any = None, **keys: Any) -> Weather:
    """Describe weather by the fields of `Weather`, as keywords or the columns of a data frame."""
    if table is not None:
        keys = {**{name: table[name] for name in table}, **keys}
    dated = [] if "step_seconds" in keys else [_timeline_of(v, k) for k, v in keys.items()]
    timelines = [timeline for timeline in dated if timeline is not None]
    if any(timeline != timelines[0] for timeline in timelines):
        raise InvalidInputError("weather", "its series must share one index")
    weather = Weather(timeline=timelines[0] if timelines else None)
    fill(weather, keys, "weather")
    return weather


def make_scenario(
    load: Any,
    resources: Iterable[Resource | Mapping[str, Any]],
    *,
    step_seconds: int | Iterable[int] | None = None,
    start_time: Any = None,
    **keys: Any,
) -> Scenario:
    """Describe a scenario.

    Args:
        load: kW in each step: a list, an array, or a pandas series indexed by the steps' starts.
        resources: From `make_resource`.
        step_seconds: The length of every step or of each, unless the load's index tells.
        start_time: The start of the first step, unless the load's index tells.
        **keys: Other fields of `Scenario`, such as `dispatch="load_following"`.

    """
    scenario = Scenario()
    series = _series(Load, load, "load") if step_seconds is None else {"power_kw": load}
    fill(scenario, {"load": series, "resources": list(resources), **keys}, "")
    if step_seconds is not None and start_time is None and hasattr(getattr(load, "index", 0), "tz"):
        start_time = load.index[0]
    fill(scenario.load, {"step_seconds": step_seconds, "start_time": start_time}, "load")
    if not scenario.load.timeline.step_seconds:
        raise InvalidInputError("step_seconds", "is required unless the load is indexed by time")
    return scenario


def size_request(what: Scenario | SizeRequest, keys: Mapping[str, Any]) -> SizeRequest:
    """Return a new request, with `keys` set."""
    request = SizeRequest()
    (request if isinstance(what, SizeRequest) else request.scenario).CopyFrom(what)  # type: ignore[arg-type]
    fill(request, keys, "")
    return request


def simulate_request(scenario: Scenario, designs: Any, trace: bool | str) -> SimulateRequest:
    """Return a request for designs given by name, in order, or as results of a search."""
    request = SimulateRequest(scenario=scenario)
    if trace:
        fill(request, {"trace": TRACE_SPAN_ALL if trace is True else trace}, "")
    if hasattr(designs, "to_dict"):
        designs = designs.to_dict("records")
    single = isinstance(designs, Mapping) or hasattr(designs, "resources")
    for i, design in enumerate([designs] if single else designs):
        if hasattr(design, "resources"):
            design = [resource.capacity for resource in design.resources]
        elif isinstance(design, Mapping):
            design = _by_name(scenario, design)
        fill(request.designs.add(), {"capacities": design}, f"designs[{i}]")
    return request


def _by_name(scenario: Scenario, design: Mapping[str, float]) -> list[float]:
    """Order capacities. Only a resource that the scenario fixes may be left out."""
    names = [resource.name for resource in scenario.resources]
    for name in design.keys() - names:
        raise InvalidInputError("design", unknown(name, names, "resource"))
    fixed = {r.name: r.capacities[0] for r in scenario.resources if len(r.capacities) == 1}
    capacities = {**fixed, **design}
    if missing := [name for name in names if name not in capacities]:
        problem = f"needs a capacity for {', '.join(missing)}; give 0 to leave a resource out"
        raise InvalidInputError("design", problem)
    return [capacities[name] for name in names]
