"""What an answer covers and how far it can be trusted, in words."""

import math

from gridsizer import RecommendRequest, SizeRequest, SizeResult
from gridsizer.schema import choice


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
