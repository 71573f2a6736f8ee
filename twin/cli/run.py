"""`twin run`: the service."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from edge_agents.broker_address import DEFAULT_PORT, DEFAULT_PREFIX
from twin.cli.lifetime import first_to_end, log_to_stderr, run_until_stopped, use_one_blas_thread
from twin.cli.options import Prefix, broker_at, host_and_port
from twin.cli.reading import read_line

log = logging.getLogger(__name__)


def run(
    files: Annotated[list[Path], typer.Argument(help="Line files.", metavar="LINE.yaml...")],
    broker: Annotated[
        str | None, typer.Option(help="mqtt://HOST:PORT. Default: start the embedded broker.")
    ] = None,
    data: Annotated[Path, typer.Option(help="The folder for journals.")] = Path("twin-data"),
    http: Annotated[
        str, typer.Option(help="HOST:PORT for the pages and the API.")
    ] = "127.0.0.1:8080",
    broker_port: Annotated[
        int, typer.Option(min=0, max=65535, help="The embedded broker's port, on loopback.")
    ] = DEFAULT_PORT,
    prefix: Prefix = DEFAULT_PREFIX,
) -> None:
    """Follow one or more lines over MQTT, and keep them balanced."""
    lines = [read_line(file) for file in files]
    address = broker_at(broker) if broker else broker_port
    host, port = host_and_port(http)

    from twin.service.bootstrap import open_service
    from twin.service.ports import listen
    from twin.web.guard import is_loopback
    from twin.web.server import serve

    async def serve_lines() -> None:
        with listen(host, port, "--http HOST:PORT for another address") as listener:
            async with open_service(lines, data, address, prefix) as service:
                log.info("broker at %s; journals in %s", service.broker, data)
                log.info("dashboard at http://%s:%d/", host, listener.getsockname()[1])
                if not is_loopback(host):
                    log.warning("the API has no logins: whoever can reach it can approve changes")
                for line in lines:
                    log.info("%s: running in %s mode", line.id, line.control.mode)
                await first_to_end(service.run(), serve(service.lines, listener))

    log_to_stderr()
    use_one_blas_thread()
    run_until_stopped(serve_lines())
