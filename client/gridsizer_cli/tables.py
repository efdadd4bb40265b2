"""Tables for people."""

import math
from collections.abc import Sequence
from typing import Any

from gridsizer import Design, RecommendRequest, Scenario, SizeRequest, SizeResult
from gridsizer.schema import choice, design_fields, kind_of, resource_fields, unit_of
from gridsizer.v1.results_pb2 import ResourceResult


def number(value: float, digits: int = 4) -> str:
    """Write a number to a few digits, and never so that a small one reads as zero."""
    if not value:
        return "0"
    places = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{places}f}" if places < 10 else f"{value:.1e}"
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def capacity(value: float) -> str:
    """Write a capacity, rounding up so that what is shown is never less than what was tested."""
    scale = 10 ** max(0, 4 - math.floor(math.log10(value))) if value else 1
    return number(math.ceil(value * scale - 1e-7) / scale, 5)


def share(ratio: float) -> str:
    """Write a share in per cent, rounding down so that only the whole reads as 100."""
    return f"{math.floor(ratio * 10_000 + 1e-6) / 100:g}"


def tank(design: Design) -> str:
    """Write the litres that the outage needs, rounding up."""
    return f"{math.ceil(design.max_outage_fuel_litres - 1e-6):,}"


def print_columns(rows: Sequence[Sequence[str]], *, header_rows: int, left: int = 0) -> None:
    """Print columns. No terminal is too narrow: a number is never cut or wrapped."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            c.ljust(w) if i < left else c.rjust(w)
            for i, (c, w) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
    lines.insert(header_rows, "  ".join("-" * width for width in widths))
    print("\n".join(line.rstrip() for line in lines))


def _print_designs(scenario: Scenario, designs: Sequence[Design]) -> None:
    columns = [
        [resource.name, unit_of(resource), *(capacity(d.resources[i].capacity) for d in designs)]
        for i, resource in enumerate(scenario.resources)
    ]
    if any(design.deficit_ratio for design in designs):
        columns.append(["short", "% time", *(number(100 * d.deficit_ratio, 3) for d in designs)])
        columns.append(["unmet", "kWh", *(number(d.unmet_energy_kwh, 3) for d in designs)])
    if any(design.survived_ratio < 1 for design in designs if design.HasField("survived_ratio")):
        columns.append(["survives", "% starts", *(share(d.survived_ratio) for d in designs)])
        columns.append(["at worst", "hours", *(number(d.min_survival_hours, 3) for d in designs)])
    if any(design.max_outage_fuel_litres for design in designs):
        columns.append(["tank", "L", *(tank(design) for design in designs)])
    columns += [
        ["net present", "cost", *(number(d.net_present_cost) for d in designs)],
        [
            "cost",
            "per kWh",
            *(f"{d.cost_per_kwh:,.3f}" if d.HasField("cost_per_kwh") else "-" for d in designs),
        ],
        ["fuel", "L/year", *(number(d.fuel_litres_per_year, 3) for d in designs)],
        ["CO2", "t/year", *(f"{d.co2_kg_per_year / 1000:,.2f}" for d in designs)],
        [
            "renewable",
            "%",
            *(
                f"{100 * d.renewable_ratio:.0f}" if d.HasField("renewable_ratio") else "-"
                for d in designs
            ),
        ],
    ]
    print_columns(list(zip(*columns, strict=True)), header_rows=2)


def covered(request: SizeRequest | RecommendRequest) -> str:
    """Say what a claim covers, if the load is scaled or there are outages."""
    scenario, limits = request.scenario, []
    if scenario.load_scale not in (0, 1):
        limits.append(f"{100 * scenario.load_scale:g} % of the load")
    if scenario.load.HasField("daily_kwh"):
        limits.append("a synthetic load")
    if count := sum(len(resource.outages) for resource in scenario.resources):
        limits.append(
            "the outage on its one date only" if count == 1 else "the outages on their dates only"
        )
    if scenario.HasField("ride_through"):
        outage = scenario.ride_through
        critical = f" at {100 * outage.load_scale:g} % of the load" * (
            outage.load_scale not in (0, 1)
        )
        some = request.HasField("min_survived_ratio") and request.min_survived_ratio < 1
        starts = f"{100 * request.min_survived_ratio:g} % of starts" if some else "any start"
        limits.append(f"an outage of {outage.duration_hours:g} hours{critical} from {starts}")
    return f" for {' and '.join(limits)}" if limits else ""


def verdict(request: SizeRequest, result: SizeResult) -> str:
    """Say in a sentence what the answer is, and how far it can be trusted."""
    summary, count = result.summary, len(result.designs)
    kept = {
        "smallest": "with nothing to spare",
        "non_dominated": "that no other beats on capacity and deficit",
        "cost_emissions": "that no other beats on cost and CO2",
    }[choice(request, "keep")]
    standing = (
        f"the complete set, proven{covered(request)}"
        if summary.exact
        else f"found by the {choice(request, 'method')} search, not proven"
    )
    if not summary.complete:
        standing = "INCOMPLETE, as the search was cut short"
    lattice = math.prod(axis.levels for axis in summary.axes)
    return (
        f"{count:,} design{'s' * (count != 1)} {kept} under {choice(request.scenario, 'dispatch')} "
        f"dispatch, out of {lattice:,}: {standing}."
    )


def print_search(request: SizeRequest, result: SizeResult) -> None:
    """Print the designs, or the shortlist if there are many."""
    summary = result.summary
    if result.designs:
        if summary.shortlist:
            by_cost = choice(request, "keep") == "cost_emissions"
            _print_designs(
                request.scenario,
                sorted(summary.shortlist, key=lambda d: by_cost * d.net_present_cost),
            )
        print(f"\n{verdict(request, result)}")
    elif summary.HasField("closest_design"):
        dispatch = choice(request.scenario, "dispatch")
        print(f"No design meets the target under {dispatch} dispatch. The closest:\n")
        _print_designs(request.scenario, [summary.closest_design])
        if summary.bounds_to_raise:
            print(f"\nRaise the upper bound of {' or '.join(summary.bounds_to_raise)}.")
    else:
        print("The search was cut short before it found a design.")
    print(
        f"{summary.simulation_count:,} simulated and {summary.cache_hit_count:,} from the cache, "
        f"in {summary.elapsed_seconds:.2f} s."
    )
    if len(summary.shortlist) < len(result.designs):
        print(
            f"Shown: a varied shortlist of {len(summary.shortlist)}. "
            "For all, add --format csv or --report FILE.html."
        )
    if result.designs and choice(request, "keep") != "cost_emissions":
        print(
            "The least-cost design may be larger than these: use gridsizer recommend, or "
            "--keep cost_emissions."
        )


def print_design(scenario: Scenario, design: Design) -> None:
    """Print every metric of one design."""

    def cell(message: Any, field: Any) -> str:
        unset = field.has_presence and not message.HasField(field.name)
        return "-" if unset else number(getattr(message, field.name), 5)

    print_columns(
        [("system", ""), *((field.name, cell(design, field)) for field in design_fields(scenario))],
        header_rows=1,
        left=1,
    )
    print()
    resources = scenario.resources
    rows = [["", *(f"{resource.name} ({unit_of(resource)})" for resource in resources)]]
    for field in ResourceResult.DESCRIPTOR.fields:
        if any(field in resource_fields(kind_of(resource)) for resource in resources):
            rows.append([field.name, *(cell(result, field) for result in design.resources)])
    print_columns(rows, header_rows=1, left=1)
