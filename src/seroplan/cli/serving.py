"""The command that opens the local page."""

import sys
import threading
import webbrowser
from importlib.util import find_spec

from seroplan.cli.output import naming_flags, tell
from seroplan.core import checks
from seroplan.core.errors import InputError


def serve(*, port: int = 8000, host: str = "127.0.0.1", no_browser: bool = False) -> None:
    """Open a page in the browser, for working without the command line. It needs no internet.

    Args:
        port: By default, 8000. With 0, any that is free.
        host: The address to listen at. By default 127.0.0.1, which only this computer can reach.
        no_browser: Only print the page's address.
    """
    if find_spec("shiny") is None:
        raise InputError('The page needs the extra app: pip install "seroplan[app]"')
    with naming_flags():
        checks.whole("port", port, 0, 65_535)
        from seroplan.app import guard, server

        def ready(address: str) -> None:
            print(f"The page is at {address}", flush=True)
            tell("Leave this window open while you work. Press Ctrl-C to stop.")
            if host not in guard.LOOPBACK:
                tell("Warning: anyone who can reach this address can use the page, and nothing is encrypted.")
            if sys.stdout.isatty() and not no_browser:
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

        server.serve(host, port, ready)
