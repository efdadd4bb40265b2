"""Archives, Parquet, and the binary formats that we only name."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from gridsizer_cli.files.decode import MAX_BYTES, MAX_ROWS, too_long
from gridsizer_cli.files.source import FileError, Source

_ZIP, _GZIP, _OLD_WORKBOOK, _PARQUET = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"PAR1"
_DATA_SUFFIXES = [
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".xml",
    ".json",
    ".epw",
    ".tm2",
    ".srw",
    ".xlsx",
    ".xls",
    ".ods",
    ".parquet",
    ".nc",
    ".grib",
]
_MOST_MEMBERS = 1000
_MOST_PARQUET_CELLS = 20_000_000
_TO_CSV = (
    "download it as CSV (for ERA5, the time-series dataset), or convert one place of it with "
    "xarray: open_dataset(FILE).to_dataframe().to_csv('weather.csv')"
)
_UNREAD = {
    (b"CDF\x01", b"CDF\x02", b"CDF\x05"): f"NetCDF; {_TO_CSV}",
    (b"\x89HDF",): f"NetCDF-4 or HDF5; {_TO_CSV}",
    (b"GRIB",): f"GRIB; {_TO_CSV}",
    (b"%PDF",): "a PDF; ask for the readings as CSV, or use --daily-kwh with a bill's figures",
    (b"7z\xbc\xaf", b"Rar!", b"BZh9", b"\xfd7zXZ"): "an archive other than zip; unpack it",
    (b"SQLite format",): "an SQLite database; export the table as CSV",
    (b"\x89PNG", b"\xff\xd8\xff"): "a picture; give the readings as CSV",
    (b"MATLAB 5",): "a MATLAB file; write the table as CSV with writetable",
}


def is_workbook(raw: bytes) -> bool:
    """Tell a spreadsheet, of which the newer kinds are zip files too."""
    return raw.startswith(_OLD_WORKBOOK) or (
        raw.startswith(_ZIP)
        and any(mark in raw for mark in (b"xl/workbook.", b"mimetypeapplication/"))
    )


def unpacked(raw: bytes, source: Source) -> bytes:
    """Return the one data file in an archive, or Parquet as CSV, or else the bytes as they are."""
    try:
        if raw.startswith(_GZIP):
            raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MAX_BYTES + 1)
        elif raw.startswith(_ZIP) and not is_workbook(raw):
            raw = _only_member(zipfile.ZipFile(io.BytesIO(raw)), source)
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        UnicodeError,
        OverflowError,
        ValueError,
    ) as error:
        if isinstance(error, FileError):
            raise
        raise source.error(
            "is a damaged or locked archive; unpack it, or download it again"
        ) from None
    if len(raw) > MAX_BYTES:
        raise source.error(f"unpacks to more than the limit of {MAX_BYTES // 2**20} MiB")
    if raw.startswith((_ZIP, _GZIP)) and not is_workbook(raw):
        raise source.error("holds another archive; unpack it")
    for marks, what in _UNREAD.items():
        if raw.startswith(marks):
            raise source.error(f"cannot be read, as it is {what}")
    return _parquet_as_csv(raw, source) if raw.startswith(_PARQUET) else raw


def _only_member(archive: zipfile.ZipFile, source: Source) -> bytes:
    if len(archive.infolist()) > _MOST_MEMBERS:
        raise source.error(f"holds over {_MOST_MEMBERS:,} files; unpack it, and give one")
    paths = {m: PurePosixPath(m.filename.lower()) for m in archive.infolist() if not m.is_dir()}
    if any(path.suffix == ".iwa" for path in paths.values()):
        raise source.error("cannot be read, as it is an Apple Numbers file; export it as CSV")
    members = [m for m, path in paths.items() if not re.match(r"\.|readme|licen[cs]e", path.name)]
    members = [m for m in members if paths[m].suffix in _DATA_SUFFIXES] or members
    members = [
        m for m in members if not re.search(r"(?<![a-z])gas(?![a-z])", paths[m].name)
    ] or members
    if len(members) != 1:
        raise source.error(f"holds {len(members)} data files, not one; unpack it, and give one")
    if len(paths) > 1:
        source.notes.append(
            f"the one {paths[members[0]].suffix} file of use among {len(paths)} in the zip"
        )
    with archive.open(members[0]) as member:
        return member.read(MAX_BYTES + 1)


def _parquet_as_csv(raw: bytes, source: Source) -> bytes:
    try:
        import pyarrow as pa
        from pyarrow import csv, parquet
    except ImportError:
        problem = "is Parquet, which needs the extra `parquet`: pip install pyarrow, or give a CSV"
        raise source.error(problem) from None
    try:
        file, out = parquet.ParquetFile(pa.BufferReader(raw)), io.BytesIO()
        names, rows = file.schema_arrow.names, file.metadata.num_rows
        # NREL's building stock has hundreds of end uses beside its total.
        if any(name.startswith("out.electricity.total.") for name in names):
            wanted = "timestamp", "out.electricity.total.", *(source.column or [])
            names = [name for name in names if name.startswith(wanted)]
        if rows > MAX_ROWS:
            raise too_long(source)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        if (
            rows * len(names) > _MOST_PARQUET_CELLS
            or sum(g.total_byte_size for g in groups) > MAX_BYTES
        ):
            raise source.error("is too large a table; save the columns that you need")
        for k, batch in enumerate(file.iter_batches(1000, columns=names)):
            csv.write_csv(batch, out, csv.WriteOptions(include_header=k == 0))
            if out.tell() > MAX_BYTES:
                raise source.error("is too large a table; save the columns that you need")
    except (pa.ArrowException, OSError, UnicodeError):
        raise source.error("is Parquet that cannot be read as a plain table; give a CSV") from None
    return out.getvalue()
