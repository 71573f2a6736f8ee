"""deploy/ against its schemas, and against the programs that it starts. No container is run."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import version

import kubernetes_validate
import pytest
import typer.main
import yaml

from tests.cell import write_cell
from tests.monitoring.servers import program
from tests.rig import BIN, ROOT, self_signed
from twin.cli.app import app

DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose/compose.yaml").read_text())
MANIFESTS = [
    it for file in DEPLOY.glob("kubernetes/*") for it in yaml.safe_load_all(file.read_text())
]


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def manifest(kind, name):
    return next(it for it in MANIFESTS if (it["kind"], it["metadata"]["name"]) == (kind, name))


def parsed(arguments):
    """The flags of a `twin` command, which must know them all."""
    command = typer.main.get_command(app).commands[arguments[0]]
    return command.make_context(arguments[0], list(arguments[1:])).params


def test_compose_fits_its_schema_and_names_only_files_and_flags_that_exist():
    schema = "--builtin-schema", "vendor.compose-spec"
    run(BIN / "check-jsonschema", *schema, DEPLOY / "compose/compose.yaml")
    for service in COMPOSE["services"].values():
        for source in (volume.partition(":")[0] for volume in service["volumes"]):
            assert source in COMPOSE["volumes"] or (DEPLOY / "compose" / source).exists()
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
    assert all(parsed(COMPOSE["services"][name]["command"])["login"] for name in ("twin", "floor"))
    wanted = {
        it
        for file in DEPLOY.glob("grafana/provisioning/*/*")
        for it in re.findall(r"\$(\w+)", file.read_text())
    }
    assert set() < wanted <= set(COMPOSE["services"]["grafana"]["environment"])


def test_the_setup_makes_what_the_other_services_read_and_may_run_again(tmp_path):
    def here(text):
        return re.sub("/(?=(data|broker|scrape))", f"{tmp_path}/", text).replace(
            "/lines", f"{ROOT}/config"
        )

    (tmp_path / "scrape").mkdir()
    command = "sh", DEPLOY / "compose/setup.sh", *map(here, COMPOSE["services"]["setup"]["command"])
    path = os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}
    assert ["#token=" in run(*command, env=path).stdout for _ in range(2)] == [True, False]
    commands = (COMPOSE["services"][name]["command"] for name in ("mosquitto", "twin", "floor"))
    files = [
        it for words in commands for word in words for it in re.findall(r"(?:^|=)(/\S+)", word)
    ]
    assert len(files) > 5 and [it for it in files if not os.path.exists(here(it))] == []  # noqa: PTH110
    shutil.copy(DEPLOY / "prometheus/alerts.yml", tmp_path)
    (tmp_path / "scrape.yml").write_text(here((DEPLOY / "compose/prometheus.yml").read_text()))
    run(program("promtool"), "check", "config", tmp_path / "scrape.yml")


def test_the_manifests_fit_the_schemas_of_kubernetes():
    assert len(MANIFESTS) == 9
    for each in MANIFESTS:
        kubernetes_validate.validate(each, "1.32", strict=True)
    (container,) = manifest("StatefulSet", "twin")["spec"]["template"]["spec"]["containers"]
    assert parsed(shlex.split(container["args"][0])[2:])["cluster"]


def test_nats_accepts_the_clusters_settings_with_the_users_of_twin_broker(tmp_path):
    certificate, key = self_signed(tmp_path)
    run(BIN / "twin", "broker", write_cell(tmp_path), "--out", tmp_path)
    settings = manifest("ConfigMap", "nats")["data"]["nats.conf"].replace("/tls/tls.key", str(key))
    (tmp_path / "cluster.conf").write_text(re.sub(r"/tls/\w+\.crt", str(certificate), settings))
    run(BIN / "nats-server", "-t", "-c", tmp_path / "cluster.conf", env={"POD_NAME": "nats-0"})


def test_the_image_has_all_that_the_wheel_needs_and_one_tag_and_user_throughout():
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {*wheel["packages"], *wheel["force-include"], project["project"]["readme"]}
    assert needed < set(re.findall("^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    texts = dockerfile + yaml.safe_dump([COMPOSE, MANIFESTS])
    assert set(re.findall(r"assembly-line-twin:(\S+)", texts)) == {version("assembly-line-twin")}
    assert set(re.findall(r"(?:USER|runAsUser:|--uid) (\d+)", texts)) == {"10001"}


@pytest.mark.parametrize("unit", ["twin.service", "edge-agent@.service"])
def test_systemd_finds_no_fault_in_a_unit(tmp_path, unit):
    written = (DEPLOY / "systemd" / unit).read_text().replace("/opt/twin/bin", str(BIN))
    (copy := tmp_path / unit.replace("@", "@S1")).write_text(written)
    assert copy.name not in run(program("systemd-analyze"), "verify", "--man=no", copy).stderr


def test_the_agents_build_as_a_small_wheel_that_needs_nothing_heavy(tmp_path):
    run(
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "-t",
        "wheel",
        "-d",
        tmp_path,
        cwd=ROOT / "edge_agents",
    )
    (built,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(built) as wheel:
        wheel.extractall(tmp_path)
    assert built.stat().st_size < 100_000
    own, whole = (
        tomllib.loads((ROOT / it / "pyproject.toml").read_text())["project"]
        for it in ("edge_agents", "")
    )
    assert (
        set(own["dependencies"]) < set(whole["dependencies"]) and own["version"] == whole["version"]
    )
    barring = "import sys; sys.modules.update(dict.fromkeys(['twin', 'numpy', 'numba', 'yaml']))"
    script = f"{barring}; import edge_agents.cli as cli; print(cli.__file__); cli.main()"
    assert run(sys.executable, "-c", script, "--help", cwd=tmp_path).stdout.startswith(
        str(tmp_path)
    )
