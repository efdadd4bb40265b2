"""Evaluates batches of designs, on the threads that all requests share."""

from collections.abc import Callable

import numpy as np

from gridsizer_server.arrays import DEFICIT_RATIO, VERDICT_COLUMNS, Floats
from gridsizer_server.lazy import lazy
from gridsizer_server.model import step, totals_kernel
from gridsizer_server.model.horizon_run import NO_LIMITS, HorizonRun
from gridsizer_server.model.lanes import WIDTH
from gridsizer_server.model.layout import Layout
from gridsizer_server.model.monotone import charge_never_hurts, serves_whenever_possible
from gridsizer_server.model.system import TOLERANCE, Dispatch, Rule, System
from gridsizer_server.model.workers import Workers

__all__ = ["NO_LIMITS", "Simulator"]

# Design-steps in one kernel call: some milliseconds, so that a cancelled request stops soon.
_PIECE_WORK = 16_000_000
_LARGEST_PIECE = 2048  # Its working rows fit the second-level cache.


class Simulator:
    """Evaluates designs of one system. `check` is called often, and may raise to stop the work.

    Designs are rows of capacities, one column per resource in listed order. With `own_settings`
    each row goes on with a `set_point_soc` and a `reserve_soc`, in place of the system's.
    """

    def __init__(
        self,
        system: System,
        workers: Workers,
        check: Callable[[], None] = lambda: None,
        *,
        own_settings: bool = False,
        layout: Layout | None = None,
    ) -> None:
        self.system, self.check, self._workers = system, check, workers
        self.layout = layout or Layout(system)
        self.design_width = len(system.resources) + own_settings * step.OWN_SETTINGS
        self.totals_width = self.layout.totals_width
        self._piece = min(_LARGEST_PIECE, max(4 * WIDTH, _PIECE_WORK // len(system.load_kw)))
        generators, renewables, storages = self.layout.shape
        dispatch = system.dispatch
        if dispatch == Dispatch.PREDICTIVE and not storages:
            dispatch = Dispatch.LOAD_FOLLOWING
        may_reserve = dispatch != Dispatch.RESERVE and (own_settings or system.reserve_soc > 0)
        self._constants = step.Constants(
            generators,
            renewables,
            storages,
            self.layout.steady,
            int(dispatch),
            may_reserve or dispatch == Dispatch.PREDICTIVE,
            float(system.set_point_soc),
            float(system.reserve_soc),
            system.horizon_seconds,
            system.demand_kwh,
        )
        self._charge_never_hurts = charge_never_hurts(system, self._constants.holding)

    def under(self, rule: Rule, *, own_settings: bool = False) -> "Simulator":
        """Return a simulator of the same load and equipment, run by another rule."""
        return Simulator(
            self.system.under(rule),
            self._workers,
            self.check,
            own_settings=own_settings,
            layout=self.layout,
        )

    def assess(self, designs: Floats, limits: tuple[float, float]) -> Floats:
        """Return each design's deficit ratio, unmet energy ratio and the share of steps run.

        A design may be stopped once past `limits`; its ratios are then lower bounds.
        """
        if min(limits) == 0 and self._always_full:
            # It is short just when it would be with storage kept full, which is quicker to learn.
            full = self._always_full.assess(designs[:, : len(self.system.resources)], (0, 0))
            short = full[:, [DEFICIT_RATIO]] > 0
            shortest_hours = self.system.step_hours.min()
            least = (
                self.system.step_seconds.min() / self.system.horizon_seconds,
                TOLERANCE * shortest_hours / self.system.demand_kwh,
                0,
            )
            return np.where(short, least, full)
        verdicts = np.empty((len(designs), VERDICT_COLUMNS))

        def task(piece: slice) -> None:
            verdicts[piece] = self._run(designs[piece]).verdicts(limits, self._charge_never_hurts)

        self._workers.run(task, len(designs), self._piece)
        return verdicts

    def simulate(self, designs: Floats) -> Floats:
        """Return each design's totals, from which every metric and cost follows."""
        totals = np.empty((len(designs), self.totals_width))

        def task(piece: slice) -> None:
            totals[piece] = self._run(designs[piece]).totals()

        self._workers.run(task, len(designs), self._piece // 2)
        return totals

    def verdicts_of(self, totals: Floats) -> Floats:
        """Return what `assess` would say, with no limits, of the designs behind `totals`."""
        return np.column_stack(
            [
                totals[:, totals_kernel.DEFICIT_SECONDS] / self.system.horizon_seconds,
                totals[:, totals_kernel.UNMET_KWH] / self.system.demand_kwh,
                np.ones(len(totals)),
            ]
        )

    def steps(self, design: Floats) -> Floats:
        """Return the kernel's record of every step of one design."""
        width = totals_kernel.FIRST_TRACE_GROUP + self.layout.slot_count * totals_kernel.TRACE_GROUP
        steps = np.empty((len(self.system.load_kw), width))
        self._run(design[None]).trace(steps)
        return steps

    @lazy
    def _always_full(self) -> "Simulator | None":
        if not serves_whenever_possible(self.system):
            return None
        return self.under(Rule(Dispatch.LOAD_FOLLOWING, reserve_soc=1))

    def _run(self, designs: Floats) -> HorizonRun:
        ordered = self.layout.in_kernel_order(designs)
        return HorizonRun(self.layout, self._constants, ordered, self.system.periodic, self.check)
