"""Runs batches of designs through the kernels."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gridsizer_server.arrays import SHARE_RUN, UNMET_RATIO, VERDICT_COLUMNS, Floats, Ints
from gridsizer_server.lazy import lazy
from gridsizer_server.model import kernels, periodic
from gridsizer_server.model.lanes import WIDTH
from gridsizer_server.model.monotone import charge_never_hurts
from gridsizer_server.model.system import Dispatch, Generator, Renewable, Storage, System
from gridsizer_server.model.workers import Workers

NO_LIMITS = (np.inf, np.inf)

_KINDS = (Generator, Renewable, Storage)
_TOTALS_PER_KIND = (kernels.GENERATOR_TOTALS, kernels.RENEWABLE_TOTALS, kernels.STORAGE_TOTALS)
_ENERGY_TOTALS = {
    Generator: [kernels.INTAKE_KWH, kernels.OUTPUT_KWH],
    Renewable: [kernels.INTAKE_KWH],
    Storage: [kernels.INTAKE_KWH, kernels.OUTPUT_KWH, kernels.AVAILABLE_KWH],
}
# Design-steps in one kernel call: some milliseconds, so that a cancelled request stops soon.
_PIECE_WORK = 16_000_000
_LARGEST_PIECE = 2048  # Its working rows fit the second-level cache.


class Layout:
    """Where each resource of a system stands in the kernels' arrays."""

    def __init__(self, system: System) -> None:
        positions = [system.positions(kind) for kind in _KINDS]
        counts = tuple(len(of_kind) for of_kind in positions)
        usual = all(n <= room for n, room in zip(counts, kernels.USUAL_SHAPE, strict=True))
        self.shape = kernels.USUAL_SHAPE if usual else counts
        self.slots = [0] * len(system.resources)
        self.totals_columns = [0] * len(system.resources)
        slot, column = 0, kernels.SYSTEM_TOTALS
        for of_kind, count, width in zip(positions, self.shape, _TOTALS_PER_KIND, strict=True):
            for k, position in enumerate(of_kind):
                self.slots[position] = slot + k
                self.totals_columns[position] = column + k * width
            slot, column = slot + count, column + count * width
        self.slot_count, self.totals_width = slot, column


class Simulator:
    """Evaluates designs of one system. `check` is called often, and may raise to stop the work.

    Designs are rows of capacities, one column per resource in listed order.
    """

    def __init__(
        self, system: System, workers: Workers, check: Callable[[], None] = lambda: None
    ) -> None:
        self.system = system
        self.layout = Layout(system)
        self._workers = workers
        self.check = check
        self._piece = min(_LARGEST_PIECE, max(4 * WIDTH, _PIECE_WORK // len(system.load_kw)))
        generators, renewables, storages = self.layout.shape
        steady = not np.ptp(system.step_seconds) and all(
            isinstance(r, Renewable) or r.availability.min() == 1 for r in system.resources
        )
        self._steady_hours = float(system.step_hours[0]) if steady else 1.0
        self._constants = kernels.Constants(
            generators,
            renewables,
            storages,
            steady,
            int(system.dispatch),
            float(system.set_point_soc),
            system.horizon_seconds,
            system.demand_kwh,
        )
        self._storage_slots = slice(generators + renewables, None)

    def under(self, dispatch: Dispatch) -> "Simulator":
        """Return a simulator of the same equipment under another rule, which fills storage."""
        set_point = float(dispatch == Dispatch.CYCLE_CHARGING)
        system = replace(self.system, dispatch=dispatch, set_point_soc=set_point)
        return Simulator(system, self._workers, self.check)

    def assess(self, capacities: Floats, limits: tuple[float, float]) -> Floats:
        """Return each design's deficit ratio, unmet energy ratio and the share of steps run.

        A design may be stopped once past `limits`; its ratios are then lower bounds.
        """
        verdicts = np.empty((len(capacities), VERDICT_COLUMNS))

        def task(piece: slice) -> None:
            verdicts[piece] = self._assess(self._in_kernel_order(capacities[piece]), limits)

        self._workers.run(task, len(capacities), self._piece)
        return verdicts

    def simulate(self, capacities: Floats) -> Floats:
        """Return each design's totals, from which every metric and cost follows."""
        totals = np.empty((len(capacities), self.layout.totals_width))

        def task(piece: slice) -> None:
            totals[piece] = self._totals(self._in_kernel_order(capacities[piece]), np.empty((0, 0)))

        self._workers.run(task, len(capacities), self._piece // 2)
        return totals

    def verdicts_of(self, totals: Floats) -> Floats:
        """Return what `assess` would say, with no limits, of the designs behind `totals`."""
        return np.column_stack(
            [
                totals[:, kernels.DEFICIT_SECONDS] / self.system.horizon_seconds,
                totals[:, kernels.UNMET_KWH] / self.system.demand_kwh,
                np.ones(len(totals)),
            ]
        )

    def steps(self, design: Floats) -> Floats:
        """Return the kernel's record of every step of one design."""
        width = kernels.FIRST_TRACE_GROUP + self.layout.slot_count * kernels.TRACE_GROUP
        steps = np.empty((len(self.system.load_kw), width))
        self._totals(self._in_kernel_order(design[None]), steps)
        return steps

    def _assess(self, sizes: Floats, limits: tuple[float, float]) -> Floats:
        if not self.system.periodic:
            return self._run(sizes, self._states(sizes, self._initial_socs), limits)[0]
        return self._settle(sizes, limits)[0]

    def _totals(self, sizes: Floats, steps: Floats) -> Floats:
        if self.system.periodic:
            states = self._settle(sizes, NO_LIMITS)[1]
        else:
            states = self._states(sizes, self._initial_socs)
        self.check()
        totals = np.empty((len(sizes), self.layout.totals_width))
        kernels.run_totals(
            self._constants, self._series, self._parameters, sizes, states, totals, steps
        )
        return totals * self._totals_scale

    def _settle(self, sizes: Floats, limits: tuple[float, float]) -> tuple[Floats, Floats]:
        """Return the verdicts and the starting states of the periodic regime."""
        socs = self._parameters[self._storage_slots]
        full = self._states(sizes, socs[:, kernels.MAX_SOC])
        empty = self._states(sizes, socs[:, kernels.MIN_SOC])
        # Where charge never hurts, a failure from full storage is a failure from any state.
        early = limits if charge_never_hurts(self.system) else NO_LIMITS
        verdicts, end = self._run(sizes, full, early)
        left = np.flatnonzero(verdicts[:, SHARE_RUN] == 1)
        last_start = full.copy()

        def repeat(designs: Ints, states: Floats) -> tuple[Floats, Floats]:
            rows = left[designs]
            last_start[rows] = states
            verdicts[rows], end = self._run(sizes[rows], states, NO_LIMITS)
            return verdicts[rows, UNMET_RATIO], end

        settled = periodic.settle(full[left], empty[left], end[left], repeat)
        cycling = np.flatnonzero((settled != last_start[left]).any(axis=1))
        repeat(cycling, settled[cycling])
        return verdicts, last_start

    def _run(
        self, sizes: Floats, states: Floats, limits: tuple[float, float]
    ) -> tuple[Floats, Floats]:
        self.check()
        verdicts, ends = np.empty((len(sizes), VERDICT_COLUMNS)), states.copy()
        deficit, unmet = map(float, limits)
        kernels.run_verdicts(
            self._constants, self._series, self._parameters, sizes, ends, deficit, unmet, verdicts
        )
        return verdicts, ends

    def _in_kernel_order(self, capacities: Floats) -> Floats:
        sizes = np.zeros((len(capacities), self.layout.slot_count))
        sizes[:, self.layout.slots] = capacities
        return sizes

    def _states(self, sizes: Floats, socs: Floats) -> Floats:
        states = np.zeros((len(sizes), self._constants.storages + 1))
        states[:, :-1] = sizes[:, self._storage_slots] * socs
        return states

    @lazy
    def _totals_scale(self) -> Floats:
        """What turns the sums of kW that the kernel keeps for a steady system into kWh."""
        scale = np.ones(self.layout.totals_width)
        for column, resource in zip(self.layout.totals_columns, self.system.resources, strict=True):
            scale[column + np.array(_ENERGY_TOTALS[type(resource)])] = self._steady_hours
        return scale

    @lazy
    def _initial_socs(self) -> Floats:
        socs = np.zeros(self.layout.slot_count)
        for slot, resource in zip(self.layout.slots, self.system.resources, strict=True):
            if isinstance(resource, Storage):
                socs[slot] = resource.initial_soc
        return socs[self._storage_slots]

    @lazy
    def _series(self) -> Floats:
        system = self.system
        series = np.zeros((len(system.load_kw), kernels.PROFILE + self.layout.slot_count))
        series[:, kernels.SECONDS] = system.step_seconds
        series[:, kernels.HOURS] = system.step_hours
        series[:, kernels.PER_HOUR] = 1 / system.step_hours
        series[:, kernels.LOAD] = system.load_kw
        for slot, resource in zip(self.layout.slots, system.resources, strict=True):
            series[:, kernels.PROFILE + slot] = (
                resource.output_kw_per_kw
                if isinstance(resource, Renewable)
                else resource.availability
            )
        return series

    @lazy
    def _parameters(self) -> Floats:
        hours = self._steady_hours
        parameters = np.zeros((self.layout.slot_count, kernels.PARAMETERS))
        for slot, resource in zip(self.layout.slots, self.system.resources, strict=True):
            row = parameters[slot]
            if isinstance(resource, Generator):
                row[kernels.MIN_LOAD] = resource.min_load_ratio
            elif isinstance(resource, Storage):
                row[kernels.IN_RATE] = resource.charge_rate_per_hour
                row[kernels.OUT_RATE] = resource.discharge_rate_per_hour
                row[kernels.IN_GAIN] = resource.charge_efficiency * hours
                row[kernels.OUT_GAIN] = resource.discharge_efficiency / hours
                row[kernels.IN_COST] = 1 / (resource.charge_efficiency * hours)
                row[kernels.OUT_COST] = hours / resource.discharge_efficiency
                row[kernels.MIN_SOC] = resource.min_soc
                row[kernels.MAX_SOC] = resource.max_soc
        return parameters
