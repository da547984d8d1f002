"""A service below a path prefix, called from a GUI on another site."""

from pathlib import Path

import httpx
import pytest
from obspy.clients.fdsn import Client

from tests.web.pages.visitors import Visitor
from tests.web.services import PASSWORD, running

GUI = "https://gui.example.org"
NETWORK = Path(__file__).parents[2] / "examples" / "network.xml"


@pytest.fixture(scope="module")
def below(tmp_path_factory):
    options = "--path-prefix", "meta/data/", "--cors-origin", "https://GUI.example.org:443/"
    with running(tmp_path_factory.mktemp("prefix") / "db", *options) as service:
        service.store.import_files(NETWORK)
        service.root = service.url.removesuffix("/meta/data")
        yield service
        assert "Traceback" not in service.log()


def test_obspy_and_the_descriptions_use_the_prefix(below):
    assert below.url == f"{below.root}/meta/data"
    assert Client(below.url).get_stations(station="ALPHA")[0][0].code == "ALPHA"
    wadl = below.client().get("/fdsnws/station/1/application.wadl").text
    assert f'base="{below.url}/fdsnws/station/1/"' in wadl
    assert below.client().get("/api/v1/openapi.json").json()["servers"] == [{"url": "/meta/data"}]


@pytest.mark.parametrize("path", ["/", "/static/admin.css", "/api/v1/networks", "/meta/data"])
def test_a_proxy_may_take_the_prefix_off(below, path):
    assert httpx.get(below.root + path, trust_env=False).status_code == 200


def test_links_redirections_and_cookies_stay_below_the_prefix(below):
    visitor = Visitor(below.root)
    page = visitor.get("/meta/data/import").submit(name="admin", password=PASSWORD)
    assert (page.status, page.response.url.path) == (200, "/meta/data/import")
    assert {cookie.path for cookie in visitor.client.cookies.jar} == {"/meta/data"}
    for path in ("/", "/stations/XX.ALPHA", "/channels/XX.ALPHA.00.BHZ", "/history/1", "/none"):
        page = visitor.get(f"/meta/data{path}")
        addresses = [each for each in page.all("//@*") if each.startswith("/") and each[1:]]
        assert len(addresses) > 5
        assert [each for each in addresses if each.count("/meta/data/") != 1] == []
    visitor.close()


def test_an_upload_has_its_own_size_limit_below_the_prefix(below):
    content = NETWORK.read_bytes() + b"\n" * 17 * 2**20
    answer = below.client("import").post("/api/v1/check?format=none", content=content)
    assert (answer.status_code, "is not a format" in answer.text) == (400, True)


def test_a_listed_origin_may_call_the_api_and_read_its_headers(below):
    asking = {
        "Origin": GUI,
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization, if-match, content-type",
    }
    answer = below.client().options("/api/v1/imports", headers=asking)
    assert (answer.status_code, answer.headers["access-control-allow-origin"]) == (200, GUI)
    assert "access-control-allow-credentials" not in answer.headers
    for path in ("/api/v1/channels/XX.ALPHA.00.BHZ", "/api/v1/none", "/fdsnws/station/1/query"):
        headers = below.client().get(path, headers={"Origin": GUI}).headers
        assert headers["access-control-allow-origin"] == GUI
        assert "ETag" in headers["access-control-expose-headers"]


@pytest.mark.parametrize(
    ("origin", "path"), [("https://other.example.org", "/api/v1/networks"), (GUI, "/login")]
)
def test_other_origins_and_the_pages_get_no_permission(below, origin, path):
    answer = below.client().get(path, headers={"Origin": origin})
    assert (answer.status_code, "access-control-allow-origin" in answer.headers) == (200, False)


@pytest.mark.parametrize(
    ("flag", "value"),
    [("--path-prefix", "/a b"), ("--path-prefix", "/a/../b"), ("--cors-origin", f"{GUI}/app")],
)
def test_a_wrong_prefix_or_origin_is_refused(cli, flag, value):
    result = cli("serve", "--port", "0", flag, value)
    assert (result.code, flag in result.err) == (2, True)
