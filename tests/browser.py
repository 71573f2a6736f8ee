"""Debian's Chromium, with every page watched for errors and for requests that leave the host."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

_KEEP_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextmanager
def chromium():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("install Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_KEEP_OFFLINE)
        yield browser
        browser.close()


class Tabs:
    def __init__(self, browser):
        self._browser, self._contexts, self.faults = browser, [], []

    def open(self, url, **options):
        """In a browser profile of its own."""
        self._contexts.append(context := self._browser.new_context(**options))
        page = context.new_page()
        page.on("console", lambda said: said.type == "error" and self.faults.append(said.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.on("request", self._check_host)
        page.goto(url)
        return page

    def _check_host(self, request):
        address = urlsplit(request.url)
        if address.scheme not in ("file", "data", "blob") and address.hostname != "127.0.0.1":
            self.faults.append(f"a request left the host: {request.url}")

    def close(self):
        for context in self._contexts:
            context.close()
