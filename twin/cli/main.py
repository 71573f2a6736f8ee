"""The `twin` entry point: turns failures into messages and exit statuses."""

import os
import sys
import threading

from twin.line.errors import InputError, NoPlanError
from twin.service.errors import ServiceError


def main() -> None:
    status = 0
    try:
        from twin.cli.app import app  # Here, so that an early Ctrl-C is caught too.

        app()
    except KeyboardInterrupt:
        status = 130
    except SystemExit as ending:
        status = int(ending.code or 0)
    except (InputError, NoPlanError, ServiceError) as error:
        print(f"error: {error}", file=sys.stderr)
        status = 2 if isinstance(error, InputError) else 1
    if any(thread.name in ("warm-up", "solver") for thread in threading.enumerate()):
        # A normal exit would tear LLVM down under a thread that still compiles or solves.
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
