import os

import pytest

from tests.browser.driver import Dashboard, find_chromium, open_browser, serve


@pytest.fixture(scope="package")
def browser():
    if find_chromium() is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("Chromium is not installed; put it on PATH, or set CHROMIUM to it")
    with open_browser() as browser:
        yield browser


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with serve(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture(scope="package")
def profile(browser, server):
    """Shared for its cache of scripts. A trial belongs to its tab, so tests stay apart."""
    browser.contexts[0].pages[0].goto(f"{server.url}/_stcore/health")  # keeps their process alive
    return browser.contexts[0]


@pytest.fixture
def new_tab(profile, server):
    """Whatever a test does, it may reach no other host and meet no error of ours."""
    tabs, already_logged = [], len(server.output())

    def open_tab(path="", scheme="light", opener=profile):
        tabs.append(Dashboard(opener, server.url, path, scheme))
        return tabs[-1]

    yield open_tab
    own = (server.url, server.url.replace("http", "ws"), f"blob:{server.url}", "data:")
    outside = [url for tab in tabs for url in tab.requests if not url.startswith(own)]
    for page in {*profile.pages[1:], *(tab.page for tab in tabs)}:
        page.close()
    assert outside == []
    assert set(server.watched("host")) <= {"127.0.0.1", "localhost"}
    assert 'File "' not in server.output()[already_logged:]


@pytest.fixture
def dashboard(new_tab):
    return new_tab()
