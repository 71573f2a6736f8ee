"""A real Prometheus, a real VictoriaMetrics, and a stand-in for InfluxDB's refusals."""

import json
import shutil
import subprocess
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
import yaml

from tests.rig import ROOT, free_port, until


def program(name):
    return shutil.which(name) or pytest.skip(f"install {name}")


class _Server:
    def __init__(self, folder):
        self.folder, self.address = folder, f"127.0.0.1:{free_port()}"
        self.url = f"http://{self.address}"
        self.api = httpx.Client(base_url=self.url, trust_env=False, timeout=30)
        self._process = None
        folder.mkdir()

    def _start(self, command, probe):
        def is_ready():
            assert self._process.poll() is None, (self.folder / "log").read_text()
            with suppress(httpx.TransportError):
                return self.api.get(probe).is_success

        with (self.folder / "log").open("ab") as log:
            self._process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)
        until(is_ready, command[0])

    def stop(self):
        if self._process:
            self._process.terminate()
            self._process.wait()


class Prometheus(_Server):
    def start(self, target):
        """On the settings that the project ships, but faster."""
        settings = yaml.safe_load((ROOT / "deploy/prometheus/prometheus.yml").read_text())
        settings["global"] = dict.fromkeys(settings["global"], "500ms")
        settings["rule_files"] = [
            str(ROOT / "deploy/prometheus" / f) for f in settings["rule_files"]
        ]
        settings["scrape_configs"][0]["static_configs"] = [{"targets": [target]}]
        (self.folder / "settings.yml").write_text(yaml.safe_dump(settings))
        flags = "--config.file=settings.yml", "--storage.tsdb.path=data"
        self._start(
            [program("prometheus"), *flags, f"--web.listen-address={self.address}"], "/-/ready"
        )

    def values(self, query, start, end):
        """All that a chart of it would show."""
        span = {"query": query, "start": start, "end": end, "step": 0.5}
        answer = self.api.post("/api/v1/query_range", data=span).json()
        assert answer["status"] == "success", (query, answer)
        points = (point for series in answer["data"]["result"] for point in series["values"])
        return [float(value) for _, value in points if value != "NaN"]


class VictoriaMetrics(_Server):
    def start(self):
        flags = "-storageDataPath=data", "-retentionPeriod=100y", "-search.disableCache"
        self._start(
            [program("victoria-metrics"), *flags, f"-httpListenAddr={self.address}"], "/health"
        )

    def read(self, selector):
        """Each sample's labels, millisecond and value, in order of time."""
        self.api.get("/internal/force_flush").raise_for_status()
        answer = self.api.get("/api/v1/export", params={"match[]": selector, "end": 2**32})
        samples = [
            (series["metric"], at, value)
            for series in map(json.loads, answer.raise_for_status().text.splitlines())
            for at, value in zip(series["timestamps"], series["values"], strict=True)
        ]
        return sorted(samples, key=lambda sample: sample[1:])


class FussyInflux(ThreadingHTTPServer):
    """`judge` gives a write's status and message. Only a 204 keeps its points."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Write)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.judge = lambda points: (204, "")
        self.points, self.requests = [], []
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()


class _Write(BaseHTTPRequestHandler):
    def do_POST(self):
        points = self.rfile.read(int(self.headers["content-length"])).decode().split("\n")
        self.server.requests.append((self.path, self.headers["authorization"]))
        status, message = self.server.judge(points)
        if status == 204:
            self.server.points += [point for point in points if not point.startswith("probe ")]
        body = json.dumps({"message": message}).encode() if message else b""
        with suppress(ConnectionError):
            self.send_response(status)
            self.send_header("content-length", len(body))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass
