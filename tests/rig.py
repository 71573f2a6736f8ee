"""Real brokers, real processes, and an MQTT client that shares no code with the product."""

import json
import os
import shutil
import signal
import subprocess
from collections import defaultdict
from pathlib import Path

import httpx
import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.plant.processes import BIN, free_port, is_listening, until

ROOT = Path(__file__).parent.parent


def self_signed(folder):
    """A certificate for loopback, and its key."""
    making = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key.pem -addext"
    making += " subjectAltName=IP:127.0.0.1 -out certificate.pem"
    subprocess.run(making.split(), cwd=folder, check=True, capture_output=True)
    return folder / "certificate.pem", folder / "key.pem"


def mosquitto():
    path = f"{os.environ['PATH']}:/usr/sbin"
    return shutil.which("mosquitto", path=path) or pytest.skip("install Mosquitto")


class Broker:
    """NATS or Mosquitto, on the settings that the project ships."""

    def __init__(self, kind, folder, extra_settings=""):
        self.kind, self.folder, self.port = kind, folder, free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._extra_settings = extra_settings
        self._process = None

    def start(self):
        self.folder.mkdir(exist_ok=True)
        if self.kind == "nats":
            command = [BIN / "nats-server", "-c", ROOT / "broker/nats.conf"]
        else:
            shipped = (ROOT / "broker/mosquitto.conf").read_text().replace("1883", str(self.port))
            # As root, Mosquitto would become a user that can't write the test's folder.
            (self.folder / "settings").write_text(f"user root\n{shipped}{self._extra_settings}")
            command = [mosquitto(), "-c", "settings"]
        settings = {"TWIN_STORE": '"."', "TWIN_HOST": '"127.0.0.1"', "TWIN_PORT": str(self.port)}
        with (self.folder / "log").open("ab") as log:
            self._process = subprocess.Popen(
                command, cwd=self.folder, env=os.environ | settings, stdout=log, stderr=log
            )
        until(lambda: is_listening(self.port), "the broker")

    def stop(self, lose_store=False):
        if self._process:
            self._process.terminate()
            self._process.wait()
            self._process = None
        if lose_store:
            shutil.rmtree(self.folder)


class Process(subprocess.Popen):
    def __init__(self, command, folder, name, **options):
        self._out, self._err = folder / f"{name}.out", folder / f"{name}.err"
        with self._out.open("wb") as out, self._err.open("wb") as err:
            super().__init__(command, cwd=folder, stdout=out, stderr=err, **options)

    @property
    def output(self):
        return self._out.read_text()

    @property
    def log(self):
        return self._err.read_text()

    def end(self, how=signal.SIGINT):
        self.send_signal(how)
        return self.wait(30)


class Processes:
    def __init__(self, folder):
        self.folder = folder
        self._started = []

    def start(self, program, *arguments, **options):
        command = [BIN / program, *map(str, arguments)]
        process = Process(command, self.folder, f"{program}{len(self._started)}", **options)
        self._started.append(process)
        return process

    def finish(self, program, *arguments, **options):
        process = self.start(program, *arguments, **options)
        process.wait(180)
        return process

    def twin(self, *arguments, ready=True, **options):
        """`twin run`, with an HTTP client as `api`."""
        port = free_port()
        process = self.start("twin", "run", *arguments, "--http", f"127.0.0.1:{port}", **options)
        process.api = httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=30)
        until(lambda: process.poll() is not None or is_listening(port), "the API")
        assert process.poll() is None, process.log
        if ready:
            until(lambda: process.api.get("/readyz").is_success, "the twin to be ready")
        return process

    def end_all(self):
        for process in self._started:
            process.kill()
            process.wait()


class Tap:
    """Publishes as the floor would, and keeps all that is said under one line's topic."""

    def __init__(
        self, port, root="twin/v1/cell", topics=("status", "launch", "pad/+"), login=None, ca=None
    ):
        self.heard = defaultdict(list)
        self._root = root
        self._subscribed = False
        self._client = Client(CallbackAPIVersion.VERSION2)
        if login:
            self._client.username_pw_set(*login.read_text().strip().split(":"))
        if ca:
            self._client.tls_set(ca)
        self._client.on_connect = lambda client, *_: client.subscribe(
            [(f"{root}/{topic}", 1) for topic in topics]
        )
        self._client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        self._client.on_message = lambda _, __, message: self.heard[
            message.topic.removeprefix(f"{root}/")
        ].append(json.loads(message.payload))
        self._client.connect("127.0.0.1", port)
        self._client.loop_start()
        until(lambda: self._subscribed, "the subscription")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def send(self, topic, body, retain=False):
        payload = body if isinstance(body, bytes) else json.dumps(body)
        self._client.publish(f"{self._root}/{topic}", payload, 1, retain).wait_for_publish(30)

    def forge(self, topic, body):
        """A broker may refuse it, and then need not answer."""
        self._client.publish(f"{self._root}/{topic}", json.dumps(body), 0, True).wait_for_publish(
            30
        )

    def latest(self, topic):
        return self.heard[topic][-1] if self.heard[topic] else {}

    def wait_for(self, topic, **fields):
        def matching():
            body = self.latest(topic)
            return body if body and fields.items() <= body.items() else None

        try:
            return until(matching)
        except AssertionError:
            pytest.fail(f"{topic} is {self.latest(topic)}, and never had {fields}")
