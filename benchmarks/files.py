"""Reading a million rows."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import header, row, seconds
from tests.support.servers import COMMAND

LAYOUTS = {
    "ISO times": {},
    "Day first, semicolons and decimal commas": {
        "sep": ";",
        "decimal": ",",
        "date_format": "%d.%m.%Y %H:%M",
    },
    "Month first with AM and PM": {"date_format": "%m/%d/%Y %I:%M:%S %p"},
}


def run():
    header(
        "`gridsizer inspect` of a million rows",
        "Seconds",
        "Against `pandas.read_csv` of the bare text",
    )
    times = pd.date_range("2022-01-01", periods=10**6, freq="min", name="time")
    load = pd.Series(np.random.RandomState(0).rand(10**6).round(6) * 100, times, name="load_kw")
    with tempfile.TemporaryDirectory() as folder:
        for name, layout in LAYOUTS.items():
            load.to_csv(path := Path(folder, "load.csv"), **layout)
            taken = seconds(
                lambda: subprocess.run([*COMMAND, "inspect", path], capture_output=True, check=True)
            )
            bare = seconds(lambda: pd.read_csv(path, sep=layout.get("sep", ",")))  # noqa: B023
            row(name, f"{taken:.1f}", f"{taken / bare:.0f} times")
