"""A sheet of a workbook, as tab-separated lines."""

import datetime
import io
import re
import zipfile
from typing import Any

from gridsizer_cli.files.decode import MAX_BYTES
from gridsizer_cli.files.source import Source

_MAX_UNZIPPED_BYTES = 4 * MAX_BYTES


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        # A true number gets a fourth decimal, so that only text such as 1.234 is in doubt.
        return re.sub(r"\.\d{3}$", r"\g<0>0", repr(cell).removesuffix(".0"))
    if isinstance(cell, datetime.datetime):  # A time built by adding steps drifts by milliseconds.
        return (cell + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return " ".join(str(cell).replace('"', "'").split())


def workbook_lines(raw: bytes, source: Source) -> list[str]:
    """Return a line for each row of the sheet that holds the data."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if raw.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                if sum(member.file_size for member in archive.infolist()) > _MAX_UNZIPPED_BYTES:
                    raise source.error("is too large a workbook; save the sheet as CSV")
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [n for n in book.sheet_names if (source.sheet or n).casefold() == n.casefold()]
        sheets = {name: book.get_sheet_by_name(name) for name in names}
    except (CalamineError, zipfile.BadZipFile):
        raise source.error("is not a workbook that can be opened; save it as CSV or xlsx") from None
    longest = max((sheet.height for sheet in sheets.values()), default=0)
    filled = [name for name, sheet in sheets.items() if sheet.height >= min(24, max(longest, 1))]
    if len(filled) != 1:
        listed = ", ".join(map(repr, filled or book.sheet_names))
        raise source.error(
            f"its sheets are {listed}; choose one with data by {source.option('sheet')}"
        )
    rows = sheets[filled[0]].to_python(skip_empty_area=False)
    return ["\t".join(map(_cell_text, row)) for row in rows]
