"""The work of `recommend`, `size`, `simulate`, `inspect` and `init`."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from gridsizer import (
    Design,
    DesignTable,
    Found,
    InvalidInputError,
    Progress,
    Recommendation,
    SimulateResponse,
    Summary,
)
from gridsizer.client import Stream
from gridsizer.v1.results_pb2 import Survival, Trace
from gridsizer_cli import decision, formats, scenario_text, tables
from gridsizer_cli.connect import connect
from gridsizer_cli.files import roles
from gridsizer_cli.files.document import open_document
from gridsizer_cli.files.source import FileError, FileOptions, Source, make_source
from gridsizer_cli.flags import Caching, Remote, Setup
from gridsizer_cli.gather import from_data_files, key_and_value
from gridsizer_cli.messages import progress_bar, say
from gridsizer_cli.scenario_file import ScenarioFile

_Result = TypeVar("_Result")


class SimulationFiles(NamedTuple):
    """What `simulate` is to write besides."""

    trace: Path | None
    outage_trace: Path | None
    survival: Path | None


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


def _finish(
    search: Stream[Any, _Result], on_found: Callable[[Sequence[Design]], None] = lambda _: None
) -> _Result:
    """Run a search to its end, showing its progress."""
    with progress_bar() as show:
        for event in search:
            if isinstance(event, Progress):
                show(event)
            elif isinstance(event, Found):
                on_found(event.designs)
    return search.result()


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
        result = _finish(client.size(request), printer.prepare)
        _say_remarks(result.summary)
        if output_format == "table":
            tables.print_search(request, result)
        else:
            printer.print(result.designs, result.summary)
        if report:
            from gridsizer_cli.report import render_size

            page = render_size(client, inputs, request, result)
            with _writing(report):
                report.write_text(page, encoding="utf-8")


def recommend(
    inputs: ScenarioFile,
    remote: Remote,
    caching: Caching,
    output_format: str,
    report: Path | None,
    save: Path | None,
    rightsized_levels: int | None,
) -> None:
    """Search for what to buy, and print the decision."""
    if rightsized_levels and output_format != "table" and not report:
        raise InvalidInputError(
            "--rightsized-levels", "needs --report or the table; for rows, use size"
        )
    request = inputs.recommend_request()
    for path in (report, save):
        _check_writable(path, inputs)
    with inputs.locating_errors():
        table = DesignTable(request.scenario)
    with connect(remote, caching, request.time_limit_seconds) as client, inputs.locating_errors():
        answer = _finish(client.recommend(request))
        _say_remarks(answer)
        if output_format == "table":
            decision.print_decision(request, answer)
        else:
            formats.print_recommendation(table, answer, output_format)
        if save and answer.HasField("recommended"):
            with _writing(save):
                text = scenario_text.of_design(inputs, request, answer.recommended, save.parent)
                save.write_text(text, encoding="utf-8")
        elif save:
            say("warning", f"{save} was not written, as there is no design to save.")
        rightsized = None
        if rightsized_levels and answer.HasField("recommended"):
            inputs.override({"levels": rightsized_levels, "periodic": not request.one_off})
            listing = inputs.request()
            rightsized = listing, (result := _finish(client.size(listing)))
            for warning in result.summary.warnings:
                if warning not in answer.warnings:
                    say("warning", warning)
            if output_format == "table":
                print("\nThe rightsized designs, which just carry the load, with no margin:\n")
                tables.print_search(listing, result, decided=True)
        if report:
            from gridsizer_cli.report import render_recommendation

            page = render_recommendation(client, inputs, request, answer, rightsized)
            with _writing(report):
                report.write_text(page, encoding="utf-8")


def simulate(
    inputs: ScenarioFile,
    capacities: list[str],
    remote: Remote,
    caching: Caching,
    output_format: str,
    files: SimulationFiles,
    report: Path | None,
) -> None:
    """Evaluate one design, and print its metrics."""
    design: dict[str, float] = {}
    for name, value in (key_and_value(pair, "design", "diesel=45") for pair in capacities):
        if name in design:
            raise InvalidInputError("design", f"{name!r} is given twice")
        try:
            design[name] = float(value)
        except ValueError:
            raise InvalidInputError(
                "design", f"{name}={value} needs a plain number, such as 4.5"
            ) from None
    scenario = inputs.request().scenario
    for path in (*files, report):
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
        if report:
            from gridsizer_cli.report import render_simulation

            page = render_simulation(client, inputs, scenario, response)
    _say_remarks(response)
    run = decision.as_simulated(scenario, response.designs[0])
    if run and output_format != "table":
        say("note", run)
    if output_format == "table":
        tables.print_design(scenario, response.designs[0], response.horizon)
        if run:
            print(f"\n{textwrap.fill(run, 80)}")
    else:
        printer.prepare(response.designs)
        printer.print(response.designs, response)
    for path, own in zip(filter(None, files), series, strict=True):
        with _writing(path):
            path.write_bytes(formats.steps_csv(scenario, own, response.horizon.start_time))
    if report:
        with _writing(report):
            report.write_text(page, encoding="utf-8")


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
    say("read", reading.line())
    formats.print_facts(reading.details(), output_format)


def init(path: Path, setup: Setup, options: FileOptions) -> None:
    """Write the default set-up as a scenario file."""
    if path.exists():
        raise FileError(str(path), "exists already; remove it or name another file")
    text = scenario_text.commented(from_data_files(setup, options), path.parent)
    with _writing(path):
        path.write_text(text, encoding="utf-8")
