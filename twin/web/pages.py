"""The shell that each screen's script fills in, and the files that it loads."""

import mimetypes
from html import escape
from typing import Any

from fastapi import Response
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles

# Windows takes this from its registry, where it may be wrong, and browsers then refuse a module.
mimetypes.add_type("text/javascript", ".js")

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    # Asked for again each time, so that an upgrade never mixes old files with new.
    "Cache-Control": "no-cache",
}
_SHELL = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="/static/shared/icon.svg">
<link rel="stylesheet" href="/static/shared/base.css">
<link rel="stylesheet" href="/static/{screen}/style.css">
<script type="module" src="/static/{screen}/{script}.js"></script>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
<div id="screen"></div>
</body>
</html>
"""


def page(screen: str, title: str, script: str = "main", status: int = 200) -> HTMLResponse:
    """`screen` is a folder of `static`."""
    shell = _SHELL.format(screen=screen, script=script, title=escape(title))
    return HTMLResponse(shell, status, _HEADERS)


class Assets(StaticFiles):
    """The `static` folder of a package."""

    def __init__(self, package: str) -> None:
        super().__init__(packages=[(package, "static")])

    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers.update(_HEADERS)
        return response
