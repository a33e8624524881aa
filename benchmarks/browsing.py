"""The real page in Chromium, for its benchmark and its tests."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def served(**environment):
    """The address of `seroplan serve`, on a free port."""
    command = [sys.executable, "-m", "seroplan", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | environment) as server:
        try:
            yield server.stdout.readline().split()[-1]
        finally:
            server.terminate()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    # Chromium refuses to start its sandbox as root. Playwright passes --no-sandbox when it is turned off.
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        yield (browser := playwright.chromium.launch(executable_path=CHROMIUM, chromium_sandbox=not is_root))
        browser.close()


def settle(page, *states):
    """Wait until the page has answered, and by default until its long work is done too."""
    selector = ", ".join(f"body[data-state={state}]" for state in states or ["ready"])
    page.wait_for_selector(selector, timeout=90_000)


def go(page, step):
    page.click(f"nav [data-go={step}]")
    settle(page, "ready", "working")


def field(page, key, part="[type=text]"):
    return page.locator(f"section:not([hidden]) [data-field='{key}'] {part}")
