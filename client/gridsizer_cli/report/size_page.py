"""The report of `size`."""

from gridsizer import Client, SizeRequest, SizeResult
from gridsizer.schema import choice
from gridsizer_cli.design_columns import size_columns
from gridsizer_cli.report.assumptions import assumptions
from gridsizer_cli.report.explorer import cheapest_and_cleanest, explore
from gridsizer_cli.report.page import fill_page
from gridsizer_cli.scenario_file import ScenarioFile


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
    client: Client, inputs: ScenarioFile, request: SizeRequest, result: SizeResult
) -> str:
    """Return the page."""
    scenario, summary = request.scenario, result.summary
    return fill_page(
        "size.html",
        inputs,
        scenario,
        summary,
        explorer=explore(client, inputs, request, result),
        target=_target(request),
        best=cheapest_and_cleanest(result.designs),
        sizes=size_columns(scenario, result.designs[:1]),
        least_cost=choice(request, "keep") == "cost_emissions" and summary.exact,
        assumptions=assumptions(scenario, request, dict(summary.defaults), summary.axes),
    )
