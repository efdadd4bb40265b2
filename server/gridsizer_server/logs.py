"""Structured events on the standard logger "gridsizer_server".

Nothing global is set up here, so a program that embeds the server keeps its own logging. Unless it
says otherwise, Python prints the warnings on stderr and drops the rest.
"""

import logging
from typing import Any

import structlog

LOGGER = logging.getLogger("gridsizer_server")


def _as_record(_logger: object, _level: str, fields: Any) -> dict[str, Any]:
    """Give the record a line for people, and its `fields` for programs."""
    details = (f"{key}={value!r}" for key, value in fields.items() if key != "event")
    return {"msg": " ".join([fields["event"], *details]), "extra": {"fields": fields}}


log = structlog.stdlib.BoundLogger(
    LOGGER,
    [
        structlog.stdlib.filter_by_level,
        structlog.contextvars.merge_contextvars,
        structlog.processors.format_exc_info,
        _as_record,
    ],
    {},
)
