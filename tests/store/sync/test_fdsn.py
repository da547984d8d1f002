import gzip
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from bdsresp.store.sync import fdsn
from tests.samples import channel_xml, spans, xml
from tests.web.services import running

BODY = xml(channel_xml())[1]
OPEN = [("2020-01-01", None, 100_000)]


def reply(status=200, body=b"", **headers):
    def send(handler):
        handler.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            if value is not None:
                handler.send_header(name.replace("_", "-"), str(value))
        handler.end_headers()
        handler.wfile.write(body)

    return send


def silence(handler):
    handler.server.over.wait(60)


def trickle(handler):
    reply(Content_Length=10**5)(handler)
    while not handler.server.over.wait(0.05):
        handler.wfile.write(b" ")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self)
        script = self.server.script
        (script.pop(0) if script[1:] else script[0])(self)

    def log_message(self, *_):
        pass


@pytest.fixture
def service(monkeypatch):
    """A station service on loopback that answers from `script`, and repeats the last answer."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(fdsn, "FIRST_PAUSE_SECONDS", 0.01)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.over = [], threading.Event()
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.over.set()
        server.shutdown()


@pytest.fixture
def sync(service, sqlite_store, tmp_path):
    def run(*script, settings=""):
        service.script, service.asked = list(script), []
        jobs = tmp_path / "jobs.toml"
        jobs.write_text(f'[jobs.dc]\nfdsn = "http://127.0.0.1:{service.server_port}"\n{settings}')
        return sqlite_store.sync(jobs)[0]

    return run


def test_a_job_asks_the_station_service_for_responses(sync, service, sqlite_store):
    query = "query = {network = 'XX', location = ['', '00'], endafter = 2020-01-02, matchtimeseries = false}"  # noqa: E501
    assert sync(reply(body=gzip.compress(BODY), Content_Encoding="gzip"), settings=query).ok
    asked = urlsplit(service.asked[0].path)
    assert asked.path == "/fdsnws/station/1/query"
    assert parse_qs(asked.query) == {
        "network": ["XX"],
        "location": ["--,00"],
        "endafter": ["2020-01-02T00:00:00"],
        "matchtimeseries": ["false"],
        "level": ["response"],
    }
    assert spans(sqlite_store) == OPEN


def test_a_reply_that_differs_only_in_its_date_is_not_parsed(sync):
    assert sync(reply(body=BODY)).read == 1
    assert (
        sync(reply(body=BODY.replace(b"2021-01-01T00:00:00Z", b"2024-05-06T07:08:09.1"))).read == 0
    )
    assert sync(reply(body=xml(channel_xml(gain=7))[1])).replaced == 1


def test_a_service_that_gives_validators_need_not_send_the_reply_again(sync, service):
    sync(reply(body=BODY, ETag='"v1"'))
    run = sync(reply(304))
    assert (run.ok, run.read, service.asked[0].headers["If-None-Match"]) == (True, 0, '"v1"')


def test_passing_faults_are_tried_again_as_the_service_asks(sync, monkeypatch):
    pauses = []
    monkeypatch.setattr(fdsn.time, "sleep", pauses.append)
    cut = reply(body=BODY[:500], Content_Length=len(BODY))
    run = sync(reply(503, Retry_After=7), reply(429, Retry_After=9999), cut, reply(body=BODY))
    assert (run.ok, run.added, pauses) == (True, 1, [7, 60, 0.04])


@pytest.mark.parametrize(
    ("answer", "settings", "tries", "cause"),
    [
        (reply(204), "", 1, "nothing that matches"),
        (reply(200), "", 1, "nothing that matches"),
        (reply(404), "", 1, "answered 404"),
        (reply(500), "retries = 2", 3, "answered 500 Internal Server Error (3 tries)"),
        (reply(body=b"<html>Down for maintenance</html>"), "", 1, "not a response file"),
        (reply(body=BODY[:900], Content_Length=None), "", 1, "the file is cut short"),
        (reply(body=BODY[:900], Content_Length=9999), "retries = 0", 1, "cut short"),
        (lambda handler: None, "retries = 1", 2, "closed connection"),
        (silence, "retries = 0\ntimeout_seconds = 0.5", None, "within 0.5 s"),
        (trickle, "retries = 0\ntimeout_seconds = 0.5", None, "within 0.5 s"),
        (reply(Content_Length=10**10), "", 1, "max_megabytes"),
        (reply(body=b" " * 2**21, Content_Length=None), "max_megabytes = 1", 1, "max_megabytes"),
        (reply(body=gzip.compress(b" " * 2**22)), "max_megabytes = 1", 1, "decompressed bytes"),
        (reply(302, Location="ftp://127.0.0.1/x"), "retries = 0", 1, "unknown url type"),
    ],
)
def test_an_empty_or_failed_reply_deletes_nothing(
    sync, service, sqlite_store, answer, settings, tries, cause
):
    sync(reply(body=BODY))
    run = sync(answer, settings=settings)
    assert not run.ok
    assert cause in run.findings[0].message
    assert tries in (None, len(service.asked))
    assert spans(sqlite_store) == OPEN


def test_a_channel_that_the_service_no_longer_lists_stays(sync, sqlite_store):
    sync(reply(body=BODY))
    assert sync(reply(body=xml(channel_xml(code="BHN"))[1])).ok
    assert len(sqlite_store.epochs()) == 2


def test_a_token_goes_to_the_service_and_not_where_it_redirects(sync, service, monkeypatch):
    monkeypatch.setenv("MIRROR_TOKEN", "secret")
    assert sync(
        reply(302, Location="/b"), reply(body=BODY), settings='token_env = "MIRROR_TOKEN"'
    ).ok
    assert [each.headers["Authorization"] for each in service.asked] == ["Bearer secret", None]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('token_env = "NOT_SET_ANYWHERE"', "NOT_SET_ANYWHERE must hold a token"),
        ('token_file = "missing"', "missing cannot be read"),
        ('token_file = "two"', "two must hold a token and nothing else"),
    ],
)
def test_a_missing_token_fails_the_job_before_it_asks(sync, service, tmp_path, settings, cause):
    (tmp_path / "two").write_text("secret\nsecret\n")
    (finding,) = sync(reply(body=BODY), settings=settings).findings
    assert (cause in finding.message, "secret\n" in finding.message, service.asked) == (
        True,
        False,
        [],
    )


def test_a_token_mirrors_a_service_that_is_not_public(sqlite_store, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    jobs = tmp_path / "jobs.toml"
    with running(tmp_path / "origin.db") as origin:
        origin.store.import_files(("origin", BODY))
        jobs.write_text(f'[jobs.mirror]\nfdsn = "{origin.url}"\ntoken_file = "token"')
        (tmp_path / "token").write_text("wrong")
        assert "401 Unauthorized: check the token" in sqlite_store.sync(jobs)[0].findings[0].message
        (tmp_path / "token").write_text(origin.tokens["read"] + "\r\n")
        assert sqlite_store.sync(jobs)[0].ok
    assert spans(sqlite_store) == OPEN


@pytest.mark.parametrize("arguments", [("sync", "-v"), ("-v", "sync"), ("-v", "sync", "-v")])
def test_v_logs_the_job_and_its_retries_for_that_run_only(cli, service, tmp_path, arguments):
    service.script = [reply(503), reply(body=BODY)]
    (tmp_path / "jobs.toml").write_text(
        f'[jobs.dc]\nfdsn = "http://127.0.0.1:{service.server_port}"'
    )
    lines = [line.partition("Z dc: ")[2] for line in cli(*arguments, "jobs.toml").err.splitlines()]
    assert [line.split()[0] for line in lines[:5]] == [
        "started",
        "asking",
        "the",
        "asking",
        "reading",
    ]
    assert lines[2] == "the service answered 503 Service Unavailable; trying again in 0.01 s"
    assert lines[5].endswith("1 added, 0 unchanged, 0 replaced")
    assert cli("sync", "jobs.toml").err == ""
