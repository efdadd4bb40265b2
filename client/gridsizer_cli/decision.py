"""A recommendation in plain words, for the terminal and the report."""

import shutil
import textwrap

from gridsizer import Choice, Design, Recommendation, RecommendRequest, Scenario, SimulateResponse
from gridsizer.schema import choice, kind_of, rule_of, unit_of
from gridsizer.v1.recommendation_pb2 import Sensitivity
from gridsizer_cli.claims import covered
from gridsizer_cli.design_columns import figure_columns, size_columns
from gridsizer_cli.tables import column_lines, design_rows
from gridsizer_cli.words import (
    capacity,
    listed,
    litres,
    money,
    number,
    percent,
    share,
    short_period,
)

_MOST_COMBINATIONS_SHOWN = 5
_FIGURES_SHOWN = ("fuel_litres", "capital_cost", "net_present_cost", "renewable_ratio")


def purchase(scenario: Scenario, chosen: Choice) -> str:
    """Say what there is to buy, beyond what is owned."""
    parts = []
    for resource, own in zip(scenario.resources, chosen.design.resources, strict=True):
        added, unit = own.capacity - resource.existing_capacity, unit_of(resource)
        if added > 0 and (kind_of(resource) != "grid" or own.capital_cost):
            more = "more " * bool(resource.existing_capacity)
            text = f"{capacity(added)} {unit} {more}of {resource.name}"
            if resource.unit_size:
                text += (
                    f" ({added / resource.unit_size:.3g} x {capacity(resource.unit_size)} {unit})"
                )
            parts.append(text)
    return listed(parts) or "nothing"


def operation(scenario: Scenario, chosen: Choice) -> str:
    """Say how to run a design, if there is anything to decide."""
    kinds = {
        kind_of(r)
        for r, own in zip(scenario.resources, chosen.design.resources, strict=True)
        if own.capacity
    }
    if "storage" not in kinds or not kinds & {"generator", "grid"}:
        return ""
    source = "a generator" if "generator" in kinds else "the grid"
    text = {
        "reserve": "Keep the storage full, and use it last (reserve)",
        "load_following": f"Use the storage before {source} (load_following)",
        "cycle_charging": f"Use the storage first, and once {source} runs, let it charge the "
        f"storage to {percent(chosen.set_point_soc)} (cycle_charging)",
        "predictive": "Run it with perfect foresight, which no real controller has (predictive)",
    }[choice(chosen, "dispatch")]
    if (
        choice(chosen, "dispatch") == "cycle_charging"
        and chosen.set_point_soc <= chosen.reserve_soc
    ):
        text = f"Use the storage first, and run {source} at full power when needed (cycle_charging)"
    reserve = f", but hold {percent(chosen.reserve_soc)} of the storage in reserve" * bool(
        chosen.reserve_soc
    )
    return f"{text}{reserve}."


def as_simulated(scenario: Scenario, design: Design) -> str:
    """Say how `simulate` ran a design's storage, which moves every figure."""
    under = Choice(design=design, dispatch=scenario.dispatch)
    under.reserve_soc = scenario.reserve_soc * (
        choice(scenario, "dispatch") not in ("reserve", "predictive")
    )
    under.set_point_soc = (
        scenario.set_point_soc
        if scenario.HasField("set_point_soc")
        else rule_of(Scenario.DESCRIPTOR.fields_by_name["set_point_soc"]).default
    )
    rule = operation(scenario, under)
    if not rule:
        return ""
    advice = (
        " That is only the default. To run a design as recommend did, simulate the file that its "
        "--save writes, or give its --dispatch and, with no file, --presets."
    )
    return f"It was run by this rule: {rule[0].lower()}{rule[1:]}{advice * (not scenario.dispatch)}"


def project_years(scenario: Scenario, answer: Recommendation | SimulateResponse) -> int:
    """Return the life of the project."""
    return scenario.economics.project_years or int(answer.defaults["economics.project_years"])


def costs(scenario: Scenario, design: Design, answer: Recommendation | SimulateResponse) -> str:
    """Say what the design of an answer costs and does."""
    period = short_period(answer.horizon)
    text = (
        f"It costs {money(design.capital_cost)} now, and {money(design.net_present_cost)} over "
        f"{project_years(scenario, answer)} years in today's money"
    )
    text += f" ({design.cost_per_kwh:,.3f} per kWh)" * design.HasField("cost_per_kwh")
    text += f", if the {period} simulated stand for the whole year. " if period else ". "
    facts = [f"is {percent(design.renewable_ratio)} renewable"] * design.HasField("renewable_ratio")
    if design.fuel_litres and period:
        facts.append(f"needs {litres(design.fuel_litres)} litres for the {period}")
    elif design.fuel_litres:
        facts.append(f"burns {number(design.fuel_litres_per_year, 3)} litres a year")
    if design.deficit_ratio:
        facts.append(f"is short {number(100 * design.deficit_ratio, 2)} % of the time")
    if isinstance(answer, Recommendation) and answer.HasField("load_headroom_ratio"):
        facts.append(f"can carry {int(100 * answer.load_headroom_ratio + 1e-6)} % more load")
    hardest = f" Its hardest year is year {design.hardest_year + 1}." * design.HasField(
        "hardest_year"
    )
    return f"{text}It {listed(facts)}.{hardest}"


def savings(request: RecommendRequest, answer: Recommendation) -> str:
    """Compare the recommended design with the baseline."""
    if not answer.HasField("comparison"):
        return ""
    comparison, bought = answer.comparison, purchase(request.scenario, answer.baseline)
    against = "buying nothing" if bought == "nothing" else f"buying only {bought}"
    if comparison.savings < 0:
        return (
            f"It costs {money(-comparison.savings)} more than {against}, which misses your "
            "limits or bounds."
        )
    if comparison.savings <= 1e-4 * answer.baseline.design.net_present_cost:
        return f"Nothing was found that is cheaper than {against}."
    facts = [f"saves {money(comparison.savings)}"]
    if comparison.payback_years:
        facts.append(f"pays back in {comparison.payback_years:.1f} years")
    if comparison.HasField("rate_of_return"):
        facts.append(f"returns {100 * comparison.rate_of_return:,.0f} % a year")
    return f"Against {against}, it {listed(facts)}."


def survival(design: Design) -> str:
    """Say how a design fares in the outage, if there is one."""
    if not design.HasField("survived_ratio"):
        return ""
    text = f"It survives the outage from {share(design.survived_ratio)} % of starts"
    if design.survived_ratio < 1:
        text += f", and lasts {design.min_survival_hours:g} hours from the worst"
    fuel = design.max_outage_fuel_litres
    return text + (f", on at most {litres(fuel)} litres." if fuel else ".")


def resilience(request: RecommendRequest, answer: Recommendation) -> str:
    """Say how the recommended design fares in the outage, and what that costs."""
    text, scenario = survival(answer.recommended.design), request.scenario
    if answer.resilience_cost:
        other = answer.without_ride_through
        text += (
            f" That costs {money(answer.resilience_cost)} more than buying "
            f"{purchase(scenario, other)}, which is cheapest without the outage and survives "
            f"{share(other.design.survived_ratio)} %."
        )
    elif answer.HasField("resilience_cost"):
        text += " That costs nothing more."
    return text


def price_change(sensitivity: Sensitivity) -> str:
    """Name the case of a sensitivity."""
    return f"{sensitivity.price} a third {'dearer' if sensitivity.price_scale > 1 else 'cheaper'}"


def robustness(answer: Recommendation) -> str:
    """Say whether other prices or foresight would change much."""
    sentences = []
    changing = [s for s in answer.sensitivities if s.choice_changes]
    if changing:
        cases = [
            f"{100 * s.keeping_cost / s.choice.design.net_present_cost:.1f} % with "
            f"{price_change(s)}"
            for s in changing
        ]
        sentences.append(f"At other prices, other sizes are better: by {listed(cases)}.")
    if holding := [price_change(s) for s in answer.sensitivities if not s.choice_changes]:
        sentences.append(f"The choice holds with {listed(holding)}.")
    if answer.HasField("foresight_savings"):
        saved = answer.foresight_savings
        sentences.append(
            f"Perfect foresight would save {money(saved)}."
            if saved
            else "The predictive rule, which has perfect foresight, was no cheaper."
        )
    return " ".join(sentences)


def standing(request: RecommendRequest, answer: Recommendation) -> str:
    """Say how far the answer can be trusted."""
    tried = answer.simulation_count + answer.cache_hit_count
    text = f"Best found{covered(request)}, after {tried:,} trials in {answer.elapsed_seconds:.1f} s"
    return f"{text}." if answer.complete else f"{text}: INCOMPLETE, as the search was cut short."


def compared_designs(
    answer: Recommendation, most_combinations: int = 2**16
) -> list[tuple[str, Choice]]:
    """Return the recommended design, the alternatives and the baseline, each once, with a label."""

    def sizes(chosen: Choice) -> list[float]:
        return [own.capacity for own in chosen.design.resources]

    ends = [("recommended", answer.recommended)] + [
        ("baseline", answer.baseline)
    ] * answer.HasField("baseline")
    others = [a for a in answer.alternatives if all(sizes(a.choice) != sizes(c) for _, c in ends)]
    shares = [other for other in others if other.HasField("min_renewable_ratio")]
    combinations = [other for other in others if other not in shares][:most_combinations]
    shares = [a for a in shares if all(sizes(a.choice) != sizes(b.choice) for b in combinations)]
    return [ends[0], *((other.label, other.choice) for other in combinations + shares), *ends[1:]]


def print_decision(request: RecommendRequest, answer: Recommendation) -> None:
    """Print the answer on one screen, the decision first."""
    scenario, width = request.scenario, min(shutil.get_terminal_size().columns, 100)
    if not answer.HasField("recommended"):
        print("No design was found that meets the target and the limits. The warning says why.")
        return
    decision = (
        f"Buy {purchase(scenario, answer.recommended)}. {operation(scenario, answer.recommended)}"
    )
    figures = f"{costs(scenario, answer.recommended.design, answer)} {savings(request, answer)}"
    for text in filter(None, (decision, figures, resilience(request, answer))):
        print(textwrap.fill(text, width), end="\n\n")

    designs = compared_designs(answer, _MOST_COMBINATIONS_SHOWN)
    if len(designs) > 1:
        compared = [chosen.design for _, chosen in designs]
        shown = [c for c in figure_columns(compared, answer.horizon) if c.key in _FIGURES_SHOWN]
        rows = design_rows([*size_columns(scenario, compared), *shown], compared)
        labels = ["", "", *(label for label, _ in designs)]
        labelled = [[label, *row] for label, row in zip(labels, rows, strict=True)]
        print(*column_lines(labelled, header_rows=2, left=1), sep="\n")
        if any(resource.existing_capacity for resource in scenario.resources):
            print("Each is named by what it buys. Its sizes include what is owned.")
        if more := len(compared_designs(answer)) - len(designs):
            print(f"--report and --format csv have {more} more.")
        print()
    print(textwrap.fill(f"{robustness(answer)} {standing(request, answer)}".strip(), width))
