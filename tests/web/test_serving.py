import socket

from tests.web.services import running


def test_the_service_says_that_it_is_healthy(service):
    assert service.client().get("/healthz").json() == {"status": "ok"}
    assert service.client().head("/healthz").status_code == 200


def test_several_workers_serve_a_sqlite_file_and_end_with_their_parent(sqlite_url):
    with running(sqlite_url, "--workers", "2", users=False) as service:
        assert service.client().get("/healthz").status_code == 200
        assert "there are no users" in service.log()
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", int(service.url.rpartition(":")[2]))) != 0


def test_a_missing_database_is_reported_and_not_created(cli, tmp_path):
    result = cli("serve", "--port", "0")
    assert (result.code, list(tmp_path.iterdir())) == (1, [])
    assert "there is no database" in result.err


def test_a_port_in_use_is_a_plain_error(cli):
    cli("db", "init")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("serve", "--port", taken.getsockname()[1])
    assert result.code == 1
    assert "Address already in use" in result.err
