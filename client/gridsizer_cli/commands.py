"""The work of `recommend`, `size`, `simulate`, `inspect` and `init`."""

import glob
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gridsizer import (
    DesignTable,
    Found,
    InvalidInputError,
    Progress,
    Recommendation,
    SimulateResponse,
    Summary,
)
from gridsizer.v1.results_pb2 import Survival, Trace
from gridsizer_cli import decision, default_setup, formats, scenario_text, tables
from gridsizer_cli.connect import connect
from gridsizer_cli.files import roles
from gridsizer_cli.files.document import open_document
from gridsizer_cli.files.source import FileError, FileOptions, Source, make_source
from gridsizer_cli.flags import Caching, Outage, Remote, Setup, given
from gridsizer_cli.messages import progress_bar, say
from gridsizer_cli.scenario_file import ScenarioFile

_tell = partial(say, "read")
_SYNTHETIC_KEYS = ("daily_kwh", "peak_kw", "shape")
_OUTAGE_KEYS = {"ride_through_hours": "duration_hours", "critical_load_ratio": "load_scale"}


class SimulationFiles(NamedTuple):
    """What `simulate` is to write besides."""

    trace: Path | None
    outage_trace: Path | None
    survival: Path | None


def _pair(text: str, where: str, example: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InvalidInputError(where, f"{text!r} should look like {example}")
    return key.strip(), value.strip()


def _weather_options(pairs: list[str]) -> dict[str, Any]:
    options = {}
    for key, value in (_pair(pair, "--weather-option", "fill_gaps=linear") for pair in pairs):
        try:
            options[key.replace("-", "_")] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            options[key.replace("-", "_")] = value
    return options


def _expanded(paths: list[Path]) -> list[Path]:
    """Expand the wildcards that no shell has."""
    found = ([] if p.exists() else sorted(glob.glob(str(p))) for p in paths)  # noqa: PTH207
    return [
        Path(own)
        for path, matches in zip(paths, found, strict=True)
        for own in matches or [str(path)]
    ]


def _default_setup(setup: Setup, options: FileOptions, presets: bool = False) -> ScenarioFile:
    synthetic = {key: value for key, value in given(setup).items() if key in _SYNTHETIC_KEYS}
    if not (setup.load or synthetic):
        problem = "give a load file with --load FILE, or a scenario file, or else --daily-kwh"
        raise InvalidInputError("", problem)
    if synthetic and (setup.load or given(options) or "daily_kwh" not in synthetic):
        problem = "is for a load with no meter: give --daily-kwh, and no --load or its options"
        raise InvalidInputError(f"--{next(iter(synthetic)).replace('_', '-')}", problem)
    weather_options = _weather_options(setup.weather_option or [])
    keys = {
        "load": {"file": str(setup.load), **given(options)} if setup.load else {},
        "weather": [
            {"file": str(path), **weather_options} for path in _expanded(setup.weather or [])
        ],
        "site": {key: value for key, value in given(setup).items() if key.endswith("_degrees")},
    }
    inputs = ScenarioFile(
        keys, _tell, flags={"load": Source.flags, "weather": "--weather-option {key}={value}"}
    )
    inputs.override_within("load", {key: key for key in _SYNTHETIC_KEYS}, synthetic)
    default_setup.add_default_resources(inputs, setup.resources, presets, partial(say, "note"))
    return inputs


def gather(
    path: Path | None,
    setup: Setup,
    options: FileOptions,
    outage: Outage,
    *overrides: object,
    presets: bool = False,
) -> ScenarioFile:
    """Return the scenario to run, with flags taking the place of its keys."""
    if path is None:
        inputs = _default_setup(setup, options, presets)
    elif stray := [*given(setup), *given(options)]:
        problem = "goes with --load, not with a scenario file; set it in the file instead"
        raise InvalidInputError(f"--{stray[0].replace('_', '-')}", problem)
    else:
        inputs = ScenarioFile.read(path, _tell)
    inputs.override({key: value for group in overrides for key, value in given(group).items()})
    inputs.override_within("ride_through", _OUTAGE_KEYS, given(outage))
    if path is None and outage.ride_through_hours is not None:
        default_setup.add_ample_grid(inputs)
    return inputs


def _check_writable(path: Path | None, inputs: ScenarioFile) -> None:
    """Fail before the work, not after it."""
    if path and (path.is_dir() or not path.resolve().parent.is_dir()):
        raise FileError(str(path), "cannot be written; name a file in a folder that exists")
    if path and path.resolve() in inputs.files():
        raise FileError(str(path), "is one of the inputs; name another file")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(str(path), f"cannot be written: {error.strerror}") from None
    say("wrote", str(path))


def _say_remarks(answer: Summary | SimulateResponse | Recommendation) -> None:
    for note in answer.notes:
        say("note", note)
    for warning in answer.warnings:
        say("warning", warning)


def size(
    inputs: ScenarioFile, remote: Remote, caching: Caching, output_format: str, report: Path | None
) -> None:
    """Search, and print the designs."""
    request = inputs.request()
    for key in inputs.keys_for_recommend():
        say("note", f"{key} has no effect, as only recommend keeps to it.")
    _check_writable(report, inputs)
    with inputs.locating_errors():
        printer = formats.DesignPrinter(request.scenario, output_format)
    with connect(remote, caching, request.time_limit_seconds) as client, inputs.locating_errors():
        search = client.size(request)
        with progress_bar() as show:
            for event in search:
                if isinstance(event, Progress):
                    show(event)
                elif isinstance(event, Found):
                    printer.prepare(event.designs)
        result = search.result()
        _say_remarks(result.summary)
        if output_format == "table":
            tables.print_search(request, result)
        else:
            printer.print(result.designs, result.summary)
        if report:
            from gridsizer_cli.report import render_size

            page = render_size(client, request, result, inputs.lines())
            with _writing(report):
                report.write_text(page, encoding="utf-8")


def recommend(
    inputs: ScenarioFile,
    remote: Remote,
    caching: Caching,
    output_format: str,
    report: Path | None,
    save: Path | None,
) -> None:
    """Search for what to buy, and print the decision."""
    request = inputs.recommend_request()
    for path in (report, save):
        _check_writable(path, inputs)
    with inputs.locating_errors():
        table = DesignTable(request.scenario)
    with connect(remote, caching, request.time_limit_seconds) as client, inputs.locating_errors():
        search = client.recommend(request)
        with progress_bar() as show:
            for event in search:
                if isinstance(event, Progress):
                    show(event)
        answer = search.result()
        _say_remarks(answer)
        if output_format == "table":
            decision.print_decision(request, answer)
        else:
            formats.print_recommendation(table, answer, output_format)
        if save and answer.HasField("recommended"):
            with _writing(save):
                text = scenario_text.of_design(inputs, request, answer.recommended, save.parent)
                save.write_text(text, encoding="utf-8")
        if report:
            from gridsizer_cli.report import render_recommendation

            page = render_recommendation(client, request, answer, inputs.lines())
            with _writing(report):
                report.write_text(page, encoding="utf-8")


def simulate(
    inputs: ScenarioFile,
    capacities: list[str],
    remote: Remote,
    caching: Caching,
    output_format: str,
    files: SimulationFiles,
) -> None:
    """Evaluate one design, and print its metrics."""
    design: dict[str, float] = {}
    for name, value in (_pair(pair, "design", "diesel=45") for pair in capacities):
        if name in design:
            raise InvalidInputError("design", f"{name!r} is given twice")
        try:
            design[name] = float(value)
        except ValueError:
            raise InvalidInputError(
                "design", f"{name}={value} needs a plain number, such as 4.5"
            ) from None
    scenario = inputs.request().scenario
    for path in files:
        _check_writable(path, inputs)
    if (files.outage_trace or files.survival) and not scenario.HasField("ride_through"):
        flag = "--survival" if files.survival else "--outage-trace"
        raise InvalidInputError(flag, "needs an outage; add --ride-through-hours or a ride_through")
    with inputs.locating_errors():
        printer = formats.DesignPrinter(scenario, output_format)
    with connect(remote, caching) as client, inputs.locating_errors():
        response = client.simulate(
            scenario, design, trace=bool(files.trace), survival_by_start=bool(files.survival)
        )
        series: list[Trace | Survival] = [*response.traces, *response.survivals]
        if files.outage_trace:
            series.insert(
                bool(files.trace), client.simulate(scenario, design, trace="worst_outage").traces[0]
            )
    _say_remarks(response)
    if output_format == "table":
        tables.print_design(scenario, response.designs[0])
    else:
        printer.prepare(response.designs)
        printer.print(response.designs, response)
    for path, own in zip(filter(None, files), series, strict=True):
        with _writing(path):
            path.write_bytes(formats.steps_csv(scenario, own, response.horizon.start_time))


def inspect(path: Path, role: str | None, options: dict[str, Any], output_format: str) -> None:
    """Print what is understood of a data file."""
    keys = {
        "file": str(path),
        **{key: value for key, value in options.items() if value is not None},
    }

    def source(role: str) -> Source:
        return make_source(keys, role, Path(), "options", Source.flags)

    document = open_document(source(role or ("output" if "rated_kw" in keys else "load")))
    reading = roles.read(document, source(role or roles.guess_role(document)))
    _tell(reading.line())
    formats.print_facts(reading.details(), output_format)


def init(path: Path, setup: Setup, options: FileOptions) -> None:
    """Write the default set-up as a scenario file."""
    if path.exists():
        raise FileError(str(path), "exists already; remove it or name another file")
    text = scenario_text.commented(_default_setup(setup, options), path.parent)
    with _writing(path):
        path.write_text(text, encoding="utf-8")
