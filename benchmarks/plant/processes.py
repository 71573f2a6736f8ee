"""`twin run` as a process of its own, on free loopback ports."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from twin.service.ports import LOOPBACK, listen

TWIN = Path(sys.executable).with_name("twin")


@dataclass(frozen=True)
class RunningTwin:
    process: subprocess.Popen[bytes]
    broker_port: int
    http_port: int

    def get(self, path: str) -> Any:
        connection = HTTPConnection(LOOPBACK, self.http_port)
        try:
            connection.request("GET", path)
            return json.load(connection.getresponse())
        finally:
            connection.close()

    def wait_for_solver(self) -> None:
        while self.process.poll() is None:
            try:
                if self.get("/readyz")["solver"] == "ready":
                    return
            except ConnectionError:
                pass
            time.sleep(0.1)
        raise SystemExit("the twin stopped")


@contextmanager
def running_twin(line: Path, env: Mapping[str, str] | None = None) -> Iterator[RunningTwin]:
    """Its data goes beside the line file."""
    with listen(LOOPBACK, 0, "") as first, listen(LOOPBACK, 0, "") as second:
        broker_port, http_port = first.getsockname()[1], second.getsockname()[1]
    flags = f"--broker-port {broker_port} --http {LOOPBACK}:{http_port}".split()
    with subprocess.Popen(
        [TWIN, "run", line, *flags], cwd=line.parent, env=env, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield RunningTwin(process, broker_port, http_port)
        finally:
            process.terminate()
