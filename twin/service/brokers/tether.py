"""Runs a command until standard input closes, as it does even when the parent gets `kill -9`."""

import os
import subprocess
import sys
import threading


def main() -> None:
    child = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL)

    def stop_when_parent_goes() -> None:
        os.read(0, 1)
        child.terminate()
        try:
            child.wait(10)
        except subprocess.TimeoutExpired:
            child.kill()

    threading.Thread(target=stop_when_parent_goes, daemon=True).start()
    sys.exit(child.wait())


if __name__ == "__main__":
    main()
