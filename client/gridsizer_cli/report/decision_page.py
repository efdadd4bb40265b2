"""The report of `recommend`."""

from gridsizer import Client, Recommendation, RecommendRequest, scenario_under
from gridsizer_cli import decision
from gridsizer_cli.report.assumptions import assumptions
from gridsizer_cli.report.design_data import design_data
from gridsizer_cli.report.page import fill_page


def render_recommendation(
    client: Client, request: RecommendRequest, answer: Recommendation, file_lines: list[str]
) -> str:
    """Return the page. The server is asked for the traces of the recommended design."""
    scenario, chosen, data, words = request.scenario, answer.recommended, {}, {}
    shown = RecommendRequest()
    shown.CopyFrom(request)
    if answer.HasField("recommended"):
        shown.scenario.CopyFrom(scenario_under(scenario, chosen, one_off=request.one_off))
        data = design_data(client, shown.scenario, chosen.design, answer.horizon)
        if any(answer.comparison.cash_flow):
            data["cash_flow"] = list(answer.comparison.cash_flow)
        words = {
            "purchase": decision.purchase(scenario, chosen),
            "operation": decision.operation(scenario, chosen),
            "costs": decision.costs(request, answer),
            "savings": decision.savings(request, answer),
            "resilience": decision.resilience(request, answer),
            "robustness": decision.robustness(answer),
            "standing": decision.standing(request, answer),
            "baseline": answer.HasField("baseline")
            and decision.purchase(scenario, answer.baseline),
        }
    return fill_page(
        "recommendation.html",
        "decision.js",
        scenario,
        answer,
        data,
        words=words,
        years=decision.project_years(request, answer),
        has_cash_flow="cash_flow" in data,
        has_months="months" in data,
        compared=decision.compared_designs(answer),
        file_lines=file_lines,
        assumptions=assumptions(shown, dict(answer.defaults)),
    )
