"""Fills in the template of a page."""

import datetime
from importlib import resources
from typing import Any

import jinja2
import orjson
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from gridsizer import Scenario, __version__
from gridsizer.schema import kind_of, unit_of
from gridsizer_cli.decision import percent, price_change
from gridsizer_cli.report.design_data import start_of
from gridsizer_cli.tables import capacity, number


def _read(name: str) -> str:
    return (resources.files(__package__) / name).read_text("utf-8")


def fill_page(
    template: str,
    script: str,
    scenario: Scenario,
    summary: Any,
    data: dict[str, Any] | None,
    **values: Any,
) -> str:
    """Return a page. Its `script` draws `data`; with none, it has no charts."""
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_read),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=number, capacity=capacity, unit=unit_of, percent=percent, price_change=price_change
    )
    if data:
        kinds = [
            {"name": r.name, "kind": kind_of(r), "unit": unit_of(r)} for r in scenario.resources
        ]
        data = {**data, "resources": kinds, "start": start_of(summary.horizon)}
    return environment.get_template(template).render(
        style=Markup(_read("page.css")),
        plotly=data and Markup(get_plotlyjs()),
        script=Markup(_read("charts.js") + _read(script)),
        data=data and Markup(orjson.dumps(data).decode().replace("<", "\\u003c")),
        summary=summary,
        scenario=scenario,
        version=__version__,
        today=datetime.date.today(),
        **values,
    )
