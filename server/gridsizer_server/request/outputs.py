"""The output series of a scenario's renewables, each on its own timeline."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import partial
from importlib.metadata import version

import numpy as np

from gridsizer.schema import choice, kind_of
from gridsizer.v1 import resources_pb2, scenario_pb2, series_pb2
from gridsizer_server.arrays import Floats
from gridsizer_server.cache.keys import content_key
from gridsizer_server.cache.tiered import TieredCache
from gridsizer_server.lazy import lazy
from gridsizer_server.model import solar, wind
from gridsizer_server.model.errors import InputError
from gridsizer_server.model.series import Remarks, Series, join
from gridsizer_server.model.system import SECONDS_PER_DAY, SECONDS_PER_HOUR
from gridsizer_server.model.weather import STANDARD_TEMPERATURE_C, Site, Weather
from gridsizer_server.request.local_time import LocalTime
from gridsizer_server.request.rules import Defaults, floats

_REMEMBERED_BYTES = 64 * 2**20
_SUSPECT_CLOCK_HOURS = 1.5
_MAX_WEATHER_STEPS = 2_000_000
_WEATHER_SERIES = [f.name for f in series_pb2.Weather.DESCRIPTOR.fields if f.is_repeated]


class OutputCache:
    """Solar output by content: recent series in memory, the rest in the cache.

    Wind output takes less time to compute than to look up.
    """

    def __init__(self, cache: TieredCache) -> None:
        self._cache = cache
        self._recent: OrderedDict[str, Floats] = OrderedDict()
        self._lock = threading.Lock()

    @lazy
    def _pvlib_version(self) -> str:
        return version("pvlib")

    def get(self, inputs: tuple[object, ...], compute: Callable[[], Floats]) -> Floats:
        """Return the series for `inputs`, computing it only if no one has."""
        key = content_key(self._pvlib_version, *inputs) + ":output"
        with self._lock:
            values = self._recent.get(key)
        if values is None:
            values = self._cache.get_array(key)
        if values is None:
            values = compute()
            self._cache.put_array(key, values)
        with self._lock:
            self._recent[key] = values
            self._recent.move_to_end(key)
            while len(self._recent) > 256 or (
                sum(series.nbytes for series in self._recent.values()) > _REMEMBERED_BYTES
            ):
                self._recent.popitem(last=False)
        return values


class Outputs:
    """Builds the output series of one scenario."""

    def __init__(
        self,
        scenario: scenario_pb2.Scenario,
        clock: LocalTime,
        defaults: Defaults,
        remarks: Remarks,
        cache: OutputCache,
    ) -> None:
        self._scenario, self._clock, self._cache = scenario, clock, cache
        self._defaults, self._remarks = defaults, remarks

    def of(self, resource: resources_pb2.Resource, path: str, load: Series) -> Series | None:
        """Return what a resource could give per kW, or None if it is no renewable."""
        match kind_of(resource):
            case "renewable":
                return self._given(resource.renewable.output, f"{path}.output", load)
            case "solar":
                return self._from_weather(self._solar(resource.solar, path), path)
            case "wind":
                return self._from_weather(self._wind(resource.wind, path), path)
        return None

    def _given(self, output: series_pb2.Output, path: str, load: Series) -> Series:
        values = floats(output.power_kw_per_kw)
        if not len(values):
            raise InputError(f"{path}.power_kw_per_kw", "is required: give the output per kW")
        if output.HasField("timeline"):
            edges, dated = self._clock.edges(output.timeline, len(values), f"{path}.timeline")
            return Series(edges, values, dated)
        if len(values) != len(load.values):
            raise InputError(
                f"{path}.power_kw_per_kw",
                f"has {len(values):,} values and the load has {len(load.values):,}; "
                "give one for each step of the load, or give it a timeline",
            )
        return Series(load.edges, values, load.dated)

    def _from_weather(self, output: Callable[[Weather, str], Floats], path: str) -> Series:
        if not self._weather:
            raise InputError("scenario.weather", f"is required to drive {path}")
        records = [
            Series(weather.edges, output(weather, f"scenario.weather[{i}]"), dated)
            for i, (weather, dated) in enumerate(self._weather)
        ]
        return join(records, "scenario.weather", self._remarks)

    def _solar(self, message: resources_pb2.Solar, path: str) -> Callable[[Weather, str], Floats]:
        site = Site(
            self._defaults.read(self._scenario.site, "scenario.site", "latitude_degrees"),
            self._defaults.read(self._scenario.site, "scenario.site", "longitude_degrees"),
        )
        tracking = solar.Tracking(choice(message, "tracking"))
        orientation = solar.default_orientation(site)
        for name, usual in orientation.items():
            if tracking is solar.Tracking.FIXED:
                orientation[name] = self._defaults.read(message, path, name, usual)
            elif message.HasField(name):
                raise InputError(f"{path}.{name}", "applies only to a fixed array; remove it")
        equipment = self._defaults.read_all(message, path, priced=False)
        array = solar.Array(tracking, **orientation, **equipment)

        def output(weather: Weather, weather_path: str) -> Floats:
            self._check_sunshine(site, weather, weather_path)
            compute = partial(solar.solar_output, array, site, weather)
            return self._cache.get((array, site, weather), compute)

        return output

    def _check_sunshine(self, site: Site, weather: Weather, path: str) -> None:
        if not (len(weather.ghi_w_per_m2) or len(weather.dni_w_per_m2) * len(weather.dhi_w_per_m2)):
            raise InputError(f"{path}.ghi_w_per_m2", "is required for solar")
        if np.median(np.diff(weather.edges)) > 3 * SECONDS_PER_HOUR:
            raise InputError(f"{path}.timeline", "solar needs steps of three hours or less")
        error = solar.clock_error_hours(site, weather)
        whole_day = weather.edges[-1] - weather.edges[0] >= SECONDS_PER_DAY
        if whole_day and abs(error) > _SUSPECT_CLOCK_HOURS:
            self._remarks.warnings.append(
                f"The weather has sunshine at night: it peaks {abs(error):.1f} hours "
                f"{'after' if error > 0 else 'before'} solar noon, so solar output is wrong. "
                f"Its times probably need an offset of {-round(error):+d} hours; check its time "
                "zone and the sign of the longitude."
            )

    def _wind(self, message: resources_pb2.Wind, path: str) -> Callable[[Weather, str], Floats]:
        speeds, powers = floats(message.curve_speed_m_per_s), floats(message.curve_power_kw_per_kw)
        if len(speeds) != len(powers):
            problem = f"has {len(powers)} values for {len(speeds)} speeds; give one for each"
            raise InputError(f"{path}.curve_power_kw_per_kw", problem)
        if len(speeds) == 1 or (np.diff(speeds) <= 0).any():
            raise InputError(f"{path}.curve_speed_m_per_s", "needs two or more rising speeds")
        turbine = wind.Turbine(
            curve_speed_m_per_s=speeds,
            curve_power_kw_per_kw=powers,
            cut_out_m_per_s=self._defaults.read(
                message, path, "cut_out_m_per_s", wind.default_cut_out(speeds)
            ),
            **self._defaults.read_all(message, path, priced=False),
        )

        def output(weather: Weather, weather_path: str) -> Floats:
            if not len(weather.wind_speed_m_per_s):
                raise InputError(f"{weather_path}.wind_speed_m_per_s", "is required for wind")
            return wind.wind_output(turbine, weather)

        return output

    @lazy
    def _weather(self) -> list[tuple[Weather, bool]]:
        records, steps = [], 0
        for i, message in enumerate(self._scenario.weather):
            path = f"scenario.weather[{i}]"
            series = {name: floats(getattr(message, name)) for name in _WEATHER_SERIES}
            count = max(len(values) for values in series.values())
            if not count:
                raise InputError(path, "holds no series")
            if (steps := steps + count) > _MAX_WEATHER_STEPS:
                raise InputError(path, f"all weather may have at most {_MAX_WEATHER_STEPS:,} steps")
            for name, values in series.items():
                if len(values) not in (0, count):
                    problem = f"has {len(values):,} values where another series has {count:,}"
                    raise InputError(f"{path}.{name}", problem)
            if not len(series["air_temperature_c"]):
                note = f"The weather has no air temperature; {STANDARD_TEMPERATURE_C:g} C was used."
                self._remarks.notes.append(note)
            edges, dated = self._clock.edges(message.timeline, count, f"{path}.timeline")
            elevation = self._defaults.read(self._scenario.site, "scenario.site", "elevation_m")
            height = self._defaults.read(message, path, "wind_height_m")
            records.append((Weather(edges, elevation, height, **series), dated))
        return records
