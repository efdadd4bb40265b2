"""NASA POWER's hourly data, whose header gives the units and whether it is in UTC."""

import re

from gridsizer_cli.files.document import Document
from gridsizer_cli.files.layouts.facts import Export, as_text, find, labelled_site
from gridsizer_cli.files.provider import Convention, Provider
from gridsizer_cli.files.table.dates import HOUR


def read(document: Document) -> Export:
    """Read it, if it has the signature."""
    table = document.table()
    text = as_text(table.preamble)
    if "-end header-" not in text:
        return None
    site = labelled_site(text)
    if (elevation := find(r"elevation[^\n=]*=\s*", text)) is not None:
        site["elevation_m"] = elevation
    # Its "local solar time" is that of the middle of a band 15 degrees wide.
    hours = 0 if re.search(r"\bin utc\b", text) else round(site.get("longitude_degrees", 0) / 15)
    return table, Provider("NASA POWER", Convention(hours * HOUR, "start"), site)
