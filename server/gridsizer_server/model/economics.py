"""Present costs of one resource, from its use in a year.

The conventions are those of Microgrids.py (Haessig et al.): running costs fall at the end of
each year, a replacement falls when a life ends, and salvage is linear in the life left. Unlike
there, salvage follows the price paid for the unit in place.
"""

from dataclasses import dataclass

import numpy as np

from gridsizer_server.arrays import Floats

HOURS_PER_YEAR = 8760


@dataclass(frozen=True)
class Economics:
    """The terms on which costs are added up."""

    project_years: int
    discount_rate: float
    replacement_cost_ratio: float
    salvage_ratio: float

    @property
    def annuity(self) -> float:
        """The present value of 1 paid at the end of each year: sum of (1 + r)^-y."""
        return sum((1 + self.discount_rate) ** -y for y in range(1, self.project_years + 1))


@dataclass(frozen=True)
class Prices:
    """What a resource costs and emits. "Per capacity" is per kW, or per kWh for storage.

    Wear is run hours for a generator and cycles for storage. What does not apply is neutral.
    """

    existing_capacity: float
    capital_cost_per_capacity: float
    om_cost_per_capacity_year: float
    lifetime_years: float
    lifetime_wear: float = np.inf
    om_cost_per_kw_hour: float = 0.0
    fuel_litres_per_kw_hour: float = 0.0
    fuel_litres_per_kwh: float = 0.0
    fuel_cost_per_litre: float = 0.0
    co2_kg_per_litre: float = 0.0
    energy_cost_per_kwh: float = 0.0
    co2_kg_per_kwh: float = 0.0


def whole_years(hours: float) -> int | None:
    """Return how many calendar years `hours` make, leap days allowed for, or None if not whole."""
    years = round(hours / HOURS_PER_YEAR)
    leap_hours = hours - years * HOURS_PER_YEAR
    return years if years and 0 <= leap_hours <= 24 * ((years + 3) // 4) else None


def horizon_years(hours: float) -> float:
    """Return the number by which a horizon's totals are divided to give those of a year."""
    return whole_years(hours) or hours / HOURS_PER_YEAR


def present_costs(
    economics: Economics,
    prices: Prices,
    capacity: Floats,
    wear_per_year: Floats,
    energy_cost_per_year: Floats,
) -> dict[str, Floats]:
    """Split the net present cost of a resource.

    With life L = min(calendar life, wear life / wear per year) in a project of N years, it is
    replaced n = ceil(N / L) - 1 times, in years L, 2L, ..., and the last one has a share
    n + 1 - N / L of its life left. Salvage is that share of what was paid for it, which for
    equipment already owned is nothing.
    """
    years, rate = economics.project_years, economics.discount_rate
    lives = years * np.maximum(1 / prices.lifetime_years, wear_per_year / prices.lifetime_wear)
    # The margin keeps rounding from buying a replacement on the project's last day.
    replacements = np.maximum(np.ceil(lives - 1e-9) - 1, 0)
    discounted = replacements
    if abs(rate) > 1e-12:
        exponent = -np.log1p(rate) * years / np.maximum(lives, 1)
        discounted = np.exp(exponent) * np.expm1(exponent * replacements) / np.expm1(exponent)

    price, annuity = prices.capital_cost_per_capacity, economics.annuity
    bought = np.maximum(capacity - prices.existing_capacity, 0)
    life_left = np.maximum(replacements + 1 - lives, 0)
    salvage_price = price * economics.salvage_ratio * (1 + rate) ** -years
    om_price = prices.om_cost_per_capacity_year + prices.om_cost_per_kw_hour * wear_per_year
    costs = {
        "capital_cost": price * bought,
        "replacement_cost": price * economics.replacement_cost_ratio * capacity * discounted,
        "om_cost": om_price * capacity * annuity,
        "energy_cost": energy_cost_per_year * annuity,
    }
    paid_for = np.where(replacements > 0, capacity * economics.replacement_cost_ratio, bought)
    salvage = salvage_price * life_left * paid_for
    return costs | {"salvage_value": salvage, "net_present_cost": sum(costs.values()) - salvage}


def yearly_costs(
    economics: Economics,
    prices: Prices,
    capacity: float,
    wear_per_year: float,
    energy_cost_per_year: float,
) -> Floats:
    """Return what one resource costs at the start and at the end of each year, undiscounted.

    A replacement bears interest until the end of its year, so these discount to `present_costs`.
    """
    years, growth = economics.project_years, 1 + economics.discount_rate
    present = present_costs(
        economics, prices, *np.array([[capacity], [wear_per_year], [energy_cost_per_year]])
    )
    costs = np.zeros(years + 1)
    costs[0] = present["capital_cost"][0]
    costs[1:] = (present["om_cost"][0] + present["energy_cost"][0]) / economics.annuity
    costs[-1] -= present["salvage_value"][0] * growth**years
    per_year = max(1 / prices.lifetime_years, wear_per_year / prices.lifetime_wear)
    times = np.arange(1, np.ceil(years * per_year - 1e-9)) / (per_year or 1)
    price = prices.capital_cost_per_capacity * economics.replacement_cost_ratio * capacity
    ends = np.ceil(times - 1e-9).astype(np.int64)
    return costs + np.bincount(ends, price * growth ** (ends - times), years + 1)
