"""From bytes to lines of text. A workbook becomes tab-separated lines, a row each."""

import codecs
import datetime
import io
import re
import zipfile
from typing import Any

from gridsizer_cli.files.source import Source

MAX_BYTES = 256 * 2**20
MAX_ROWS = 2_000_000
_MAX_LINES = MAX_ROWS + 1000
_MAX_UNZIPPED_BYTES = 4 * MAX_BYTES
_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(source: Source) -> bytes:
    """Read a file of acceptable size."""
    try:
        with source.path.open("rb") as file:
            raw = b"" if source.path.stat().st_size > MAX_BYTES else file.read(MAX_BYTES + 1)
            if len(raw) > MAX_BYTES or (not raw and file.read(1)):
                raise source.error(f"is larger than the limit of {MAX_BYTES // 2**20} MiB")
    except OSError as error:
        raise source.error(f"cannot be read: {error.strerror}") from None
    return raw


def decode(raw: bytes, source: Source) -> str:
    """Decode text by its byte-order mark, or as UTF-8, or else as Windows-1252.

    Digits and separators are the same in every Windows code page, so that last guess can garble
    a name but never a number.
    """
    encoding = source.encoding or next((e for m, e in _MARKS.items() if raw.startswith(m)), None)
    head = raw[:2000]
    if not encoding and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise source.error(f"{encoding!r} is not a known encoding") from None
    except UnicodeError:
        if encoding:
            raise source.error(f"is not {encoding} text; set {source.option('encoding')}") from None
        text = raw.decode("cp1252", "replace")
        source.notes.append("not UTF-8, so read as Windows-1252")
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise source.error("is not a text file or a workbook; save it as CSV or xlsx")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_lines(source: Source) -> tuple[list[str], bool]:
    """Return the lines of a file, and whether it is a workbook."""
    raw = read_bytes(source)
    if raw.startswith(_WORKBOOK_MAGIC):
        return _workbook_lines(raw, source), True
    if source.sheet:
        raise source.error("is not a workbook, so it has no sheet to choose")
    text = decode(raw, source)
    if text.count("\n") > 2 * _MAX_LINES:  # Some files have a blank line after each row.
        raise too_long(source)
    lines = text.split("\n")
    if len(lines) - lines.count("") > _MAX_LINES:
        raise too_long(source)
    return _join_quoted(lines) if '"' in text else lines, False


def too_long(source: Source) -> Exception:
    """Make the error for a file with too many steps."""
    return source.error(
        f"has more than the limit of {MAX_ROWS:,} steps; use longer steps or less time"
    )


def _join_quoted(lines: list[str]) -> list[str]:
    """Join a cell that was wrapped inside its quotes, and drop a quote that is never closed."""
    for i in [i for i, line in enumerate(lines) if line.count('"') % 2]:
        if not lines[i].count('"') % 2:
            continue
        following = range(i + 1, min(i + 4, len(lines)))
        last = next((k for k in following if lines[k].count('"') % 2), None)
        opens_cell = lines[i][: lines[i].rindex('"')][-1:] in ("", ",", ";", "\t", "|")
        if last is None or not opens_cell:
            lines[i] = lines[i].replace('"', "")
        else:
            lines[i : last + 1] = [" ".join(lines[i : last + 1]), *[""] * (last - i)]
    return lines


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


def _workbook_lines(raw: bytes, source: Source) -> list[str]:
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
