"""Typical figures for common equipment. docs/model.md gives their sources."""

# By kind of resource, and then by name: the values that take the place of the defaults.
PRESETS: dict[str, dict[str, dict[str, float]]] = {
    "generator": {
        "diesel_set": {
            "min_load_ratio": 0.3,
            "fuel_litres_per_kw_hour": 0.08415,
            "fuel_litres_per_kwh": 0.246,
        },
    },
    "storage": {
        "lithium": {"charge_efficiency": 0.948, "discharge_efficiency": 0.948, "min_soc": 0.2},
        "lead_acid": {
            "charge_rate_per_hour": 0.2,
            "discharge_rate_per_hour": 0.25,
            "charge_efficiency": 0.894,
            "discharge_efficiency": 0.894,
            "min_soc": 0.4,
            "capital_cost_per_kwh": 200,
            "lifetime_years": 10,
            "lifetime_cycles": 750,
        },
    },
}
