"""The events of a `Size` call, as one reader of a search sees them."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gridsizer.v1 import sizing_pb2
from gridsizer_server.arrays import Floats, Ints
from gridsizer_server.engine import answer_warnings
from gridsizer_server.engine.shared_search import SharedSearch
from gridsizer_server.engine.size import Batch, Outcome
from gridsizer_server.request.size import SizeInput
from gridsizer_server.rpc.wire import decode_designs, encode_designs, found_event
from gridsizer_server.search.problem import Keep
from gridsizer_server.search.shortlist import shortlist

PROGRESS_SECONDS = 0.5
_MESSAGE_BYTES = 2**21
_BYTES_PER_RESOURCE = 180
_IDS_PER_MESSAGE = 100_000


class SizeCall:
    """Tells one caller of a search, with that caller's own names and prices."""

    def __init__(
        self, plan: SizeInput, shared: SharedSearch, started_it: bool, arrived: float
    ) -> None:
        self._plan, self._shared = plan, shared
        self._started_it, self._arrived = started_it, arrived
        self._designs_per_message = (
            _MESSAGE_BYTES // _BYTES_PER_RESOURCE // (len(plan.study.names) + 1)
        )

    def events(self, check: Callable[[], None]) -> Iterator[bytes]:
        """Yield encoded responses, up to the summary. `check` raises once the caller has gone."""
        position, due = 0, time.monotonic() + PROGRESS_SECONDS
        while not isinstance(item := self._shared.read(position, due - time.monotonic()), Outcome):
            check()
            if item is not None:
                position += 1
            for event in self._changes(item):
                if event:
                    yield event
                if time.monotonic() >= due:
                    due = time.monotonic() + PROGRESS_SECONDS
                    yield sizing_pb2.SizeResponse(progress=self._progress()).SerializeToString()
        yield sizing_pb2.SizeResponse(summary=self._summary(item)).SerializeToString()

    def counts(self) -> dict[str, Any]:
        """Return the work done for this caller, by its names in the API."""
        search = self._shared.search
        simulated = search.simulation_count if self._started_it else 0
        return {
            "design_count": search.design_count,
            "simulation_count": simulated,
            "cache_hit_count": search.cache_hit_count + search.simulation_count - simulated,
        }

    def _changes(self, batch: Batch | None) -> Iterator[bytes]:
        """Yield a batch's messages. A last, empty one gives progress its turn in any case."""
        if batch is not None:
            for start in range(0, len(batch.withdrawn), _IDS_PER_MESSAGE):
                ids = batch.withdrawn[start : start + _IDS_PER_MESSAGE].tolist()
                yield sizing_pb2.SizeResponse(withdrawn={"ids": ids}).SerializeToString()
            for start in range(0, len(batch.ids), self._designs_per_message):
                rows = slice(start, start + self._designs_per_message)
                yield found_event(self._encode(batch.ids[rows], batch.totals[rows]))
        yield b""

    def _encode(self, ids: Ints, totals: Floats) -> bytes:
        study = self._plan.study
        metrics = study.calculator.metrics(self._plan.lattice.capacities(ids), totals)
        return encode_designs(ids, metrics, study.kinds)

    def _progress(self) -> sizing_pb2.Progress:
        return sizing_pb2.Progress(
            **self.counts(),
            elapsed_seconds=time.monotonic() - self._arrived,
            done_ratio=self._shared.search.done_ratio,
        )

    def _summary(self, outcome: Outcome) -> sizing_pb2.Summary:
        plan, study = self._plan, self._plan.study
        proven = plan.method == "exact" and not answer_warnings.cycling_count(study, outcome.totals)
        summary = sizing_pb2.Summary(
            complete=not outcome.cut_short, exact=proven and not outcome.cut_short
        )
        warnings = []
        if outcome.cut_short:
            warnings.append(
                f"The search was cut short by {outcome.cut_short}. The designs returned meet the "
                "target, but others are missing and better ones may exist. Use fewer levels or "
                "allow more time."
            )
        if outcome.infeasibility:
            failure, summary.bounds_to_raise[:] = answer_warnings.explain_failure(
                plan, outcome.infeasibility
            )
            warnings.append(failure)
            closest = self._encode(
                outcome.infeasibility.closest_id, outcome.infeasibility.closest_totals
            )
            summary.closest_design.CopyFrom(decode_designs(closest)[0])
        if len(outcome.ids):
            capacities = plan.lattice.capacities(outcome.ids)
            picks = shortlist(
                capacities, plan.shortlist_size, self._ends(capacities, outcome.totals)
            )
            summary.shortlist.extend(
                decode_designs(self._encode(outcome.ids[picks], outcome.totals[picks]))
            )
            bounds, summary.bounds_to_raise[:] = answer_warnings.binding_bounds(plan, capacities)
            warnings += bounds + answer_warnings.storage_warnings(study, outcome.totals)
        if plan.keep is Keep.COST_EMISSIONS and plan.method == "heuristic":
            warnings.append(
                "The heuristic looks only for small designs, so cheaper and cleaner ones are "
                "likely to be missing. Use the exact method."
            )
        for name, axis in zip(study.names, plan.lattice.axes, strict=True):
            summary.axes.add(
                name=name, min_capacity=axis[0], max_capacity=axis[-1], levels=len(axis)
            )
        study.remarks.warnings[:0] = warnings
        summary.MergeFrom(sizing_pb2.Summary(**study.basis(), **self.counts()))
        summary.elapsed_seconds = time.monotonic() - self._arrived
        return summary

    def _ends(self, capacities: Floats, totals: Floats) -> list[int]:
        """Return the cheapest and the cleanest design of a trade-off between the two."""
        if self._plan.keep is not Keep.COST_EMISSIONS:
            return []
        cost = self._plan.study.calculator.metrics(capacities, totals).system["net_present_cost"]
        return [int(np.argmin(cost)), int(np.argmax(cost))]
