import asyncio
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from gridsizer import Client, UnauthenticatedError
from gridsizer_server import embedded
from tests.support.outside import ROOT
from tests.support.scenarios import village

TIDY = """
import logging, os, pathlib, signal, sys, threading
import structlog
from gridsizer_server import embedded
from tests.support.scenarios import endless, village

def state():
    loggers = [logging.root, logging.getLogger("gridsizer_server")]
    return (
        threading.enumerate(),
        list(pathlib.Path(os.environ["HOME"]).rglob("*")),
        [(logger.level, list(logger.handlers)) for logger in loggers],
        structlog.is_configured(),
        sys.getswitchinterval(),
        signal.getsignal(signal.SIGINT),
    )

before = state()
for keys in ({}, {"cache": sys.argv[1]}):
    with embedded(**keys) as client:
        client.simulate(village(), client.size(village()).result().designs)
        scenario, many = endless()
        next(unfinished := iter(client.size(scenario, **many)))
    assert state() == before, (state(), before)
"""


def test_it_prints_nothing_and_leaves_no_thread_file_or_logging_behind(tmp_path):
    (home := tmp_path / "home").mkdir()
    environment = os.environ | dict.fromkeys(["HOME", "TMPDIR", "XDG_CACHE_HOME"], str(home))
    command = [sys.executable, "-c", TIDY, tmp_path / "cache"]
    run = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")


def test_it_works_inside_a_running_event_loop_off_the_main_thread(client):
    async def cell():
        with embedded() as own:
            return own.size(village()).result().designs

    with ThreadPoolExecutor(1) as pool:
        designs = pool.submit(asyncio.run, cell()).result()
    assert designs == client.size(village()).result().designs != []


def test_a_cache_folder_outlives_the_server(tmp_path):
    counts = []
    for _ in range(2):
        with embedded(tmp_path) as client:
            counts.append(client.size(village()).result().summary.simulation_count)
    assert counts[0] > counts[1] == 0


def test_no_other_client_is_let_in():
    with (
        embedded() as own,
        Client(own.address) as stranger,
        pytest.raises(UnauthenticatedError),
    ):
        stranger.size(village()).result()
