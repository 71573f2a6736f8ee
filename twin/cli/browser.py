"""Opens a page for the user."""

import os
import sys
import threading
import webbrowser


def open_in_browser(url: str) -> None:
    """Not without a screen, where a text browser would take over the terminal."""
    has_screen = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    if has_screen or sys.platform != "linux":
        # Some browsers are waited for until they close.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
