"""The rules and dashboards that are shipped, and a real Prometheus on the demo."""

import json
import os
import re
import subprocess
import time

import httpx
import yaml

from deploy.grafana.generate import FOLDER, dashboards
from tests.monitoring.servers import program
from tests.rig import ROOT, free_port, is_listening, until
from twin.monitoring.catalog import FAMILIES
from twin.monitoring.history.points import FIELDS

RULES = ROOT / "deploy/prometheus"


def promtool(*arguments, **options):
    command = [program("promtool"), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def alerts():
    groups = yaml.safe_load((RULES / "alerts.yml").read_text())["groups"]
    return {rule["alert"]: rule["expr"] for group in groups for rule in group["rules"]}


def panels():
    boards = (json.loads(file.read_text()) for file in FOLDER.glob("*.json"))
    return [panel for board in boards for panel in board["panels"] if panel["type"] != "row"]


def queries(key):
    return [target[key] for panel in panels() for target in panel["targets"] if key in target]


def test_the_rules_pass_their_tests():
    promtool("check", "config", RULES / "prometheus.yml")
    promtool("test", "rules", RULES / "alerts.test.yml")
    assert set(re.findall(r"Twin\w+", (RULES / "alerts.test.yml").read_text())) == set(alerts())


def test_the_dashboards_are_current():
    committed = {file.name: file.read_text() for file in FOLDER.iterdir()}
    assert committed == dashboards(), "run: python -m deploy.grafana.generate"


def test_every_panel_has_a_provisioned_source():
    provisioned = yaml.safe_load((FOLDER.parent / "provisioning/datasources/twin.yml").read_text())
    sources = {(source["type"], source["uid"]) for source in provisioned["datasources"]}
    assert {(it["datasource"]["type"], it["datasource"]["uid"]) for it in panels()} == sources


def test_flux_queries_name_fields_that_are_written():
    assert queries("query")
    for query in queries("query"):
        measurement = re.search(r'_measurement == "(\w+)"', query)[1]
        assert set() < set(re.findall(r'_field == "(\w+)"', query)) <= set(FIELDS[measurement])


def test_the_manual_lists_every_metric_field_and_alert():
    manual = (ROOT / "docs/monitoring.md").read_text()
    names = [family.name.removeprefix("twin_").removeprefix("station_") for family in FAMILIES]
    names += [name for measurement, fields in FIELDS.items() for name in (measurement, *fields)]
    assert [name for name in (*names, *alerts()) if f"`{name}" not in manual] == []


def test_every_query_returns_data_from_the_demo(kernels, processes, prometheus, tmp_path):
    port, start = free_port(), time.time()
    address = f"127.0.0.1:{port}"
    # Prometheus takes five seconds to find its targets, while the demo starts.
    prometheus.start(address)
    command = "twin", "demo", "wear", "--http", address, "--no-browser", "--stay"
    demo = processes.start(*command, env=os.environ | {"TMPDIR": str(tmp_path)})
    until(lambda: demo.poll() is not None or is_listening(port), "the demo")

    selectors = r"\b(?:twin_\w+|up)\b(?:\{[^}]*\})?"
    waiting = {found for rule in alerts().values() for found in re.findall(selectors, rule)}
    variables = {"$line": "wear", "$__rate_interval": "1m", "$__range": "1m", "$__interval": "1s"}
    waiting |= {re.sub(r"\$\w+", lambda it: variables[it[0]], query) for query in queries("expr")}
    assert len(waiting) > 60
    while waiting := {it for it in waiting if not prometheus.values(it, start, time.time())}:
        assert demo.poll() is None, demo.log
        assert time.time() < start + 90, f"no data for {waiting}"
        time.sleep(1)

    for rule in alerts().values():
        prometheus.values(rule, start, time.time())
    lines = prometheus.api.get("/api/v1/label/line/values", params={"match[]": "twin_line_info"})
    assert lines.json()["data"] == ["wear"]
    counts = prometheus.values("scrape_samples_scraped > 0", start, time.time())
    assert len(set(counts)) == 1
    scraped = httpx.get(f"http://{address}/metrics", trust_env=False).raise_for_status()
    promtool("check", "metrics", input=scraped.text)
