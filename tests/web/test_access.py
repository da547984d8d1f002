import asyncio
import gzip
import re

import httpx
import pytest

from bdsresp.store.auth import sessions
from bdsresp.store.store import context_of
from bdsresp.web.app import create_app
from bdsresp.web.pages.context import SESSION_COOKIE
from bdsresp.web.settings import Settings
from tests.samples import channel_xml, xml
from tests.web.services import PASSWORD, ROLES, running

ELSEWHERE = {"Host": "responses.example"}


def needed_role(method, path):
    """By rule rather than from the description, so that a new route which writes is admin's."""
    if method == "get" or path == "/fdsnws/station/1/query":
        return "read"
    uploads = ("imports", "check", "convert", "calibrations/imports")
    return "import" if path.removeprefix("/api/v1/") in uploads else "admin"


def test_every_route_turns_away_whoever_lacks_its_role_and_nobody_else(service):
    paths = service.client().get("/api/v1/openapi.json").json()["paths"]
    del paths["/healthz"]
    assert len(paths) >= 45
    for path, operations in paths.items():
        url = re.sub(r"{\w+}", "1", path)
        for method, operation in operations.items():
            role = needed_role(method, path)

            def status(role=None, headers=None, method=method, url=url):
                body = None if method == "get" else {}
                code = (
                    service.client(role)
                    .request(method, url, json=body, headers=headers)
                    .status_code
                )
                assert code < 500
                return code if code in (401, 403) else "admitted"

            assert {
                "described": operation.get("x-role"),
                "no user, on this machine": status(),
                "no user, elsewhere": status(headers=ELSEWHERE),
                "wrong token": status(headers={"Authorization": "Bearer bdsresp_wrong"}),
                **{each: status(each, ELSEWHERE) for each in ROLES},
            } == {
                "described": role,
                "no user, on this machine": "admitted" if role == "read" else 401,
                "no user, elsewhere": 401,
                "wrong token": 401,
                **{e: "admitted" if ROLES.index(e) >= ROLES.index(role) else 403 for e in ROLES},
            }, f"{method} {path}"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "127.0.0.1.example"}, 401),
        ({"Host": "localhost.example:80"}, 401),
        ({"X-Forwarded-For": "192.0.2.1"}, 401),
        ({"Forwarded": "for=192.0.2.1"}, 401),
    ],
)
def test_reading_on_loopback_is_open_only_to_this_machine(service, headers, status):
    assert service.client().get("/api/v1/networks", headers=headers).status_code == status
    assert service.client().get("/healthz", headers=headers).status_code == 200


@pytest.mark.parametrize(("public_read", "status"), [(False, 401), (True, 200)])
def test_on_another_address_reading_is_open_only_if_made_public(service, public_read, status):
    app = create_app(service.store, Settings("192.0.2.7", public_read))
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost")
    assert asyncio.run(client.get("/api/v1/networks")).status_code == status
    assert asyncio.run(client.post("/api/v1/imports", content=b"x")).status_code == 401


def test_the_api_takes_a_password_and_never_a_browsers_cookie(service):
    client = service.client()
    me = client.get("/api/v1/me", auth=("import", PASSWORD))
    assert me.json() == {"user": "import", "role": "import"}
    secret = sessions.log_in(context_of(service.store), "admin", PASSWORD, "").secret
    answer = client.post("/api/v1/history/1/undo", headers={"Cookie": f"{SESSION_COOKIE}={secret}"})
    assert (answer.status_code, answer.headers["www-authenticate"][:6]) == (401, "Bearer")


def test_guessing_a_password_is_throttled_and_tokens_go_on_working(service):
    answers = [service.client().get("/api/v1/me", auth=("read", f"guess {n}")) for n in range(6)]
    assert [each.status_code for each in answers] == [401] * 5 + [429]
    assert 0 < int(answers[-1].headers["retry-after"]) <= 900
    assert service.client("read").get("/api/v1/me").json()["user"] == "read"


def test_no_page_of_documentation_loads_from_elsewhere(service):
    assert [service.client().get(path).status_code for path in ("/docs", "/redoc")] == [404, 404]


def test_the_flags_open_reading_and_bound_uploads(sqlite_url):
    with running(sqlite_url, "--public-read", "--max-upload", "1") as service:
        assert service.client().get("/api/v1/networks", headers=ELSEWHERE).status_code == 200

        def answer(content, path="imports"):
            found = service.client("import").post(f"/api/v1/{path}", content=content)
            return found.status_code, found.json().get("detail", "")

        too_large = "the request is larger than the limit of 1 MiB"
        assert answer(iter([b" " * 2**19] * 3)) == (413, too_large)
        swollen = gzip.compress(b" " * (4 * 2**20 + 1))
        for path in ("imports", "check", "convert"):
            assert answer(swollen, path) == (
                413,
                "upload: more than the limit of 4,194,304 decompressed bytes",
            )
            assert answer(gzip.compress(swollen), path) == (
                422,
                "upload: the file is gzipped twice",
            )
        assert answer(xml(channel_xml())[1]) == (200, "")
