"""What the tests need from outside the project. It is skipped if absent, except in CI."""

import functools
import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import pvlib
import pytest

from gridsizer_cli import read_scenario

ROOT = Path(__file__).parents[2]
SAND_POINT = Path(pvlib.__file__).parent / "data" / "703165TY.csv"


def lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not on this machine")


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        lacking(f"../shared/{name}")
    return path


def program(name):
    folders = [str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"]
    return shutil.which(name, path=os.pathsep.join(folders)) or lacking(name)


@functools.cache
def _case(name):
    return read_scenario(shared(f"cases/{name}.toml"))


def case(name, dispatch=None):
    """Return a fresh copy of the request in a shared case."""
    request = type(_case(name))()
    request.CopyFrom(_case(name))
    if dispatch:
        request.scenario.dispatch = f"DISPATCH_{dispatch.upper()}"
    return request


def expected(name):
    folder, stem = name.split("/")
    table = pd.read_csv(shared(f"cases/{folder}/expected/{stem}.csv"))
    return sorted(map(tuple, table.to_numpy(float).tolist()))


def node_modules(name):
    """Return a folder of ours in which `npm install` has been run."""
    if not (ROOT / name / "node_modules").exists():
        lacking(f"{name}/node_modules (run npm install there)")
    return ROOT / name
