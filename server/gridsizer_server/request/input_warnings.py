"""What the user should be told about how a valid scenario is going to be used."""

import re

import numpy as np

from gridsizer.schema import choice, kind_of
from gridsizer.v1 import resources_pb2, scenario_pb2
from gridsizer_server.arrays import Floats
from gridsizer_server.model.economics import HOURS_PER_YEAR, whole_years
from gridsizer_server.model.series import Remarks, Series
from gridsizer_server.model.system import SECONDS_PER_DAY, SECONDS_PER_HOUR
from gridsizer_server.request.local_time import LocalTime
from gridsizer_server.request.rules import Defaults

_DISPATCHABLE = ("generator", "grid")


class Caveats:
    """Adds notes and warnings. `horizon` is the load after any repeating over weather years."""

    def __init__(
        self,
        scenario: scenario_pb2.Scenario,
        clock: LocalTime,
        load: Series,
        horizon: Series,
        remarks: Remarks,
    ) -> None:
        self._scenario, self._clock, self._load, self._horizon = scenario, clock, load, horizon
        self._note, self._warn = remarks.notes.append, remarks.warnings.append

    def on_outages(
        self,
        resource: resources_pb2.Resource,
        windows: list[tuple[float, float]],
        availability: Floats,
    ) -> None:
        """Warn of outages that may test less than was meant."""
        first, last = self._horizon.edges[[0, -1]]
        if any(start < first or end > last for start, end in windows):
            self._warn(
                f"An outage of {resource.name} runs past the horizon; only the part inside counts."
            )
        if kind_of(resource) in (*_DISPATCHABLE, "storage") and (availability % 1).any():
            self._warn(
                f"An outage of {resource.name} covers only part of a step, in which spare capacity "
                "makes up for it, so designs may be too small. Start and end it with the steps."
            )
        if windows and self._horizon is not self._load:
            hours = (min(windows)[0] - first) / SECONDS_PER_HOUR
            self._warn(
                f"Each outage of {resource.name} happens once, not in every year of the weather. "
                f"The first begins {hours:,.0f} hours into the horizon."
            )

    def on_source(self, label: str, source: Series) -> None:
        """Say how the load was placed against weather or an output, and what of it goes unused."""
        start_time, zone = self._scenario.load.timeline.start_time, self._clock.known_zone
        if source.edges is self._load.edges:
            return
        if not start_time:
            self._note("The load has no dates, and was taken to start on 1 January at midnight.")
        elif zone and not re.search(r"(Z|[+-]\d\d:\d\d)$", start_time):
            self._note(f"The load's times were taken as local time in {zone}.")
        if source.span > self._horizon.span + 30 * SECONDS_PER_DAY:
            dates = self._horizon.dates(self._clock.standard_offset(self._horizon.edges[0]))
            self._warn(
                f"{label} is used only for the load's dates, {dates}. "
                "The designs are not tested against the rest of it."
            )

    def on_scenario(self, defaults: Defaults) -> None:
        """Remark on the length of the steps and the horizon, idle settings and default prices."""
        scenario = self._scenario
        kinds = {kind_of(resource) for resource in scenario.resources}
        if (longest := np.diff(self._horizon.edges).max() / SECONDS_PER_HOUR) > 2:
            self._warn(
                f"Steps of up to {longest:g} hours hide any peaks and nights within them, "
                "so designs may be too small."
            )
        hours = self._horizon.span / SECONDS_PER_HOUR
        if (years := whole_years(hours)) != 1:
            scale = (
                f"divided by {years}" if years else f"multiplied by {HOURS_PER_YEAR / hours:.4g}"
            )
            self._note(
                f"The horizon is {hours:,.6g} hours, not a year. Costs and yearly figures are "
                f"annualised: its running totals are {scale}."
            )

        if scenario.weather and not kinds & {"solar", "wind"}:
            self._note("The weather has no effect, as no resource is of kind solar or wind.")
        if scenario.HasField("set_point_soc") and choice(scenario, "dispatch") != "cycle_charging":
            self._note("set_point_soc has no effect, as the dispatch is not cycle_charging.")
        if scenario.periodic and any(r.storage.HasField("initial_soc") for r in scenario.resources):
            self._note("initial_soc has no effect, as periodic decides the starting charge.")

        owners = {f"resources[{i}]": r.name for i, r in enumerate(scenario.resources)}
        owners["economics"] = "the project's economics"
        if used := {key.split(".")[0] for key in defaults.priced}:
            listed = ", ".join(name for key, name in owners.items() if key in used)
            self._warn(
                f"Costs, fuel and CO2 rely on default prices and figures for {listed}. "
                "Set your own before you buy."
            )
