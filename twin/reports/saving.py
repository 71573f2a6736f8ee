"""Writes a report in the format that the file's suffix names."""

import os
from pathlib import Path

from twin.line.errors import InputError
from twin.reports.document import Report
from twin.reports.records import csv_of

SUFFIXES = (".html", ".xlsx", ".csv", ".json")


def check_destination(path: Path) -> None:
    """Before any work is done for it."""
    if path.suffix.lower() not in (*SUFFIXES, ".htm"):
        raise InputError(f"{path}: the name must say the format. End it in {', '.join(SUFFIXES)}.")
    check_writable(path)


def check_writable(path: Path) -> None:
    if not os.path.isdir(path.parent):  # noqa: PTH112 (Path's raises on a name that is too long.)
        raise InputError(f"{path}: there is no folder {path.parent}. Make it, or name another.")


def save(report: Report, path: Path) -> None:
    check_destination(path)
    write_whole(path, content_of(report, path.suffix.lower()))


def write_whole(path: Path, content: bytes) -> None:
    """A failure leaves the file that was there."""
    draft = path.with_name(f".twin-{os.getpid()}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} can't be written: {error.strerror}. Close it if it is open, or name another."
        ) from None
    finally:
        draft.unlink(missing_ok=True)


def content_of(report: Report, suffix: str) -> bytes:
    # Imported here, so that a command that writes neither starts sooner.
    if suffix == ".xlsx":
        from twin.reports.workbook import workbook_of

        return workbook_of(report)
    if suffix in (".html", ".htm"):
        from twin.reports.page import page_of

        return page_of(report)
    return csv_of(report) if suffix == ".csv" else f"{report.json}\n".encode()
