"""Logging in, tokens, and what each role sees and may do."""

import re
from contextlib import closing

import pytest

from bdsresp.web import pages
from tests import samples
from tests.samples import ID, channel_xml, xml
from tests.web.pages.visitors import Visitor

FILLED = {"slug": ID, "what": "site", "number": "1"}
PROXIED = {"X-Forwarded-For": "192.0.2.1"}


@pytest.fixture(scope="module", autouse=True)
def _stored(service):
    service.store.import_files(xml(channel_xml()))


def routes(method):
    """The path of every page that takes the method, so that a new one is covered too."""
    found = []
    for route in (route for router in pages.ROUTERS for route in router.routes):
        slug = {"networks": "XX", "stations": "XX.STA"}.get(route.path.split("/")[1], ID)
        found += [route.path.format(**FILLED | {"slug": slug})] * (method in route.methods)
    return [path for path in found if path != "/login"]


def test_logging_out_needs_the_token(visitor):
    admin = visitor("admin")
    for token in ({}, {"token": visitor("read").token}):
        assert admin.post("/logout", token).status == 403
    assert "Log out" in admin.get("/").text


def test_a_form_that_writes_is_shown_only_to_those_who_may_send_it(visitor):
    lists = {"/findings"}
    for path in set(routes("POST")) & set(routes("GET")) - lists:
        assert (path, visitor("read").get(path).status) == (path, 403)
    assert visitor("import").upload(xml(channel_xml(gain=5)), "save", replace="yes").status == 403


def test_behind_a_proxy_every_page_needs_a_log_in(service):
    with closing(Visitor(service.url, headers=PROXIED)) as stranger:
        for path in routes("GET"):
            page = stranger.get(path, id=ID)
            assert (path, page.response.url.path) == (path, "/login")
        page = stranger.get(f"/channels/{ID}", units="dis")
        page = page.submit(name="read", password="correct horse")
        assert str(page.response.url).endswith(f"/channels/{ID}?units=dis")
        assert page.all("//h1/text()") == [ID]


@pytest.mark.parametrize("role", [None, "read", "import", "admin"])
def test_only_those_who_may_write_see_the_controls(visitor, role):
    links = set()
    for path in ("/", f"/channels/{ID}", "/stations/XX.STA", "/history/1"):
        links.update(visitor(role).get(path).all("//a/@href"))
    found = {match[1] for link in links if (match := re.search(r"^[^?]*/(edit|undo|import)", link))}
    assert found == {"import": {"import"}, "admin": {"edit", "undo", "import"}}.get(role, set())


def test_the_cookie_is_hidden_from_scripts_and_dies_on_logging_out(service):
    with closing(Visitor(service.url)) as own:
        page = own.log_in("admin")
        cookie = page.response.history[0].headers["set-cookie"]
        assert "HttpOnly" in cookie and "SameSite=lax" in cookie
        own.post("/logout", {"token": page.all("//input[@name='token']/@value")[0]})
    with closing(Visitor(service.url, headers={"Cookie": cookie.partition(";")[0]})) as again:
        assert again.get("/import").response.url.path == "/login"


def test_logging_in_needs_the_password_and_the_token_and_stays_on_this_site(service):
    with closing(Visitor(service.url)) as own:
        wrong = own.log_in("import", "a guess")
        assert (wrong.status, wrong.value("name")) == (401, "import")
        assert "a guess" not in wrong.response.text
        assert own.log_in("import", token=None).status == 403
        assert "bdsresp_session" not in own.client.cookies
        own.client.follow_redirects = False
        for elsewhere in ("//example.invalid", "/\\example.invalid", "https://example.invalid"):
            assert own.log_in("import", next=elsewhere).response.headers["location"] == "/"


def test_pages_allow_only_their_own_scripts(visitor):
    for path in ("/", "/login", "/nowhere", f"/channels/{ID}"):
        policy = visitor().get(path).response.headers["content-security-policy"].split("; ")
        assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} < set(policy)


def test_a_name_of_a_file_on_the_server_is_only_a_name(visitor, service):
    path = str(samples.NETWORK)
    assert "not a whole channel id" in visitor().get("/compare", a=path, b=path).text
    assert visitor().get("/download", id=path).status == 404
    admin = visitor("admin")
    assert admin.post("/import", {"token": admin.token, "file": path, "step": "save"}).status == 400
    assert "not a response file" in admin.upload((path, b"nothing"), "save").text
    assert len(service.store.history()) == 1
