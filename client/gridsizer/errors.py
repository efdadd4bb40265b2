"""Typed errors, and their reading from gRPC statuses."""

import re
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2

from gridsizer._version import __version__
from gridsizer.schema import choices_of, subpath


class GridsizerError(Exception):
    """The base of all our errors.

    Attributes:
        request_id: Finds the call in the server's log, if the server got as far as answering.

    """

    request_id = ""


class InvalidInputError(GridsizerError, ValueError):
    """The input is at fault. Sending it again will not help.

    Attributes:
        field: The path of the offending field, or a file and line; empty if neither applies.
        problem: What is wrong, and how to fix it.

    """

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field, self.problem = field, problem

    def __str__(self) -> str:
        return f"{self.field}: {self.problem}" if self.field else self.problem


class UnauthenticatedError(GridsizerError):
    """The server wants a different bearer token."""


class UnavailableError(GridsizerError):
    """The server could not be reached or went away, also on retrying."""


class OverloadedError(GridsizerError):
    """The server stayed too busy, also on retrying."""


class DeadlineExceededError(GridsizerError, TimeoutError):
    """The call ran out of time."""


class SearchCancelledError(GridsizerError):
    """The result was asked of a search that had been cancelled."""


_BY_CODE: dict[grpc.StatusCode, type[GridsizerError]] = {
    grpc.StatusCode.UNAUTHENTICATED: UnauthenticatedError,
    grpc.StatusCode.PERMISSION_DENIED: UnauthenticatedError,
    grpc.StatusCode.DEADLINE_EXCEEDED: DeadlineExceededError,
    grpc.StatusCode.UNAVAILABLE: UnavailableError,
}
# What a proxy or the transport reports for a broken stream.
_BROKEN = (grpc.StatusCode.INTERNAL, grpc.StatusCode.UNKNOWN, grpc.StatusCode.CANCELLED)


def from_rpc(failure: Any, address: str) -> GridsizerError:
    """Turn a `grpc.RpcError` into one of ours."""
    code, text = failure.code(), failure.details() or ""
    trailers = dict(tuple(pair) for pair in failure.trailing_metadata() or ())
    details = status_pb2.Status.FromString(trailers.get("grpc-status-details-bin", b"")).details
    request, bad = error_details_pb2.RequestInfo(), error_details_pb2.BadRequest()
    from_server = any(detail.Unpack(request) for detail in details)

    error: GridsizerError
    if any(detail.Unpack(bad) for detail in details):
        error = InvalidInputError(
            bad.field_violations[0].field, bad.field_violations[0].description
        )
    elif any(detail.Is(error_details_pb2.RetryInfo.DESCRIPTOR) for detail in details):
        error = OverloadedError(f"{address}: {text}")
    elif code == grpc.StatusCode.UNIMPLEMENTED:
        error = GridsizerError(
            f"{address} does not have this call: it is an older gridsizer, or none at all. "
            f"Upgrade the server to {__version__}"
        )
    elif code in _BROKEN and not from_server:
        error = UnavailableError(f"{address}: the connection broke: {text}")
    else:
        error = _BY_CODE.get(code, GridsizerError)(f"{address}: {text} ({code.name})")
    error.request_id = request.request_id
    return error


def naming_the_unknown(error: InvalidInputError, request: Any) -> InvalidInputError:
    """Give its name to a field or a choice that an older server could only refuse by number."""
    unknown = re.match(r"(field number )?(\d+) is unknown to this server", error.problem)
    if not unknown:
        return error
    path, owner = error.field.removeprefix("request"), request.DESCRIPTOR
    try:
        for name in re.findall(r"[a-z_]\w*", path):
            owner = owner.fields_by_name[name].message_type or owner.fields_by_name[name].enum_type
        if unknown[1]:
            path, what = subpath(path, owner.fields_by_number[int(unknown[2])].name), "this"
        else:
            what = {number: name for name, number in choices_of(owner).items()}[int(unknown[2])]
    except (KeyError, AttributeError):  # We do not know it either.
        return error
    named = InvalidInputError(
        path, f"the server is older and does not know {what}; upgrade it to {__version__}"
    )
    named.request_id = error.request_id
    return named
