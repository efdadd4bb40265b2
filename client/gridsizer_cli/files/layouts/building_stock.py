"""NREL's ResStock and ComStock: kWh in steps that end at their time, in Eastern Standard Time."""

import re

from gridsizer_cli.files.document import Document
from gridsizer_cli.files.layouts.facts import Export
from gridsizer_cli.files.provider import Convention, Provider
from gridsizer_cli.files.table.dates import HOUR

_TOTAL = r"out\.electricity\.total\.energy_consumption(\.+kwh)?"


def read(document: Document) -> Export:
    """Read it, if it has the signature."""
    if not any(re.search(_TOTAL, line.lower()) for line in document.lines[:3]):
        return None
    return document.table(), Provider(
        "ResStock or ComStock",
        Convention(-5 * HOUR, "end"),
        power_column=_TOTAL,
        power_unit="kWh",
        is_load=True,
    )
