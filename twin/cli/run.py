"""`twin run`: the service."""

import logging
import socket
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edge_agents.broker_address import DEFAULT_PORT, DEFAULT_PREFIX, BrokerAddress
from twin.cli.lifetime import first_to_end, log_to_stderr, run_until_stopped, tune_for_service
from twin.cli.options import (
    DEFAULT_DATA,
    CaFile,
    LineFiles,
    LoginFile,
    Prefix,
    broker_at,
    host_and_port,
    tokens_in,
)
from twin.cli.reading import read_line
from twin.line.errors import InputError
from twin.monitoring.history.target import DEFAULT_NAME, TOKEN_VARIABLE, read_target
from twin.service.cluster.address import cluster_at

if TYPE_CHECKING:
    from twin.service.brokers.embedded import Embedded

log = logging.getLogger(__name__)


def _option(panel: str, text: str, metavar: str | None = None, **limits: Any) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel, **limits)


def run(
    files: LineFiles,
    broker: Annotated[
        str | None, typer.Option(help="mqtt://HOST:PORT. Default: start the embedded broker.")
    ] = None,
    login: LoginFile = None,
    ca: CaFile = None,
    data: Annotated[Path, typer.Option(help="The folder for journals.")] = DEFAULT_DATA,
    http: Annotated[
        str, typer.Option(help="HOST:PORT for the pages and the API.")
    ] = "127.0.0.1:8080",
    tokens: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Demand these tokens, on loopback too. Elsewhere, tokens.json in --data.",
        ),
    ] = None,
    prefix: Prefix = DEFAULT_PREFIX,
    broker_port: Annotated[
        int, _option("Embedded broker", "Its port, on loopback.", min=0, max=65535)
    ] = DEFAULT_PORT,
    broker_settings: Annotated[
        Path | None, _option("Embedded broker", "Its address and logins, by `twin broker`.", "DIR")
    ] = None,
    keep_megabytes: Annotated[
        float | None, _option("Retention", "Of each line's journal. Default: 1000.", "N", min=1)
    ] = None,
    keep_days: Annotated[
        float | None, _option("Retention", "Drop events that are older.", "N", min=1)
    ] = None,
    cluster: Annotated[
        str | None, _option("Cluster", "Share the lines through nats://HOST:PORT,…", "URL")
    ] = None,
    cluster_login: Annotated[
        Path | None,
        _option("Cluster", "Default: $TWIN_CLUSTER_USER and $TWIN_CLUSTER_PASSWORD.", "FILE"),
    ] = None,
    advertise: Annotated[
        str | None, _option("Cluster", "Where the other nodes reach this one's HTTP.", "HOST:PORT")
    ] = None,
    influx_url: Annotated[
        str | None, _option("History", "Keep a history in this InfluxDB.", "URL")
    ] = None,
    influx_org: Annotated[str, _option("History", "Its organisation.")] = DEFAULT_NAME,
    influx_bucket: Annotated[str, _option("History", "Its bucket.")] = DEFAULT_NAME,
    influx_token_file: Annotated[
        Path | None, _option("History", f"Holds its token. Default: ${TOKEN_VARIABLE}.", "FILE")
    ] = None,
) -> None:
    """Follow one or more lines over MQTT, and keep them balanced."""
    lines = [read_line(file) for file in files]
    nats = cluster_at(cluster, cluster_login, ca) if cluster else None
    is_for_nats_alone = nats and nats.trust and not (broker or "").startswith("mqtts")
    address = _broker(
        broker, login, None if is_for_nats_alone else ca, broker_port, broker_settings
    )
    host, port = host_and_port(http)
    advertised = host_and_port(advertise, "--advertise") if advertise else None
    influx = read_target(influx_url, influx_org, influx_bucket, influx_token_file)

    from twin.monitoring.history.keeping import keeping_history
    from twin.service.bootstrap import Membership, open_service
    from twin.service.ports import http_url, listen, url_of
    from twin.service.storage.retention import Retention
    from twin.web.guard import is_loopback
    from twin.web.server import serve
    from twin.web.tokens import TokenFile

    async def serve_lines() -> None:
        with listen(host, port, "--http HOST:PORT for another address") as listener:
            is_open = tokens is None and is_loopback(listener.getsockname()[0])
            keys = None if is_open else TokenFile(tokens or tokens_in(data))
            url = http_url(*advertised or _reachable(listener))
            membership = Membership(nats, url) if nats else None
            retention = Retention(keep_megabytes, keep_days)
            async with open_service(lines, data, address, prefix, retention, membership) as service:
                log.info("broker at %s; journals in %s", service.broker, data)
                log.info("dashboard at %s/", url_of(listener))
                if keys and not keys.grants():
                    command = f"twin token add NAME --role supervise --tokens {keys.path}"
                    log.warning("HTTP demands a token, and there is none yet. Run: %s", command)
                if cluster and not broker:
                    log.warning("the embedded broker dies with this node. Give all one --broker")
                for line in lines:
                    log.info("%s: %s mode", line.id, line.control.mode)
                with keeping_history(service.presence, influx):
                    await first_to_end(service.run(), serve(service.presence, listener, keys))

    log_to_stderr()
    tune_for_service()
    run_until_stopped(serve_lines())


def _broker(
    url: str | None, login: Path | None, ca: Path | None, port: int, settings: Path | None
) -> "BrokerAddress | Embedded":
    from twin.service.brokers.embedded import Embedded

    if url and settings:
        raise InputError(
            "--broker-settings is for the embedded broker. With --broker, use --login."
        )
    if login and not url:
        raise InputError("--login needs --broker. For the embedded one, use --broker-settings.")
    return broker_at(url, login, ca) if url else Embedded(port, settings)


def _reachable(listener: socket.socket) -> tuple[str, int]:
    host, port = listener.getsockname()[:2]
    return socket.gethostname() if host in ("0.0.0.0", "::") else host, port
