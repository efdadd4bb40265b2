"""The CAMS radiation service: the header is a comment, and each row has a period and its Wh/m2."""

import re

from gridsizer_cli.files.document import Document
from gridsizer_cli.files.layouts.facts import Export, find, site_of
from gridsizer_cli.files.provider import Convention, Provider
from gridsizer_cli.files.table.cells import clean

_MEANINGS = {"ghi": "ghi (wh/m2)", "dhi": "dhi (wh/m2)", "bni": "dni (wh/m2)"}
_HEADER = re.compile(r'(^|[;,\t])[\s"]*#\s*observation period[\s"]*([;,\t]|$)', re.IGNORECASE)


def read(document: Document) -> Export:
    """Read it, if it has the signature."""
    source, lines = document.source, document.lines
    at = next((i for i, line in enumerate(lines[:400]) if _HEADER.search(line)), None)
    if at is None:
        return None
    text = clean("\n".join(lines[:at]))
    if "true solar time" in text:
        problem = "is in true solar time, which no clock keeps; download it in universal time"
        raise source.error(problem)
    site = site_of(
        *(find(rf"# {name} \([^)]*\):\W*?", text) for name in ("latitude", "longitude", "altitude"))
    )
    table = document.table_in(range(at, len(lines))).explained(_MEANINGS)
    return table, Provider("CAMS", Convention(0, "start"), site)
