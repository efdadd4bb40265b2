"""The report of `recommend`."""

from gridsizer import (
    Client,
    Recommendation,
    RecommendRequest,
    SizeRequest,
    SizeResult,
    scenario_under,
)
from gridsizer_cli import decision
from gridsizer_cli.design_columns import figure_columns, size_columns
from gridsizer_cli.report.assumptions import assumptions
from gridsizer_cli.report.design_data import one_design
from gridsizer_cli.report.explorer import explore
from gridsizer_cli.report.page import fill_page
from gridsizer_cli.scenario_file import ScenarioFile


def render_recommendation(
    client: Client,
    inputs: ScenarioFile,
    request: RecommendRequest,
    answer: Recommendation,
    rightsized: tuple[SizeRequest, SizeResult] | None,
) -> str:
    """Return the page, with any `rightsized` set. The server is asked for the designs' traces."""
    scenario, chosen, design, words = request.scenario, answer.recommended, None, {}
    scenario = scenario_under(scenario, chosen, one_off=request.one_off)
    hidden = ["one_off"] + ["dispatch"] * (not chosen.dispatch)
    if answer.HasField("recommended"):
        design = one_design(client, scenario, chosen.design, answer.horizon)
        if any(answer.comparison.cash_flow):
            design["cash_flow"] = list(answer.comparison.cash_flow)
        words = {
            "purchase": decision.purchase(scenario, chosen),
            "operation": decision.operation(scenario, chosen),
            "costs": decision.costs(scenario, chosen.design, answer),
            "savings": decision.savings(request, answer),
            "resilience": decision.resilience(request, answer),
            "robustness": decision.robustness(answer),
            "standing": decision.standing(request, answer),
            "baseline": answer.HasField("baseline")
            and decision.purchase(scenario, answer.baseline),
        }
    compared = decision.compared_designs(answer)
    designs = [own.design for _, own in compared if own.HasField("design")]
    set_warnings = rightsized[1].summary.warnings if rightsized else []
    return fill_page(
        "recommendation.html",
        inputs,
        scenario,
        answer,
        design=design,
        explorer=explore(client, inputs, *rightsized) if rightsized else None,
        set_warnings=[warning for warning in set_warnings if warning not in answer.warnings],
        words=words,
        years=decision.project_years(scenario, answer),
        compared=compared,
        sizes=size_columns(scenario, designs),
        figures=figure_columns(designs, answer.horizon),
        assumptions=assumptions(scenario, request, dict(answer.defaults), hidden=hidden),
    )
