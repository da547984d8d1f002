"""A real `bdsresp serve` process, on loopback."""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager

import httpx

import bdsresp

PASSWORD = "correct horse"
# Each role has a user of the same name.
ROLES = ("read", "import", "admin")


class Service:
    def __init__(self, url, database, process, log):
        self.url, self.database, self.process, self._log = url, database, process, log
        self.store = bdsresp.connect(database, user="tester")
        self.tokens = {}
        self._clients = {}

    def add_users(self, password=PASSWORD):
        for role in ROLES:
            self.store.add_user(role, role=role, password=password)
            self.tokens[role] = self.store.add_token(role)

    def client(self, role=None):
        """An HTTP client with that role's token, or with none."""
        if role not in self._clients:
            headers = {"Authorization": f"Bearer {self.tokens[role]}"} if role else {}
            self._clients[role] = httpx.Client(
                base_url=self.url, headers=headers, timeout=120, trust_env=False
            )
        return self._clients[role]

    def log(self):
        return os.pread(self._log.fileno(), 2**28, 0).decode(errors="replace")

    def close(self):
        for client in self._clients.values():
            client.close()
        self.store.close()


@contextmanager
def running(database, *options, users=True):
    """Serve `database`, creating it if need be. With `users`, each role gets a user and a token."""
    with bdsresp.connect(database) as store:
        store.init()
    command = [sys.executable, "-m", "bdsresp", "serve", "--port", "0", *options]
    environment = os.environ | {"BDSRESP_DB": str(database)}
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, stderr=log, text=True
        ) as process,
    ):
        service = Service(
            process.stdout.readline().rpartition(" ")[2].strip(), database, process, log
        )
        try:
            assert service.url.startswith("http://127.0.0.1:"), service.log()
            if users:
                service.add_users()
            assert service.client().get("/healthz").status_code == 200, service.log()
            yield service
        finally:
            service.close()
            process.terminate()
            try:
                process.wait(60)
            finally:
                process.kill()
