"""`twin broker`: settings for a plant's broker, with a login for each device."""

import re
import ssl
from pathlib import Path
from typing import Annotated

import typer
from pydantic_core import to_jsonable_python

from edge_agents.broker_address import DEFAULT_PREFIX
from twin.cli.options import LineFiles, Prefix
from twin.cli.output import AsJson, print_json, progress, results
from twin.cli.reading import read_line
from twin.line.errors import InputError

_PORT, _TLS_PORT = 1883, 8883


def broker(
    files: LineFiles,
    out: Annotated[Path, typer.Option(help="The folder to write.")] = Path("twin-broker"),
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default: 1883, or 8883 with TLS.")
    ] = None,
    certificate: Annotated[Path | None, typer.Option(help="The broker's, for TLS.")] = None,
    key: Annotated[Path | None, typer.Option(help="That certificate's private key.")] = None,
    emulator: Annotated[
        bool, typer.Option("--emulator", help="Add a login that may play a whole floor.")
    ] = False,
    prefix: Prefix = DEFAULT_PREFIX,
    as_json: AsJson = False,
) -> None:
    """Write Mosquitto and NATS settings in which each device may speak only for itself."""
    from twin.service.bootstrap import check_lines
    from twin.service.brokers.folder import write_folder
    from twin.service.brokers.settings import Listener
    from twin.web.guard import is_loopback

    check_lines(lines := [read_line(file) for file in files])
    if not re.fullmatch(r"[\w.:-]+", host):
        raise InputError("--host: give a host name or an address, such as 0.0.0.0.")
    tls = _checked_pair(certificate, key)
    listener = Listener(host, port or (_TLS_PORT if tls else _PORT), out.resolve(), *tls)
    written = write_folder(out, lines, prefix, listener, emulator)
    if not (tls or is_loopback(host)):
        progress.print("Without --certificate and --key, passwords cross the network in the clear.")
    if as_json:
        print_json(to_jsonable_python(written))
        return
    told = [
        f"Wrote settings for {host}:{listener.port}, and {len(written.logins)} logins in "
        f"{out / 'logins'}, of which {len(written.new)} are new.",
        *(f"{file} lets nobody in any more." for file in written.void),
        f"With the embedded broker:  twin run LINE.yaml --broker-settings {out}",
        f"Or start Mosquitto:        mosquitto -c {out / 'mosquitto.conf'}",
    ]
    results.print("\n".join(told), markup=False, soft_wrap=True)


def _checked_pair(certificate: Path | None, key: Path | None) -> tuple[Path, ...]:
    if certificate is None and key is None:
        return ()
    if certificate is None or key is None:
        raise InputError("--certificate and --key go together. Give both.")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
    except OSError:
        raise InputError(
            f"{certificate} and {key} are not a certificate and its key. Give PEM files that can "
            "be read, and a key with no passphrase."
        ) from None
    return certificate.resolve(), key.resolve()
