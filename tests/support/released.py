"""The code of release 1.0.0, taken from the repository's history."""

import functools
import io
import os
import subprocess
import tarfile

from tests.support.outside import ROOT, lacking
from tests.support.servers import Replica

COMMIT = "53fa070"


@functools.cache
def released_environment():
    """Return the environment in which Python imports that release. Its kernels are kept."""
    folder = ROOT / ".venv" / f"release-{COMMIT}"
    if not (folder / "server").exists():
        if subprocess.run(["git", "-C", ROOT, "cat-file", "-e", COMMIT]).returncode:
            lacking(f"commit {COMMIT}")
        command = ["git", "-C", ROOT, "archive", COMMIT, "client", "server"]
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(command))) as archive:
            archive.extractall(folder, filter="data")
    return os.environ | {"PYTHONPATH": f"{folder / 'client'}{os.pathsep}{folder / 'server'}"}


def released_replica(*flags, **options):
    return Replica(*flags, env=released_environment(), **options)
