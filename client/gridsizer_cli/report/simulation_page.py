"""The report of `simulate`."""

from gridsizer import Client, Scenario, SimulateResponse
from gridsizer.schema import unit_of
from gridsizer_cli import decision
from gridsizer_cli.report.assumptions import assumptions
from gridsizer_cli.report.design_data import one_design
from gridsizer_cli.report.page import fill_page
from gridsizer_cli.scenario_file import ScenarioFile
from gridsizer_cli.tables import design_tables
from gridsizer_cli.words import capacity, listed


def render_simulation(
    client: Client, inputs: ScenarioFile, scenario: Scenario, response: SimulateResponse
) -> str:
    """Return the page. The server is asked for the design's traces."""
    (design,) = response.designs
    parts = [
        f"{capacity(own.capacity)} {unit_of(resource)} of {resource.name}"
        for resource, own in zip(scenario.resources, design.resources, strict=True)
        if own.capacity
    ]
    return fill_page(
        "simulation.html",
        inputs,
        scenario,
        response,
        design=one_design(client, scenario, design, response.horizon),
        equipment=listed(parts) or "no equipment",
        costs=decision.costs(scenario, design, response),
        run=decision.as_simulated(scenario, design),
        survival=decision.survival(design),
        years=decision.project_years(scenario, response),
        tables=design_tables(scenario, design, response.horizon),
        assumptions=assumptions(scenario, None, dict(response.defaults)),
    )
