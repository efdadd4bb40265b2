"""The Green Button CSVs of PG&E, SCE and SDG&E, and of the utilities that share their software.

Each row is the energy of a step that starts at its time, on the wall clock.
"""

import re
from dataclasses import replace

from gridsizer_cli.files.document import Document
from gridsizer_cli.files.layouts.facts import Export
from gridsizer_cli.files.provider import Convention, Provider
from gridsizer_cli.files.table.cells import clean

_CLOCK = Convention(stamps="start", us_utility=True)


def read_pge(document: Document) -> Export:
    """Read rows of a type, a date, a start, an end, and the usage or the import and export."""
    if not document.has_row("type", "date", "start time", "end time"):
        return None
    column = r"(usage|import|consumption)\b.*"
    return document.table(), Provider("Green Button", _CLOCK, power_column=column, is_load=True)


def read_sce(document: Document) -> Export:
    """Read a block for each day and direction. What is delivered is the customer's import."""
    if not any(re.fullmatch(r"energy\s+\w+\s+time period", row[0]) for row in document.head):
        return None
    provider = Provider("SCE", _CLOCK, power_column="usage.*", is_load=True)
    return document.table(), provider


def read_sdge(document: Document) -> Export:
    """Read rows whose consumption is the import. The unit stands above them."""
    if not document.has_row("meter number", "date", "start time", "duration", "consumption"):
        return None
    provider = Provider("SDG&E", _CLOCK, power_column="consumption", is_load=True)
    table = document.table()
    stated = any(clean(row[0]) == "uom" for row in table.preamble)
    return table, provider if stated else replace(provider, power_unit="kWh")
