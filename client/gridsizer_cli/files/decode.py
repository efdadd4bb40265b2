"""From bytes to lines of text."""

import codecs

from gridsizer_cli.files.source import Source

MAX_BYTES = 256 * 2**20
MAX_ROWS = 2_000_000
_MAX_LINES = MAX_ROWS + 1000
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


def split_lines(text: str, source: Source) -> list[str]:
    """Return the lines of a text, with a cell that is wrapped inside its quotes joined."""
    if text.count("\n") > 2 * _MAX_LINES:  # Some files have a blank line after each row.
        raise too_long(source)
    lines = text.split("\n")
    if len(lines) - lines.count("") > _MAX_LINES:
        raise too_long(source)
    return _join_quoted(lines) if '"' in text else lines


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
