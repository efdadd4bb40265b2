"""What the two clients share: the channel, credentials, deadlines and retrying."""

import ipaddress
import json
import os
import random
import re
import time
import uuid
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import grpc
from google.protobuf.message import Message

from gridsizer.errors import (
    GridsizerError,
    InvalidInputError,
    OverloadedError,
    UnavailableError,
    from_rpc,
)
from gridsizer.schema import MAX_REQUEST_BYTES, MAX_RESPONSE_BYTES, REQUEST_ID_HEADER
from gridsizer.v1.sizing_pb2_grpc import SizingServiceStub

FilePath = str | os.PathLike[str]

DEFAULT_ADDRESS = "127.0.0.1:50051"
DEFAULT_TIMEOUT_SECONDS = 900.0
DEFAULT_RETRY_SECONDS = 30.0
_FIRST_CONTACT_SECONDS = 3.0  # A mistyped address should fail soon.
_MOST_RESTARTS = 8
_TOKEN = re.compile(r"[!-~]+")


@dataclass(frozen=True)
class Tls:
    """TLS files in PEM. `Tls()` trusts the usual authorities; `cert` and `key` make it mutual."""

    ca: FilePath | None = None
    cert: FilePath | None = None
    key: FilePath | None = None


def is_local(address: str) -> bool:
    """Tell whether an address can only mean this machine."""
    host = address.rpartition(":")[0].strip("[]")
    if address.startswith("unix:") or host == "localhost":
        return True
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _read(path: FilePath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InvalidInputError(str(path), error.strerror or "cannot be read") from None


def read_tokens(path: FilePath) -> list[str]:
    """Read a file with a token on each line. No error quotes its content."""
    raw = _read(path)
    encoding = "utf-16" if raw.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    lines = [line.strip() for line in raw.decode(encoding, "replace").splitlines()]
    tokens = [line for line in lines if line and not line.startswith("#")]
    if not tokens or not all(_TOKEN.fullmatch(token) for token in tokens):
        raise InvalidInputError(str(path), "must hold tokens of printable ASCII, one on each line")
    return tokens


class Connection:
    """The settings of a client, and the opening of its channel."""

    _flavour: Any  # `grpc` or `grpc.aio`.

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        tls: Tls | None = None,
        token_file: FilePath | None = None,
        token: str | None = None,
        timeout_seconds: float | None = DEFAULT_TIMEOUT_SECONDS,
        retry_seconds: float = DEFAULT_RETRY_SECONDS,
    ) -> None:
        """Set up a client. Nothing is sent until the first call.

        Args:
            address: HOST:PORT or any gRPC target. Calls go round all of a name's addresses.
            tls: How to use TLS. By default it is not used.
            token_file: A file whose first token is sent as the bearer token.
            token: The bearer token itself.
            timeout_seconds: The deadline of each call, retries included.
            retry_seconds: How long to keep trying a server that is busy or has gone away.

        """
        self.address = address
        self._tls, self._timeout, self._retry_seconds = tls, timeout_seconds, retry_seconds
        self._token = read_tokens(token_file)[0] if token_file else token
        self._reached = self._closed = False
        if self._token and not _TOKEN.fullmatch(self._token):
            raise InvalidInputError("token", "must be printable ASCII without spaces")
        if self._token and not tls and not is_local(address):
            warnings.warn(f"the token goes to {address} unencrypted; use TLS", stacklevel=2)

    @cached_property
    def _stub(self) -> Any:
        return SizingServiceStub(self._channel)  # type: ignore[no-untyped-call]

    @cached_property
    def _channel(self) -> Any:
        options = {
            "grpc.max_receive_message_length": MAX_RESPONSE_BYTES,
            "grpc.service_config": json.dumps({"loadBalancingConfig": [{"round_robin": {}}]}),
            "grpc.enable_retries": 0,  # They would cover neither large requests nor open streams.
            "grpc.initial_reconnect_backoff_ms": 100,
            "grpc.max_reconnect_backoff_ms": 1000,
            "grpc.dns_min_time_between_resolutions_ms": 1000,
            "grpc.enable_http_proxy": int(not is_local(self.address)),
            "grpc.use_local_subchannel_pool": 1,
        }
        if not self._tls:
            return self._flavour.insecure_channel(self.address, list(options.items()))
        if bool(self._tls.cert) != bool(self._tls.key):
            raise InvalidInputError("tls", "a client certificate and its key go together")
        files = (self._tls.ca, self._tls.key, self._tls.cert)
        credentials = grpc.ssl_channel_credentials(*(_read(f) if f else None for f in files))
        return self._flavour.secure_channel(self.address, credentials, list(options.items()))


class Attempts:
    """The tries at one call: each one's options, and how long to wait before the next."""

    def __init__(self, connection: Connection, request: Message) -> None:
        if (size := request.ByteSize()) > MAX_REQUEST_BYTES:
            raise InvalidInputError(
                "request",
                f"is {size / 2**20:,.0f} MiB and the limit is {MAX_REQUEST_BYTES // 2**20}; "
                "use fewer or longer steps",
            )
        self._connection = connection
        timeout = connection._timeout
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._metadata = [(REQUEST_ID_HEADER, uuid.uuid4().hex)]
        if connection._token:
            self._metadata.append(("authorization", f"Bearer {connection._token}"))
        self._failing_since: float | None = None
        self._failures = self._restarts = 0

    def options(self) -> dict[str, Any]:
        """Return the keyword arguments of the next try."""
        timeout = None if self._deadline is None else max(0.0, self._deadline - time.monotonic())
        return {"metadata": self._metadata, "timeout": timeout}

    def answered(self) -> None:
        """Note that the server has sent something."""
        self._connection._reached = True
        if self._failing_since is not None:
            self._failing_since, self._failures = None, 0
            self._restarts += 1

    def pause_after(self, failure: Any) -> float:
        """Return the seconds to wait before trying again, or raise the typed error.

        No `failure` means that a stream ended without its summary.
        """
        address = self._connection.address
        if self._connection._closed:
            raise GridsizerError(f"{address}: the client was closed") from None
        cut = UnavailableError(f"{address}: the stream ended without a summary")
        error = cut if failure is None else from_rpc(failure, address)
        patience, now = self._connection._retry_seconds, time.monotonic()
        if isinstance(error, UnavailableError) and not self._connection._reached:
            patience = min(patience, _FIRST_CONTACT_SECONDS)
        self._failing_since = self._failing_since or now
        pause = min(0.1 * 2.0**self._failures, 2.0) * random.uniform(0.5, 1)
        self._failures = min(self._failures + 1, 10)
        give_up = min(self._failing_since + patience, self._deadline or float("inf"))
        passing = isinstance(error, UnavailableError | OverloadedError)
        # A search that kills every replica that it lands on must not go round for ever.
        if not passing or now + pause > give_up or self._restarts >= _MOST_RESTARTS:
            raise error from None
        return pause
