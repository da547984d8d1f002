import shutil

import pytest

from tests.web.pages.visitors import Tab, Visitor
from tests.web.services import PASSWORD

_QUIET = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
)


@pytest.fixture(scope="module")
def visitor(service):
    """Gives an HTTP client that has logged in with a role, or has not."""
    made = {}

    def get(role=None):
        if role not in made:
            made[role] = Visitor(service.url, role)
        return made[role]

    yield get
    for each in made.values():
        each.close()


@pytest.fixture(scope="module")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("there is no chromium on PATH: install Debian's package of that name")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        yield browser
        browser.close()


@pytest.fixture
def tab(chromium, service):
    """A page that fails its test by any console error, dialog, or request to another origin."""
    with chromium.new_context(base_url=service.url, viewport={"width": 1366, "height": 800}) as own:
        own.set_default_timeout(60_000)
        tab = Tab(own)
        yield tab
    assert tab.complaints == []
    assert tab.requests
    assert [url for url in tab.requests if not url.startswith(f"{service.url}/")] == []


@pytest.fixture(scope="module")
def _curator_cookies(service, visitor):
    service.store.add_user("curator", role="admin", password=PASSWORD)
    cookies = visitor("curator").client.cookies
    return [{"name": name, "value": value, "url": service.url} for name, value in cookies.items()]


@pytest.fixture
def curator(tab, _curator_cookies):
    """A `tab` that is logged in as the admin `curator`. A file's tests share the session."""
    tab.page.context.add_cookies(_curator_cookies)
    return tab
