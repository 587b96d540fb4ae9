"""A real Dask scheduler and workers, as processes that listen on the loopback interface only."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import jsshybrid

ROOT = Path(jsshybrid.__file__).parents[1]
# Without a host, Dask listens everywhere, and finds its own address by a route to the internet.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition, seconds=180):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "gave up waiting"
        time.sleep(0.02)


def start_python(*arguments, path=ROOT, **options):
    environment = os.environ | {"PYTHONPATH": str(path)}
    return subprocess.Popen([sys.executable, *map(str, arguments)], env=environment, **options)


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.workers = []
        self._contact = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", self._contact)

    @property
    def address(self):
        wait_until(lambda: self._contact.exists() and self._contact.read_text().endswith("}"))
        return json.loads(self._contact.read_text())["address"]

    def resize(self, count, path=ROOT):
        """Start or kill workers, and wait until the scheduler knows."""
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) > count:
            self.kill_worker()
        options = ["--no-nanny", "--nthreads", 1, "--local-directory", self.folder]
        while len(self.workers) < count:
            self.workers.append(self._start("worker", self.address, *options, path=path))
        with self.client() as client:
            wait_until(lambda: len(client.nthreads()) == count)

    def client(self):
        from distributed import Client

        return Client(self.address, set_as_default=False)

    def kill_worker(self):
        worker = self.workers.pop()
        worker.kill()
        worker.wait()

    def close(self):
        while self.workers:
            self.kill_worker()
        self.scheduler.kill()
        self.scheduler.wait()

    def _start(self, role, *arguments, path=ROOT):
        with (self.folder / f"{role}.log").open("a") as log:
            command = ["-m", f"distributed.cli.dask_{role}", *arguments, *LOOPBACK]
            return start_python(*command, path=path, cwd=self.folder, stdout=log, stderr=log)
