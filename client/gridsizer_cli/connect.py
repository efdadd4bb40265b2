"""A client for the command: of the server named, or of one started inside this process."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridsizer import Client, InvalidInputError, Tls
from gridsizer_cli.flags import Caching, Remote
from gridsizer_cli.messages import say
from gridsizer_server.rpc.settings import Settings

_LONGEST_SOCKET_PATH = 100


@contextmanager
def connect(remote: Remote, caching: Caching, time_limit_seconds: float = 0) -> Iterator[Client]:
    """Connect. The embedded server allows a search `time_limit_seconds`, if that is given."""
    secure = remote.tls or remote.tls_ca or remote.tls_cert or remote.tls_key
    if remote.server:
        if caching.cache and caching.cache != os.environ.get("GRIDSIZER_CACHE"):
            say("note", "--cache has no effect with --server, which has its own cache.")
        tls = Tls(remote.tls_ca, remote.tls_cert, remote.tls_key) if secure else None
        with Client(
            remote.server, tls=tls, token_file=remote.token_file, timeout_seconds=None
        ) as client:
            yield client
        return
    if secure or remote.token_file:
        raise InvalidInputError("--server", "is needed for a token or TLS to apply")

    from gridsizer_server.rpc.server import Server
    from gridsizer_server.rpc.telemetry import configure_logs

    configure_logs(embedded=True)
    # Only this user can enter the folder. Where it cannot hold a socket, its token guards a port.
    with tempfile.TemporaryDirectory(prefix="gridsizer-") as folder:
        socket, token_file = Path(folder, "socket"), Path(folder, "token")
        token_file.write_text(secrets.token_urlsafe())
        fits = os.name == "posix" and len(os.fsencode(socket)) < _LONGEST_SOCKET_PATH
        settings = Settings(
            listen=f"unix:{socket}" if fits else "127.0.0.1:0",
            token_file=token_file,
            time_limit_seconds=time_limit_seconds
            if time_limit_seconds > 0
            else Settings.time_limit_seconds,
            **vars(caching),
        )
        with (
            Server(settings, _say_compiling) as server,
            Client(server.address, token_file=token_file, timeout_seconds=None) as client,
        ):
            yield client


def _say_compiling() -> None:
    say(
        "note",
        "Compiling the simulation kernels for this machine; this takes some seconds, once.",
    )
