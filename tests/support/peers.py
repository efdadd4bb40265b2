"""A real Redis and a real nginx."""

from gridsizer_server.cache.locations import open_stores
from tests.support.outside import ROOT, program
from tests.support.servers import Process, free_port, is_open

PASSWORD = "s3cret-pw"


class Redis(Process):
    def __init__(self, *flags, port=None):
        self.port = port or free_port()
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{self.port}/0"
        options = [
            "--bind",
            "127.0.0.1",
            "--port",
            self.port,
            "--save",
            "",
            "--requirepass",
            PASSWORD,
        ]
        super().__init__([program("redis-server"), *options, *flags])
        self.wait_until(lambda: is_open(self.port))

    def store(self):
        return open_stores(self.url, None, 1)[0]


class Nginx(Process):
    """Runs the configuration that we ship, with only its addresses changed."""

    def __init__(self, folder, replicas):
        port = free_port()
        self.address = f"127.0.0.1:{port}"
        site = (ROOT / "deploy/nginx.conf").read_text().replace("127.0.0.1:50050", self.address)
        for example, replica in zip(("127.0.0.1:50051", "127.0.0.1:50052"), replicas, strict=True):
            site = site.replace(f"server {example} ", f"server {replica.address} ")
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        paths = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}\n"
            f"http {{ access_log off; {paths}\n{site}}}"
        )
        super().__init__([program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"])
        self.wait_until(lambda: is_open(port))
