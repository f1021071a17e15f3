"""Fixtures that several test modules share."""

import gc
import os
import re
import shutil
import signal
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
INSIDE = re.compile(r"file:|data:|blob:|http://127\.0\.0\.1:")


def pytest_collection_finish():
    """The libraries' objects stay to the end, and searching them for garbage takes long."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def _hears_ctrl_c():
    """A shell starts a background job with Ctrl-C ignored, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="module")
def browser():
    """A headless Chromium that reaches only files and 127.0.0.1.

    It ends with the module, as Playwright keeps an event loop running.
    """
    playwright = pytest.importorskip("playwright.sync_api")
    # The first has no windows to set up, and opens a page in half the time.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        pytest.skip("no Chromium on the PATH")
    flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    # Intercepting requests would do too, but it switches the browser's caches off.
    flags += ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=executable, args=flags)
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def _tab(browser):
    """One tab serves a module, so that it compiles the pages' scripts once."""
    return browser.new_page()


@pytest.fixture
def page(_tab):
    """An empty tab.

    ``page.blocked`` lists the outside addresses that it asked for, ``page.missing`` those that
    answered with an error, and ``page.errors`` its uncaught script errors.
    """
    tab = _tab
    tab.blocked, tab.missing, tab.errors = [], [], []
    listeners = {
        "request": lambda asked: INSIDE.match(asked.url) or tab.blocked.append(asked.url),
        "response": lambda reply: reply.status < 400 or tab.missing.append(reply.url),
        "pageerror": lambda error: tab.errors.append(str(error)),
    }
    tab.set_viewport_size({"width": 1100, "height": 750})
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    tab.goto("about:blank")


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A ``folder`` that is served on loopback, at ``address``."""
    folder = tmp_path / "mirror"
    folder.mkdir()
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield SimpleNamespace(folder=folder, address=f"http://127.0.0.1:{server.server_port}")
    server.shutdown()
    server.server_close()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty folder, with the published results and the reader's cache inside it."""
    monkeypatch.setenv("LMDLOC_RESULTS", str(tmp_path / "published"))
    monkeypatch.setenv("LMDLOC_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("LMDLOC_STORED_ONLY", raising=False)
    return tmp_path
