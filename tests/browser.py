"""Pages in a browser, each watched for errors and for requests that leave the host."""

from urllib.parse import urlsplit

from playwright.sync_api import expect

# This only ends a test that hangs.
expect.set_options(timeout=30_000)


class Tabs:
    def __init__(self, browser):
        self._browser, self._contexts, self.faults = browser, [], []

    def open(self, url, before=lambda page: None, **options):
        """In a browser profile of its own."""
        self._contexts.append(context := self._browser.new_context(**options))
        page = context.new_page()
        page.on("console", lambda said: said.type == "error" and self.faults.append(said.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.on("request", self._check_host)
        page.on("websocket", self._check_host)
        before(page)
        page.goto(url)
        return page

    def _check_host(self, request):
        address = urlsplit(request.url)
        if address.scheme not in ("file", "data", "blob") and address.hostname != "127.0.0.1":
            self.faults.append(f"a request left the host: {request.url}")

    def excuse(self, text):
        """The browser itself logs a refused or lost request, which some tests bring about."""
        self.faults[:] = [fault for fault in self.faults if text not in fault]

    def close(self):
        for context in self._contexts:
            context.close()
