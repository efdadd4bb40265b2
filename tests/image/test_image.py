"""`make image-test`: builds the image and runs it as a cluster would. It needs root.

It needs no registry and no container engine. Debian's `mmdebstrap` makes a stand-in for the base,
`buildah` builds on that, and `unshare` and `chroot` run the result.
"""

import json
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from gridsizer import Client
from tests.support.outside import ROOT, program
from tests.support.scenarios import weather_year
from tests.support.servers import Process, Replica, health

pytestmark = pytest.mark.image

# In a mount namespace of its own: a read-only root, with /tmp as the one place to write.
RUN = """
root=$1 user=$2; shift 2
mount --bind "$root" "$root" && mount -o remount,bind,ro "$root"
mount -t proc proc "$root/proc" && mount --rbind /dev "$root/dev"
mount -t tmpfs -o size=256m tmpfs "$root/tmp"
exec chroot --userspec="$user" "$root" /usr/bin/env -i "$@"
"""


def output(*command):
    return subprocess.check_output(list(map(str, command)), text=True).strip()


def megabytes(folder):
    return int(output("du", "-s", "--block-size=1MB", folder).split()[0])


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    folder = tmp_path_factory.mktemp("image")
    storage = "--root", folder / "store", "--runroot", folder / "run", "--storage-driver", "vfs"
    buildah = program("buildah"), *storage
    packages = "--include=python3,python3-venv,python3-pip,python-is-python3"
    output(program("mmdebstrap"), "--variant=minbase", packages, "bookworm", folder / "base.tar")
    base = output(*buildah, "from", "scratch")
    output(*buildah, "add", base, folder / "base.tar", "/")
    output(*buildah, "config", "--env", "PATH=/usr/local/bin:/usr/bin:/bin", base)
    output(*buildah, "commit", base, "base")

    download = sys.executable, "-m", "pip", "download", "--quiet", "--dest", folder / "wheels"
    output(*download, "-r", ROOT / "deploy/requirements.txt", "hatchling")
    (folder / "pip.conf").write_text("[global]\nno-index = true\nfind-links = /wheels\n")
    mounts = "-v", f"{folder}/wheels:/wheels", "-v", f"{folder}/pip.conf:/etc/pip.conf"
    build = "bud", "--isolation", "chroot", "--build-arg", "BASE=localhost/base", *mounts
    output(*buildah, *build, "-f", ROOT / "deploy/Dockerfile", "-t", "gridsizer", ROOT)

    config = json.loads(output(*buildah, "inspect", "gridsizer"))["OCIv1"]["config"]
    root = output(*buildah, "mount", output(*buildah, "from", "gridsizer"))
    unshare = program("unshare"), "--mount", "--pid", "--fork", "--kill-child"
    start = *unshare, "sh", "-ec", RUN, "sh", root, config["User"], *config["Env"]
    yield SimpleNamespace(
        serve=[*start, *config["Entrypoint"], "serve", "--listen", "127.0.0.1:0"],
        added_mb=megabytes(root) - megabytes(output(*buildah, "mount", base)),
    )
    output("rm", "-r", folder)


def process_1(outer):
    return outer.wait_until(psutil.Process(outer.process.pid).children)[0]


def test_it_sizes_with_weather_as_its_own_user_on_a_read_only_root(image, client):
    with Replica(command=image.serve) as replica, Client(replica.address) as contained:
        server, scenario = process_1(replica), weather_year()
        assert server.uids().real == 10001
        assert Path(f"/proc/{server.pid}/mounts").read_text().split()[3].startswith("ro,")
        assert health(replica.address) == "SERVING"
        scenario.resources[1].solar.ground_coverage_ratio = 0.3
        ids = [[d.id for d in c.size(scenario).result().designs] for c in (contained, client)]
        assert ids[0] == ids[1] != []
        assert not contained.size(scenario).result().summary.simulation_count
        assert contained.recommend(scenario).result().complete
        assert replica.events("compiling") + replica.events("cache_miss_on_fault") == []
        server.terminate()
        assert replica.process.wait(30) == 0
        assert replica.events("stopped")


def test_a_signal_during_start_up_stops_it(image):
    with Process(image.serve) as outer:
        server = process_1(outer)
        outer.wait_until(lambda: server.name() == "gridsizer")
        server.terminate()
        assert outer.process.wait(30) == 128 + signal.SIGTERM
        assert "serving" not in outer.output()


def test_it_adds_little_to_its_base(image):
    print(f"\nThe image adds {image.added_mb} MB to its base.")
    assert image.added_mb < 550
