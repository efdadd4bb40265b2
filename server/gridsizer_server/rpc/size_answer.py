"""The events of a `Size` call, as one reader of a search sees them."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from gridsizer.v1 import sizing_pb2
from gridsizer_server.arrays import Floats, Ints
from gridsizer_server.engine.inputs import SizeInput
from gridsizer_server.engine.shared_search import SharedSearch
from gridsizer_server.engine.size import Batch, Outcome
from gridsizer_server.engine.size_summary import summarise
from gridsizer_server.rpc.common_fields import common_fields
from gridsizer_server.rpc.wire import decode_designs, encode_designs, found_event

PROGRESS_SECONDS = 0.5
_MESSAGE_BYTES = 2**21
_BYTES_PER_RESOURCE = 180
_IDS_PER_MESSAGE = 100_000


class SizeCall:
    """Tells one caller of a search, with that caller's own names and prices."""

    def __init__(
        self, request: SizeInput, shared: SharedSearch, started_it: bool, arrived: float
    ) -> None:
        self._request, self._shared = request, shared
        self._started_it, self._arrived = started_it, arrived
        self._designs_per_message = (
            _MESSAGE_BYTES // _BYTES_PER_RESOURCE // (len(request.scenario.names) + 1)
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
        scenario = self._request.scenario
        metrics = scenario.calculator.metrics(self._request.lattice.capacities(ids), totals)
        return encode_designs(ids, metrics, scenario.kinds)

    def _progress(self) -> sizing_pb2.Progress:
        return sizing_pb2.Progress(
            **self.counts(),
            elapsed_seconds=time.monotonic() - self._arrived,
            done_ratio=self._shared.search.done_ratio,
        )

    def _summary(self, outcome: Outcome) -> sizing_pb2.Summary:
        request, ending = self._request, summarise(self._request, outcome)
        picks = ending.shortlist
        summary = sizing_pb2.Summary(
            complete=not outcome.cut_short,
            exact=ending.exact,
            shortlist=decode_designs(self._encode(outcome.ids[picks], outcome.totals[picks])),
            bounds_to_raise=ending.bounds_to_raise,
            **common_fields(request.scenario, ending.remarks),
            **self.counts(),
        )
        summary.defaults.update(request.defaults)
        if failure := outcome.infeasibility:
            closest = self._encode(failure.closest_id, failure.closest_totals)
            summary.closest_design.CopyFrom(decode_designs(closest)[0])
        for name, axis in zip(request.scenario.names, request.lattice.axes, strict=True):
            summary.axes.add(
                name=name, min_capacity=axis[0], max_capacity=axis[-1], levels=len(axis)
            )
        summary.elapsed_seconds = time.monotonic() - self._arrived
        return summary
