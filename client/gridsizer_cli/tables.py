"""Tables for people."""

from collections.abc import Sequence
from typing import Any

from gridsizer import Design, Scenario, SizeRequest, SizeResult
from gridsizer.schema import Field, choice, design_fields, kind_of, resource_fields, unit_of
from gridsizer.v1.results_pb2 import Horizon, ResourceResult
from gridsizer_cli.claims import verdict
from gridsizer_cli.design_columns import Column, cheapest, figure_columns, fixed_sizes, size_columns
from gridsizer_cli.words import (
    capacity,
    in_words,
    length_of,
    listed,
    litres,
    moment,
    money,
    number,
    share,
    short_period,
)


def column_lines(rows: Sequence[Sequence[str]], *, header_rows: int, left: int = 0) -> list[str]:
    """Lay out columns. No terminal is too narrow: a number is never cut or wrapped."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            c.ljust(w) if i < left else c.rjust(w)
            for i, (c, w) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
    lines.insert(header_rows, "  ".join("-" * width for width in widths))
    return [line.rstrip() for line in lines]


def design_rows(columns: Sequence[Column], designs: Sequence[Design]) -> list[list[str]]:
    """Return two rows of headings, and a row for each design."""
    labels = [
        c.label if isinstance(c.key, int) or c.label.isupper() else c.label.lower() for c in columns
    ]
    return [labels, [c.unit for c in columns], *([c.text(d) for c in columns] for d in designs)]


def _print_designs(
    scenario: Scenario, designs: Sequence[Design], horizon: Horizon, marked: Design | None = None
) -> None:
    rows = design_rows(
        [*size_columns(scenario, designs), *figure_columns(designs, horizon)], designs
    )
    marks = ["", "", "", *("  <- cheapest" * (design == marked) for design in designs)]
    for line, mark in zip(column_lines(rows, header_rows=2), marks, strict=True):
        print(line + mark)
    if fixed := list(fixed_sizes(scenario, designs).values()):
        print(f"Fixed: {listed(fixed)}.")


def print_search(request: SizeRequest, result: SizeResult, *, decided: bool = False) -> None:
    """Print the designs, or the shortlist if there are many. `decided` follows a recommendation."""
    summary, shown = result.summary, list(result.summary.shortlist)
    if result.designs:
        if shown:
            best, by_cost = cheapest(result.designs), choice(request, "keep") == "cost_emissions"
            shown += [best] * (best not in shown)
            shown.sort(key=lambda design: (by_cost * design.net_present_cost, design.id))
            _print_designs(request.scenario, shown, summary.horizon, best)
        print(f"\n{verdict(request, result)}")
    elif summary.HasField("closest_design"):
        dispatch = choice(request.scenario, "dispatch")
        print(f"No design meets the target under {dispatch} dispatch. The closest:\n")
        _print_designs(request.scenario, [summary.closest_design], summary.horizon)
        if summary.bounds_to_raise:
            print(f"\nRaise the upper bound of {' or '.join(summary.bounds_to_raise)}.")
    else:
        print("The search was cut short before it found a design.")
    print(
        f"{summary.simulation_count:,} simulated and {summary.cache_hit_count:,} from the cache, "
        f"in {summary.elapsed_seconds:.2f} s."
    )
    if result.designs and (period := short_period(summary.horizon)):
        print(f"Costs and yearly figures take these {period} as repeated all year, every year.")
    if len(shown) < len(result.designs):
        print(
            f"Shown: a varied shortlist of {len(summary.shortlist)}"
            f"{', and the cheapest' * (len(shown) > len(summary.shortlist))}. "
            "For all, add --format csv or --report FILE.html."
        )
    if result.designs and choice(request, "keep") != "cost_emissions" and not decided:
        print(
            "The least-cost design may be larger than these: use gridsizer recommend, or "
            "--keep cost_emissions."
        )


def _row(field: Field, messages: Sequence[Any], horizon: Horizon) -> list[str]:
    """Write a field of some results: its label, its unit and each value."""
    label, unit, scale = in_words(field.name)

    def write(value: float) -> str:
        if field.name == "worst_start_hours":
            return moment(horizon, value)
        if field.name == "hardest_year":
            return f"year {value + 1}"
        if field.name == "survived_ratio":
            return share(value)
        if field.name == "max_outage_fuel_litres":
            return litres(value)
        if field.name.endswith(("_cost", "_value")):
            return money(value)
        return capacity(value) if field.name == "capacity" else number(scale * value, 5)

    cells = [
        "-"
        if field.has_presence and not own.HasField(field.name)
        else write(getattr(own, field.name))
        for own in messages
    ]
    return [label, "" if field.name == "worst_start_hours" else unit, *cells]


def _topic(field: Field) -> int:
    """Put shortfalls first, then costs, and then the rest."""
    return (
        0 if "unmet" in field.name or "deficit" in field.name else 1 if "cost" in field.name else 2
    )


def design_tables(
    scenario: Scenario, design: Design, horizon: Horizon
) -> tuple[list[list[str]], list[list[str]]]:
    """Return every metric of one design: the system's, and the resources'. Each has a heading."""
    resources = scenario.resources
    fields = sorted(design_fields(scenario), key=_topic)
    if 365 * 24 <= horizon.duration_hours <= 366 * 24:  # Then the yearly figures say the same.
        fields = [field for field in fields if field.name not in ("fuel_litres", "co2_kg")]
    system = [_row(field, [design], horizon) for field in fields]
    each = [
        _row(field, design.resources, horizon)
        for field in ResourceResult.DESCRIPTOR.fields
        if any(field in resource_fields(kind_of(resource)) for resource in resources)
    ]
    names = [f"{resource.name} ({unit_of(resource)})" for resource in resources]
    heading = f"Over {length_of(horizon)}"
    return [[heading, "", ""], *system], [["", "", *names], *each]


def print_design(scenario: Scenario, design: Design, horizon: Horizon) -> None:
    """Print every metric of one design."""
    tables = design_tables(scenario, design, horizon)
    print("\n\n".join("\n".join(column_lines(rows, header_rows=1, left=2)) for rows in tables))
