import os
import subprocess
import sys

import pytest

from tests.support.outside import ROOT

USER = """
from pathlib import Path
import helper
from gridsizer_server.arrays import compiled_from

@compiled_from(Path(helper.__file__))
def answer():
    return helper.NUMBER
print(answer(), len(answer.stats.cache_hits))
"""


def test_a_change_to_another_file_that_a_kernel_is_built_from_compiles_it_anew(tmp_path):
    def run(number):
        (tmp_path / "helper.py").write_text(f"NUMBER = {number}")
        return subprocess.check_output([sys.executable, "-B", tmp_path / "user.py"], text=True)

    (tmp_path / "user.py").write_text(USER)
    assert [run(1), run(1), run(2)] == ["1 0\n", "1 1\n", "2 0\n"]


@pytest.mark.slow
def test_the_first_run_ever_compiles_only_what_it_needs_and_outside_its_time_limit(tmp_path):
    command = [sys.executable, "-m", "gridsizer_cli", "size", "examples/dated_outage.toml"]
    run = subprocess.run(
        [*command, "--time-limit-seconds", "1.5"],
        cwd=ROOT,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert "the complete set, proven" in run.stdout
    assert run.stderr.count("Compiling") == 1
    kernels = sorted(path.name.split("_")[0] for path in tmp_path.rglob("*.run_*.nbc"))
    assert kernels == ["totals", "verdict"]
