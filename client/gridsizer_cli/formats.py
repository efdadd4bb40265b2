"""CSV and JSON for programs, at full precision."""

import csv
import io
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import orjson

from gridsizer import Design, DesignTable, Scenario
from gridsizer.v1.results_pb2 import Trace
from gridsizer_cli.messages import printable

_ROWS_AT_ONCE = 4096


def _text_row(cells: Iterable[object]) -> bytes:
    """Write cells that may be text, so that no spreadsheet takes one for a formula."""
    out = io.StringIO()
    safe = [
        f"'{c}" if isinstance(c, str) and c.lstrip().startswith(tuple("=+-@")) else c for c in cells
    ]
    csv.writer(out, lineterminator="\n").writerow(safe)
    return out.getvalue().encode()


def _number_rows(rows: Sequence[Sequence[Any]]) -> bytes:
    # orjson prints the shortest exact form of a float some ten times faster than `repr` does.
    text = orjson.dumps(rows)[2:-2] + b"],["
    return (
        text.replace(b"],[", b"\n")
        .replace(b"null", b"")
        .replace(b".0,", b",")
        .replace(b".0\n", b"\n")
    )


def _write(data: bytes) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def _plain(message: Any, table: DesignTable) -> dict[str, Any]:
    """Turn a message into a dict, with designs as flat records and zeros shown."""

    def value(field: Any, item: Any) -> Any:
        if isinstance(item, Design):
            return table.records([item])[0]
        return _plain(item, table) if field.message_type else item

    plain: dict[str, Any] = {}
    for field in message.DESCRIPTOR.fields:
        item = getattr(message, field.name)
        if field.name in ("designs", "traces"):
            continue
        if hasattr(item, "items"):
            plain[field.name] = dict(sorted(item.items()))
        elif field.is_repeated:
            plain[field.name] = [value(field, element) for element in item]
        else:
            unset = field.has_presence and not message.HasField(field.name)
            plain[field.name] = None if unset else value(field, item)
    return plain


def print_designs(
    table: DesignTable, designs: Sequence[Design], summary: Any, output_format: str
) -> None:
    """Print every design as CSV, or as JSON with the rest of `summary`."""
    batches = [designs[i : i + _ROWS_AT_ONCE] for i in range(0, len(designs), _ROWS_AT_ONCE)]
    if output_format == "csv":
        _write(_text_row(table.columns))
        for batch in batches:
            _write(_number_rows(table.rows(batch)))
        return
    _write(b'{"designs":[')
    for i, batch in enumerate(batches):
        _write(b"," * bool(i) + orjson.dumps(table.records(batch))[1:-1])
    _write(b'],"summary":' + orjson.dumps(_plain(summary, table)) + b"}\n")


def trace_csv(scenario: Scenario, trace: Trace) -> bytes:
    """Return a row for each step."""
    columns = {f.name: values for f, values in trace.ListFields() if f.name != "resources"}
    for resource, flows in zip(scenario.resources, trace.resources, strict=True):
        columns |= {f"{resource.name}_{field.name}": values for field, values in flows.ListFields()}
    parts = [_text_row(columns)]
    for start in range(0, len(trace.load_kw), _ROWS_AT_ONCE):
        cells = (values[start : start + _ROWS_AT_ONCE] for values in columns.values())
        parts.append(_number_rows(list(zip(*cells, strict=True))))
    return b"".join(parts)


def print_facts(facts: dict[str, Any], output_format: str) -> None:
    """Print one record in any of the three formats."""

    def flat(value: Any) -> Any:
        if isinstance(value, dict):
            value = [f"{key}: {item}" for key, item in value.items()]
        return "; ".join(map(str, value)) if isinstance(value, list) else value

    if output_format == "json":
        _write(orjson.dumps(facts, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
    elif output_format == "csv":
        _write(_text_row(facts) + _text_row(map(flat, facts.values())))
    else:
        width = max(map(len, facts))
        for key, value in facts.items():
            if value not in (None, []):
                text = f"{value:,.10g}" if isinstance(value, float) else str(flat(value))
                print(f"{key:<{width}}  {printable(text)}")
