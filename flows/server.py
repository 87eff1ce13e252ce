"""Starts a Prefect server on loopback, as a child that cannot outlive its parent."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path

from airlane.errors import InputError

HOST = "127.0.0.1"
_START_TIMEOUT_S = 300
_NO_CATALOGUE = {
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}
"""Only the UI lists the kinds of block, and registering them slows a server's start."""


@dataclass(frozen=True)
class LocalServer:
    port: int
    prefect_home: Path
    process: subprocess.Popen[bytes]
    log: Path

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.port}"

    @property
    def environment(self) -> dict[str, str]:
        return _environment(self.prefect_home, self.port)

    def wait(self) -> None:
        deadline = time.monotonic() + _START_TIMEOUT_S
        while not self._healthy():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"the Prefect server did not start; see {self.log}")
            time.sleep(0.1)

    def _healthy(self) -> bool:
        connection = HTTPConnection(HOST, self.port, timeout=5)
        try:
            connection.request("GET", "/api/health")
            return connection.getresponse().status == 200
        except OSError:
            return False
        finally:
            connection.close()


@contextmanager
def local_server(home: Path, port: int = 0, *, full: bool = False) -> Iterator[LocalServer]:
    """Gives the server at once, so that the caller can import while it starts: call `wait`.

    Its database is under `home`. Only a `full` server has the UI, the reports and the scheduler.
    """
    (prefect_home := prefect_folder(home)).mkdir(parents=True, exist_ok=True)
    port, log = _free_port(port), prefect_home / "server.log"
    if full:
        _address_file(home).write_text(f"http://{HOST}:{port}")
    with log.open("ab") as output:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "flows.server_process", HOST, str(port), str(home)]
            + ["--full"] * full,
            env={
                **os.environ,
                **_environment(prefect_home, port),
                **({} if full else _NO_CATALOGUE),
            },
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,  # Ctrl-C must reach the flow first, which reports to it
        )
    try:
        yield LocalServer(port, prefect_home, process, log)
    finally:
        try:
            process.communicate(timeout=15)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def prefect_folder(home: Path) -> Path:
    return home / "prefect"


def live_folder(home: Path) -> Path:
    """Where each flow run holds a file for as long as its process lives."""
    return home / "locks" / ".flow-runs"


def served_at(home: Path) -> str | None:
    """The address at which `airlane serve` last showed this home folder."""
    try:
        return _address_file(home).read_text()
    except OSError:
        return None


def _address_file(home: Path) -> Path:
    return prefect_folder(home) / "address"


def _environment(prefect_home: Path, port: int) -> dict[str, str]:
    return {"PREFECT_HOME": str(prefect_home), "PREFECT_API_URL": f"http://{HOST}:{port}/api"}


def _free_port(wanted: int) -> int:
    try:
        with socket.create_server((HOST, wanted)) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        raise InputError(f"cannot listen on port {wanted}: {error.strerror}", "--port") from None
