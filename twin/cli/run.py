"""`twin run`: the service."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from edge_agents.broker_address import DEFAULT_PORT, DEFAULT_PREFIX
from twin.cli.lifetime import first_to_end, log_to_stderr, run_until_stopped, use_one_blas_thread
from twin.cli.options import DEFAULT_DATA, Prefix, broker_at, host_and_port, tokens_in
from twin.cli.reading import read_line
from twin.monitoring.history.target import DEFAULT_NAME, TOKEN_VARIABLE, read_target

log = logging.getLogger(__name__)


def run(
    files: Annotated[list[Path], typer.Argument(help="Line files.", metavar="LINE.yaml...")],
    broker: Annotated[
        str | None, typer.Option(help="mqtt://HOST:PORT. Default: start the embedded broker.")
    ] = None,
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
    broker_port: Annotated[
        int, typer.Option(min=0, max=65535, help="The embedded broker's port, on loopback.")
    ] = DEFAULT_PORT,
    prefix: Prefix = DEFAULT_PREFIX,
    influx_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Keep a history in this InfluxDB.")
    ] = None,
    influx_org: Annotated[str, typer.Option(help="Its organisation.")] = DEFAULT_NAME,
    influx_bucket: Annotated[str, typer.Option(help="Its bucket.")] = DEFAULT_NAME,
    influx_token_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=f"Holds its token. Default: ${TOKEN_VARIABLE}."),
    ] = None,
) -> None:
    """Follow one or more lines over MQTT, and keep them balanced."""
    lines = [read_line(file) for file in files]
    address = broker_at(broker) if broker else broker_port
    host, port = host_and_port(http)
    influx = read_target(influx_url, influx_org, influx_bucket, influx_token_file)

    from twin.monitoring.history.keeping import keeping_history
    from twin.service.bootstrap import open_service
    from twin.service.ports import listen, url_of
    from twin.web.guard import is_loopback
    from twin.web.server import serve
    from twin.web.tokens import TokenFile

    async def serve_lines() -> None:
        with listen(host, port, "--http HOST:PORT for another address") as listener:
            is_open = tokens is None and is_loopback(listener.getsockname()[0])
            keys = None if is_open else TokenFile(tokens or tokens_in(data))
            async with open_service(lines, data, address, prefix) as service:
                log.info("broker at %s; journals in %s", service.broker, data)
                log.info("dashboard at %s/", url_of(listener))
                if keys and not keys.grants():
                    command = f"twin token add NAME --role supervise --tokens {keys.path}"
                    log.warning("HTTP demands a token, and there is none yet. Run: %s", command)
                for line in lines:
                    log.info("%s: running in %s mode", line.id, line.control.mode)
                with keeping_history(service.lines.values(), influx):
                    await first_to_end(service.run(), serve(service.lines, listener, keys))

    log_to_stderr()
    use_one_blas_thread()
    run_until_stopped(serve_lines())
