"""The RPC handlers: what every call goes through before and after its work."""

import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import grpc
import structlog
from google.protobuf.message import DecodeError, Message
from grpc_reflection.v1alpha import reflection, reflection_pb2

from gridsizer.schema import REQUEST_ID_HEADER, SERVICE
from gridsizer.v1 import sizing_pb2
from gridsizer.v1.recommendation_pb2 import RecommendRequest
from gridsizer_server.cache.outputs import OutputCache
from gridsizer_server.cache.tiered import TieredCache
from gridsizer_server.compiling import working_time
from gridsizer_server.engine.errors import AbandonedError
from gridsizer_server.engine.inputs import RecommendInput, SizeInput
from gridsizer_server.engine.recommend import RecommendSearch
from gridsizer_server.engine.shared_search import Search, SharedSearch, SharedSearches
from gridsizer_server.engine.simulate import simulate
from gridsizer_server.engine.size import SizeSearch
from gridsizer_server.logs import log
from gridsizer_server.model.errors import InputError
from gridsizer_server.model.workers import Workers, available_cores
from gridsizer_server.request import rules
from gridsizer_server.request.recommend import validate_recommend
from gridsizer_server.request.scenario import validate_scenario
from gridsizer_server.request.simulate import validate_simulate
from gridsizer_server.request.size import validate_size
from gridsizer_server.rpc.access import Tokens
from gridsizer_server.rpc.admission import Slots, StallWatch
from gridsizer_server.rpc.recommend_answer import RecommendStream
from gridsizer_server.rpc.settings import Settings
from gridsizer_server.rpc.simulate_answer import encode_simulation
from gridsizer_server.rpc.size_answer import SizeStream
from gridsizer_server.rpc.status import OvertimeError, status_of
from gridsizer_server.rpc.stream import Stream
from gridsizer_server.rpc.telemetry import Telemetry

_Request = TypeVar("_Request", bound=Message)
_Input = TypeVar("_Input", SizeInput, RecommendInput)
_SAFE_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)


def _parse(kind: type[_Request], payload: bytes) -> _Request:
    try:
        request = kind.FromString(payload)
    except DecodeError:
        raise InputError("request", f"is not a valid {kind.DESCRIPTOR.name}") from None
    rules.check(request, shallow="designs")
    return request


def _check_wanted(context: grpc.ServicerContext) -> None:
    if not context.is_active():
        raise AbandonedError


class Servicer:
    """Serves `SizingService`. It takes and gives bytes, so that it can parse after admission."""

    def __init__(self, settings: Settings, cache: TieredCache) -> None:
        self.telemetry = Telemetry()
        self._tokens = Tokens(settings.token_file)
        self._time_limit, self._cache = settings.time_limit_seconds, cache
        self._workers = Workers(settings.threads or available_cores())
        self._outputs = OutputCache(cache)
        self._search_slots = Slots(settings.max_searches, "searches")
        self._simulation_slots = Slots(settings.max_simulations, "Simulate calls")
        self._stalls = StallWatch(settings.stall_seconds)
        self._searches = SharedSearches(
            settings.max_searches,
            lambda search: self.telemetry.count_work(
                search.simulation_count, search.cache_hit_count
            ),
        )

    @property
    def busy(self) -> bool:
        """Whether any search or simulation is under way."""
        return bool(self._search_slots.taken or self._simulation_slots.taken)

    def close(self) -> None:
        """End the threads, once no call is under way."""
        self._stalls.close()
        self._searches.close()
        self._workers.close()

    def handlers(self, other_services: list[str]) -> list[grpc.GenericRpcHandler]:
        """Return the handlers of the service and of reflection, which needs a token too."""
        methods: dict[str, grpc.RpcMethodHandler[Any, Any]] = {
            "Simulate": grpc.unary_unary_rpc_method_handler(self.simulate),
            "Size": grpc.unary_stream_rpc_method_handler(self.size),
            "Recommend": grpc.unary_stream_rpc_method_handler(self.recommend),
        }
        reflector = reflection.ReflectionServicer(
            [SERVICE, reflection.SERVICE_NAME, *other_services]
        )

        def reflect(requests: Any, context: grpc.ServicerContext) -> Iterator[Any]:
            with self._call("ServerReflectionInfo", context):
                yield from reflector.ServerReflectionInfo(requests, context)

        reflecting = grpc.stream_stream_rpc_method_handler(
            reflect,
            reflection_pb2.ServerReflectionRequest.FromString,
            reflection_pb2.ServerReflectionResponse.SerializeToString,
        )
        return [
            grpc.method_handlers_generic_handler(SERVICE, methods),
            grpc.method_handlers_generic_handler(
                reflection.SERVICE_NAME, {"ServerReflectionInfo": reflecting}
            ),
        ]

    def simulate(self, payload: bytes, context: grpc.ServicerContext) -> bytes:
        """Handle `Simulate`."""
        deadline = working_time() + self._time_limit

        def check() -> None:
            _check_wanted(context)
            if working_time() > deadline:
                raise OvertimeError(
                    f"the server's limit of {self._time_limit:g} s was reached; send fewer designs"
                )

        with self._call("Simulate", context) as record, self._simulation_slots.take():
            request = _parse(sizing_pb2.SimulateRequest, payload)
            valid = validate_simulate(request, validate_scenario(request.scenario, self._outputs))
            simulation = simulate(valid, self._workers, self._cache, check)
            self.telemetry.count_work(simulation.simulation_count, simulation.cache_hit_count)
            record.update(
                simulation_count=simulation.simulation_count,
                cache_hit_count=simulation.cache_hit_count,
            )
            return encode_simulation(valid, simulation)

    def size(self, payload: bytes, context: grpc.ServicerContext) -> Iterator[bytes]:
        """Handle `Size`."""

        def validate() -> SizeInput:
            request = _parse(sizing_pb2.SizeRequest, payload)
            scenario = validate_scenario(request.scenario, self._outputs)
            return validate_size(request, scenario, self._time_limit)

        return self._stream("Size", context, validate, SizeSearch, SizeStream)

    def recommend(self, payload: bytes, context: grpc.ServicerContext) -> Iterator[bytes]:
        """Handle `Recommend`."""

        def validate() -> RecommendInput:
            request = _parse(RecommendRequest, payload)
            return validate_recommend(request, self._outputs, self._time_limit)

        return self._stream("Recommend", context, validate, RecommendSearch, RecommendStream)

    def _stream(
        self,
        method: str,
        context: grpc.ServicerContext,
        validate: Callable[[], _Input],
        search: Callable[[_Input, Workers, TieredCache, Callable[[], None]], Search],
        responses: Callable[[_Input, SharedSearch, bool, float], Stream],
    ) -> Iterator[bytes]:
        """Admit a call, join it to the search that it asks for, and send what that finds."""
        arrived = time.monotonic()
        with (
            self._call(method, context) as record,
            self._search_slots.take(),
            self.telemetry.active_searches.track_inprogress(),
        ):
            request = validate()
            start = partial(search, request, self._workers, self._cache)
            with self._searches.join((request.key, request.time_limit_seconds), start) as joined:
                shared, started_it = joined
                context.add_callback(shared.wake)
                stream = responses(request, shared, started_it, arrived)
                try:
                    for event in stream.events(lambda: _check_wanted(context)):
                        with self._stalls.sending(context.cancel, record["request_id"]):
                            yield event
                finally:
                    record.update(stream.counts())

    @contextmanager
    def _call(self, method: str, context: grpc.ServicerContext) -> Iterator[dict[str, Any]]:
        """Authenticate, then time, count and log the call with whatever the block records."""
        started, code = time.monotonic(), grpc.StatusCode.CANCELLED
        offered = str(dict(context.invocation_metadata()).get(REQUEST_ID_HEADER, ""))
        request_id = offered if _SAFE_ID.fullmatch(offered) else uuid.uuid4().hex
        record: dict[str, Any] = {"request_id": request_id}
        structlog.contextvars.bind_contextvars(request_id=request_id)
        context.set_trailing_metadata(((REQUEST_ID_HEADER, request_id),))
        try:
            self._tokens.check(context)
            yield record
            code = grpc.StatusCode.OK
        except Exception as error:  # noqa: BLE001 - It becomes the call's status.
            status = status_of(error, request_id)
            code, record["error"] = status.code, status.details
            if code == grpc.StatusCode.INTERNAL:
                log.exception("internal_error")
            context.set_trailing_metadata(
                ((REQUEST_ID_HEADER, request_id), *status.trailing_metadata)
            )
            context.abort(code, status.details)
        finally:
            seconds = time.monotonic() - started
            self.telemetry.requests.labels(method, code.name).inc()
            self.telemetry.latency.labels(method).observe(seconds)
            log.info("request", method=method, code=code.name, seconds=round(seconds, 4), **record)
