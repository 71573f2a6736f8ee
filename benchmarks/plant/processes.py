"""Twins and brokers as processes of their own, on free loopback ports."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, Self, TypeVar

from twin.service.ports import LOOPBACK
from twin.shipped import shipped

BIN = Path(sys.executable).parent
TWIN = BIN / "twin"
_Value = TypeVar("_Value")


def until(
    condition: Callable[[], _Value], what: str = "the condition", seconds: float = 60
) -> _Value:
    """Returns the condition's first true value. The limit only ends a run that hangs."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


@cache
def _ports_of(process: int) -> Iterator[int]:
    """Processes that run side by side, forked ones too, begin far apart."""
    return iter(range(20000 + process % 40 * 250, 32000))


def free_port() -> int:
    """Never the same twice, and below the range that outgoing connections take theirs from."""
    for port in _ports_of(os.getpid()):
        with suppress(OSError), socket.create_server((LOOPBACK, port)):
            return port
    raise OSError("no port is free")


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


class Program:
    """One that can be killed and started again. What it says goes to `log`."""

    def __init__(
        self, command: Sequence[object], log: Path, env: Mapping[str, str] | None = None
    ) -> None:
        self.command, self.log, self._env = [*map(str, command)], log, env
        log.parent.mkdir(parents=True, exist_ok=True)
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command, cwd=self.log.parent, env=self._env, stdout=log, stderr=log
            )

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def freeze(self) -> None:
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self) -> None:
        self.process.send_signal(signal.SIGCONT)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()


class RunningTwin(Program):
    """Its data goes in `folder`. Without a `--broker` among the arguments, it has its own."""

    def __init__(
        self, arguments: Sequence[object], folder: Path, env: Mapping[str, str] | None = None
    ) -> None:
        self.broker_port, self.http_port = free_port(), free_port()
        flags = "--broker-port", self.broker_port, "--http", f"{LOOPBACK}:{self.http_port}"
        super().__init__([TWIN, "run", *arguments, *flags], folder / "twin.log", env)

    def ask(self, method: str, path: str, body: object = None, seconds: float = 30) -> Any:
        """The answer as JSON or text, or None if there is none."""
        connection = HTTPConnection(LOOPBACK, self.http_port, timeout=seconds)
        try:
            sent = None if body is None else json.dumps(body)
            connection.request(method, path, sent, {"Content-Type": "application/json"})
            answer = connection.getresponse()
            is_json = "json" in answer.getheader("Content-Type", "")
            return json.load(answer) if is_json else answer.read().decode()
        except OSError:
            return None
        finally:
            connection.close()

    def get(self, path: str) -> Any:
        return self.ask("GET", path)

    def wait_until_ready(self, with_solver: bool = False) -> None:
        def is_ready() -> bool:
            assert self.process.poll() is None, self.log.read_text()
            said = self.get("/readyz")
            return bool(said and said["ready"] and (said["solver"] == "ready" or not with_solver))

        until(is_ready, "the twin", seconds=300)

    @property
    def megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition("VmRSS:")[2].split()[0]) * 1024 / 1e6

    @property
    def processor_seconds(self) -> float:
        ticks = Path(f"/proc/{self.process.pid}/stat").read_text().split()[13:15]
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


class Broker(Program):
    """NATS or Mosquitto, on the settings that the project ships."""

    def __init__(self, kind: str, folder: Path) -> None:
        self.port = free_port()
        self.url = f"mqtt://{LOOPBACK}:{self.port}"
        folder.mkdir(parents=True)
        command: list[object] = [BIN / "nats-server", "-c", shipped("broker") / "nats.conf"]
        if kind == "mosquitto":
            settings = (shipped("broker") / "mosquitto.conf").read_text()
            (folder / "settings").write_text(
                f"user root\n{settings.replace('1883', str(self.port))}"
            )
            command = [shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-c", "settings"]
        variables = {"TWIN_STORE": '"."', "TWIN_HOST": f'"{LOOPBACK}"', "TWIN_PORT": str(self.port)}
        super().__init__(command, folder / "log", os.environ | variables)
        until(lambda: is_listening(self.port), "the broker")


@contextmanager
def nats_cluster(folder: Path, size: int) -> Iterator[tuple[list[Program], str, str]]:
    """The servers, and their URLs for `--cluster` and for `--broker`."""
    clients, routes, mqtt = ([free_port() for _ in range(size)] for _ in range(3))
    peers = [f"nats://{LOOPBACK}:{port}" for port in routes]
    with ExitStack() as stack:
        servers = []
        for number in range(size):
            settings: dict[str, object] = {
                "server_name": f"nats{number}",
                "listen": f"{LOOPBACK}:{clients[number]}",
                "jetstream": {"store_dir": "."},
                "mqtt": {
                    "listen": f"{LOOPBACK}:{mqtt[number]}",
                    "ack_wait": "5s",
                    "max_ack_pending": 1000,
                    "stream_replicas": size,
                },
            }
            if size > 1:
                route = f"{LOOPBACK}:{routes[number]}"
                settings["cluster"] = {"name": "twin", "listen": route, "routes": peers}
            (home := folder / f"nats{number}").mkdir(parents=True)
            (home / "settings").write_text(json.dumps(settings, indent=1))
            server = Program([BIN / "nats-server", "-c", "settings"], home / "log")
            servers.append(stack.enter_context(server))
        until(lambda: all(map(is_listening, mqtt)), "the servers")
        nats_urls, mqtt_urls = (",".join(f"{LOOPBACK}:{p}" for p in it) for it in (clients, mqtt))
        yield servers, f"nats://{nats_urls}", f"mqtt://{mqtt_urls}"
